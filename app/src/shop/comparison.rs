//! What each tier gives, side by side.

use aether_core::{
    membership::offers::Offer,
    reports::Tone,
    values::{
        catalogue::{Product, Tier, event_overage_price, verdict_overage_price},
        money::grouped,
    },
};
use leptos::prelude::*;

use crate::{
    ui::{Badge, Section},
    web::Visit,
};

type Line = (&'static str, fn(Tier) -> String);

const OF_CHAT: [Line; 2] = [
    ("Chat", |tier| {
        let is_paid = tier >= Tier::Member;
        if is_paid { "200 a day" } else { "3 in all" }.into()
    }),
    ("Two streams", |tier| from(Tier::Pro, tier)),
];
const OF_API: [Line; 3] = [
    ("API events a month", |tier| {
        grouped(tier.allowance().events)
    }),
    ("API verdicts a month", |tier| {
        grouped(tier.allowance().verdicts)
    }),
    ("Past the limit", |tier| {
        let is_soft = tier.allowance().soft;
        if is_soft { "Overage" } else { "Refused" }.into()
    }),
];
const OF_ALL: [Line; 2] = [
    ("The community", |tier| from(Tier::Supporter, tier)),
    ("Direct contact", |tier| from(Tier::Bridge, tier)),
];

fn from(least: Tier, tier: Tier) -> String {
    if tier >= least { "Yes" } else { "No" }.into()
}

#[component]
pub fn Comparison(
    offers: Vec<Offer>,
    /// The visitor's tier, if they are signed in.
    own: Option<Tier>,
) -> impl IntoView {
    let visit = Visit::current();
    let settings = &visit.shop.settings;
    let prices = Tier::ALL
        .iter()
        .filter_map(|&tier| Some((tier, price_of(tier, &offers)?)));
    let (tiers, prices): (Vec<Tier>, Vec<String>) = prices.unzip();
    let sells_api = settings.sells(Product::Api);
    let mut lines = Vec::new();
    lines.extend(OF_CHAT.iter().filter(|_| settings.sells(Product::Chat)));
    lines.extend(OF_API.iter().filter(|_| sells_api));
    lines.extend(&OF_ALL);
    let rows = lines.into_iter().map(|&(name, cell): &Line| {
        let cells = tiers.iter().copied().map(cell).collect();
        view! { <Row name cells /> }
    });
    let rows = rows.collect_view();
    let headings = tiers.into_iter().map(move |tier| {
        let mark = (own == Some(tier)).then(|| view! { " "<Badge tone=Tone::Good>"Yours"</Badge> });
        view! { <th scope="col">{tier.name()}{mark}</th> }
    });
    view! {
        <Section title="Compare the plans">
            <div class="table ledger" role="group" tabindex="0" aria-label="What each plan gives">
                <table>
                    <thead><tr><th scope="col">"Plan"</th>{headings.collect_view()}</tr></thead>
                    <tbody><Row name="Price" cells=prices />{rows}</tbody>
                </table>
            </div>
            {sells_api.then(|| view! { <Overage /> })}
        </Section>
    }
}

/// None for a tier that is not on sale.
fn price_of(tier: Tier, offers: &[Offer]) -> Option<String> {
    match tier {
        Tier::Free => Some("Nothing".into()),
        Tier::Supporter => Some("Any one payment".into()),
        _ => offers
            .iter()
            .find(|offer| offer.tier == tier)
            .map(Offer::price),
    }
}

#[component]
fn Row(name: &'static str, cells: Vec<String>) -> impl IntoView {
    let cells = cells.into_iter().map(|cell| view! { <td>{cell}</td> });
    view! { <tr><th scope="row">{name}</th>{cells.collect_view()}</tr> }
}

#[component]
fn Overage() -> impl IntoView {
    let events = event_overage_price().to_string();
    let verdict = verdict_overage_price().to_string();
    view! {
        <p class="quiet">
            "Overage runs to twice the limit, and costs "{events}" for each 1,000 events begun and "
            {verdict}" for each verdict. You can turn it off. "
            <a href="/api">"Read the API reference"</a>
        </p>
    }
}
