//! The home page: the question, the three prices, and a specimen.

use aether_core::{
    Error,
    reports::Tone,
    text::wording::PageText,
    values::catalogue::{Product, VerdictTier},
    verdicts::{checkout, checkout::Draft},
};
use leptos::prelude::*;

use super::{pricing, ruling};
use crate::{
    ui::{self, View},
    web::{Document, Fields, Form, Id, Page, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit) -> Page {
    match visit.shop.settings.sells(Product::Verdicts) {
        true => Ok(document(&visit, None).public()),
        false => pricing::page(visit).await,
    }
}

/// Where Stripe sends a buyer who leaves without paying.
pub async fn come_back(visit: Visit, Id(token): Id) -> Page {
    Ok(document(
        &visit,
        checkout::draft(&visit.shop, &token).await?,
    ))
}

fn document(visit: &Visit, draft: Option<Draft>) -> Document {
    let wording = &visit.shop.wording;
    let unpaid = draft.as_ref().map(|_| {
        ui::note(
            Tone::Plain,
            [ui::para(
                "Nothing was charged. Your question is as you left it.",
            )],
        )
    });
    let ask = [
        ui::heading(wording.passage(PageText::Headline)),
        ui::classed("lede", wording.passage(PageText::Lede)),
    ];
    let ask = ui::group(
        "ask",
        ask.into_iter()
            .chain(unpaid)
            .chain([form(visit, &draft.unwrap_or_default())]),
    );
    Document::new(
        "Ask AETHER",
        Width::Wide,
        [ui::group("front", [ask, ruling::specimen()])],
    )
}

fn form(visit: &Visit, draft: &Draft) -> View {
    let button = |tier: &VerdictTier| {
        view! {
            <button type="submit" name="tier" value=tier.as_str() class="tier">
                <b>{tier.name()}</b>" "<span class="price">{tier.price().to_string()}</span>" "<small>{pricing::what_you_get(*tier)}</small>
            </button>
        }
        .into_any()
    };
    // Enter in a field presses a form's first button. This one is disabled, so that it never picks a tier unasked.
    let no_default =
        view! { <button type="submit" disabled hidden>"Choose a tier"</button> }.into_any();
    Form::new(visit, "checkout", &[])
        .with(no_default)
        .area(
            "query",
            "Your question",
            &draft.query,
            5,
            "Should I … ? Say what is at stake, and give your numbers.",
        )
        .line("referral_code", "Referral code", &draft.referral_code)
        .fold_away("referral_code", "Have a code?", &draft.referral_code)
        .with(ui::group("tiers", VerdictTier::ALL.iter().map(button)))
        .with(ui::quiet(
            "You pay at Stripe. We keep no link between your question and you.",
        ))
        .finish()
}

#[server(prefix = "/forms", endpoint = "checkout")]
async fn buy_verdict(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        // A browser sends each line end as two characters, which its own count does not.
        let query = form.get("query").replace("\r\n", "\n");
        if query.trim().is_empty() {
            return Err(Error::invalid("query", "Type your question first."));
        }
        let draft = Draft {
            tier: form.get("tier").into(),
            query,
            referral_code: form.get("referral_code").into(),
        };
        Ok(Reply::Go(checkout::start(&visit.shop, &draft).await?.url))
    })
    .await
}
