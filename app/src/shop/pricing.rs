//! The prices of everything on sale.

use aether_core::{
    membership::{offers, offers::Offer},
    values::{
        catalogue::{
            EVENT_OVERAGE_CENTS_PER_THOUSAND, ExecutionTier, Product, Tier, VERDICT_OVERAGE_CENTS,
            VerdictTier,
        },
        money::{Money, grouped},
    },
};

use crate::{
    ui::{self, View},
    web::{Document, Form, Page, Visit, Width},
};

pub async fn page(visit: Visit) -> Page {
    let sells = |product| visit.shop.settings.sells(product);
    let offers = offers::all(&visit.shop).await?;
    let sections = [
        sells(Product::Verdicts).then(verdicts),
        (sells(Product::Chat) || sells(Product::Api)).then(|| subscriptions(&visit, &offers)),
        sells(Product::Api).then(|| quotas(&offers)),
        sells(Product::Certificates).then(certificates),
    ];
    Ok(Document::headed("Prices", Width::Wide, sections.into_iter().flatten()).public())
}

pub fn what_you_get(tier: VerdictTier) -> &'static str {
    match tier {
        VerdictTier::Quick => "The verdict, and one sentence on why.",
        VerdictTier::Full => "Adds for, against, risks, timing and what would change it.",
        VerdictTier::Strategy => {
            "Adds ranked advice, a next step, an alternative and three cheap tests."
        }
    }
}

/// The terms of a subscription always stand beside its button.
pub fn subscribe_button(visit: &Visit, offer: &Offer) -> View {
    let terms = format!(
        "Renews at {} until you cancel, which you can do from your account at any time.",
        offer.price()
    );
    let form = Form::new(visit, "subscribe", &[("offer", &offer.price_id)]);
    ui::group(
        "subscribe",
        [
            form.submit(&format!("Subscribe for {}", offer.price())),
            ui::quiet(terms),
        ],
    )
}

fn card(name: &str, price: String, about: &str, rest: impl IntoIterator<Item = View>) -> View {
    ui::group(
        "card",
        [
            ui::subheading(name),
            ui::classed("price", price),
            ui::para(about),
        ]
        .into_iter()
        .chain(rest),
    )
}

fn verdicts() -> View {
    let cards = VerdictTier::ALL.iter().map(|tier| {
        card(
            tier.name(),
            tier.price().to_string(),
            what_you_get(*tier),
            [],
        )
    });
    let about = ui::para(
        "One question, paid once. GREEN is go ahead, AMBER is go with care, RED is do not, and NULL is too little to judge.",
    );
    ui::section(
        "Verdicts",
        [
            about,
            ui::group("cards", cards),
            ui::actions([ui::button_link("Ask a question", "/")]),
        ],
    )
}

fn subscriptions(visit: &Visit, offers: &[Offer]) -> View {
    let cards = offers.chunk_by(|a, b| a.tier == b.tier).map(|offers| {
        let about = match offers[0].tier {
            Tier::Bridge => {
                "All of Pro, and the team's direct contact. Needs an NDA and our approval."
            }
            Tier::Pro => {
                "Two streams on every message, Analysis and Direction, joined in one reply."
            }
            _ => "Chat with AETHER, up to 200 exchanges a day.",
        };
        card(
            offers[0].tier.name(),
            offers[0].price(),
            about,
            offers.iter().map(|offer| subscribe_button(visit, offer)),
        )
    });
    let about = ui::para(
        "The first three exchanges are free. Any payment makes you a Supporter for good, with a place in the community.",
    );
    ui::section("Sisters chat", [about, ui::group("cards", cards)])
}

fn quotas(offers: &[Offer]) -> View {
    let tiers = Tier::ALL
        .iter()
        .filter(|tier| **tier < Tier::Member || offers.iter().any(|offer| offer.tier == **tier));
    let row = |tier: &Tier| {
        let allowance = tier.allowance();
        let beyond = if allowance.soft {
            "Overage, up to twice the limit"
        } else {
            "Refused"
        };
        [
            tier.name().into(),
            grouped(allowance.events),
            grouped(allowance.verdicts),
            beyond.into(),
        ]
        .map(|cell: String| ui::text(cell))
        .into()
    };
    let columns = vec![
        ("Tier", false),
        ("Events a month", true),
        ("Verdicts a month", true),
        ("Past the limit", false),
    ];
    let (events, verdict) = (
        Money::cad(EVENT_OVERAGE_CENTS_PER_THOUSAND),
        Money::cad(VERDICT_OVERAGE_CENTS),
    );
    let overage = ui::quiet(format!(
        "Overage costs {events} for each 1,000 events begun, and {verdict} for each verdict. You can turn it off."
    ));
    ui::section(
        "API",
        [
            ui::table("API quotas", columns, tiers.map(row).collect()),
            overage,
            ui::link("Read the API reference", "/api"),
        ],
    )
}

fn certificates() -> View {
    let card = |tier: &ExecutionTier| {
        card(
            tier.name(),
            Money::new(tier.cents(), "eur").to_string(),
            "One execution, and one signed certificate.",
            [],
        )
    };
    let about = ui::para(
        "Every tier buys the same execution. You can pay the same figure in US dollars instead.",
    );
    let cards = ui::group("cards", ExecutionTier::ALL.iter().map(card));
    ui::section(
        "Certified verification",
        [
            about,
            cards,
            ui::actions([ui::button_link("Certify a bundle", "/certify")]),
        ],
    )
}
