//! Choosing a tier, and paying for one execution.

use aether_core::{
    certificates::{Profile, checkout},
    reports::Tone,
    text::wording::PageText,
    values::{
        catalogue::{ExecutionTier, Product},
        money::grouped,
    },
};
use leptos::prelude::*;

use crate::{
    ui,
    web::{Choice, Document, Fields, Form, Page, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit) -> Page {
    visit.shop.require_on_sale(Product::Certificates)?;
    let tier = |tier: &ExecutionTier| Choice {
        value: tier.to_string(),
        label: tier.name().into(),
        aside: format!("EUR or USD {}", grouped(tier.cents() / 100)),
        detail: String::new(),
    };
    let form = Form::new(&visit, "certify", &[])
        .choices(
            "tier",
            "Tier: all three buy the same execution",
            "standard",
            ExecutionTier::ALL.iter().map(tier),
        )
        .select(
            "currency",
            "Currency",
            [("eur", "Euros"), ("usd", "US dollars")],
        )
        .with(ui::note(
            Tone::Plain,
            [ui::para(visit.shop.wording.passage(PageText::CertifyTerms))],
        ));
    let profiles = Profile::ALL
        .map(|profile| vec![ui::code(profile.id()), ui::text(profile.describe())])
        .into();
    let prepare = "aether bundle create evidence/ -o evidence.zip\naether bundle check evidence.zip --profile strict@1.0.0";
    let body = [
        ui::classed(
            "lede",
            "VERIFRAX signs a statement that these exact files were complete and intact at this time. Anyone can check it offline. It claims nothing about whether the files are true.",
        ),
        ui::steps(&["Pay", "Upload", "Confirm", "Certificate"], 0),
        form.submit("Pay at Stripe"),
        ui::section(
            "What can be verified",
            [
                ui::table(
                    "Profiles",
                    vec![("Profile", false), ("Verifies", false)],
                    profiles,
                ),
                ui::quiet(
                    "A bundle may be 2 GiB as sent, 8 GiB unpacked, and have 100,000 entries.",
                ),
            ],
        ),
        ui::section(
            "Check before you pay",
            [
                ui::para(
                    "The command-line tool packs a folder and gives the same verdict, unsigned and free.",
                ),
                ui::code_block(prepare),
                ui::link("Check a certificate that you were given", "/certificates"),
            ],
        ),
    ];
    Ok(Document::headed("Certified verification", Width::Text, body).public())
}

#[server(prefix = "/forms", endpoint = "certify")]
async fn buy_execution(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        Ok(Reply::Go(
            checkout::start(&visit.shop, form.get("tier"), form.get("currency"))
                .await?
                .url,
        ))
    })
    .await
}
