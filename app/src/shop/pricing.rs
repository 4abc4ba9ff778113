//! The prices of everything on sale.

use aether_core::{
    membership::offers::{self, Offer},
    values::{
        catalogue::{
            ExecutionTier, Product, Tier, VerdictTier, event_overage_price, verdict_overage_price,
        },
        money::grouped,
    },
};
use leptos::prelude::*;

use crate::{
    account::SubscribeButton,
    ui::{Column, DataTable, Section},
    web::{Document, Page, Visit, Width},
};

pub async fn page(visit: Visit) -> Page {
    let settings = &visit.shop.settings;
    let offers = offers::all(&visit.shop).await?;
    let sells_subscriptions = settings.sells(Product::Chat) || settings.sells(Product::Api);
    let body = visit.render(|| {
        view! {
            {settings.sells(Product::Verdicts).then(|| view! { <Verdicts /> })}
            {sells_subscriptions.then(|| view! { <Subscriptions offers=offers.clone() /> })}
            {settings.sells(Product::Api).then(|| view! { <Quotas offers /> })}
            {settings.sells(Product::Certificates).then(|| view! { <Certificates /> })}
        }
    });
    Ok(Document::headed("Prices", Width::Wide, body).public())
}

#[component]
fn PriceCard(
    name: &'static str,
    price: String,
    about: &'static str,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <div class="card">
            <h3>{name}</h3>
            <p class="price">{price}</p>
            <p>{about}</p>
            {children.map(|children| children())}
        </div>
    }
}

#[component]
fn Verdicts() -> impl IntoView {
    let cards = VerdictTier::ALL.iter().map(|&tier| {
        let price = tier.price().to_string();
        view! { <PriceCard name=tier.name() price about=what_you_get(tier) /> }
    });
    view! {
        <Section title="Verdicts">
            <p>
                "One question, paid once. GREEN is go ahead, AMBER is go with care, \
                 RED is do not, and NULL is too little to judge."
            </p>
            <div class="cards">{cards.collect_view()}</div>
            <div class="actions">
                <a class="button" href="/">"Ask a question"</a>
            </div>
        </Section>
    }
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

#[component]
fn Subscriptions(offers: Vec<Offer>) -> impl IntoView {
    let cards = offers
        .chunk_by(|one, next| one.tier == next.tier)
        .map(|offers| view! { <SubscriptionCard offers=offers.to_vec() /> })
        .collect_view();
    view! {
        <Section title="Sisters chat">
            <p>
                "The first three exchanges are free. \
                 Any payment makes you a Supporter for good, with a place in the community."
            </p>
            <div class="cards">{cards}</div>
        </Section>
    }
}

/// `offers` are those of one tier. The first gives the card its price.
#[component]
fn SubscriptionCard(offers: Vec<Offer>) -> impl IntoView {
    let tier = offers[0].tier;
    let price = offers[0].price();
    let about = match tier {
        Tier::Bridge => "All of Pro, and the team's direct contact. Needs an NDA and our approval.",
        Tier::Pro => "Two streams on every message, Analysis and Direction, joined in one reply.",
        Tier::Member | Tier::Supporter | Tier::Free => {
            "Chat with AETHER, up to 200 exchanges a day."
        }
    };
    let buttons = offers
        .into_iter()
        .map(|offer| view! { <SubscribeButton offer /> });
    view! { <PriceCard name=tier.name() price about>{buttons.collect_view()}</PriceCard> }
}

#[component]
fn Quotas(offers: Vec<Offer>) -> impl IntoView {
    let is_offered = |tier| offers.iter().any(|offer| offer.tier == tier);
    let rows = Tier::ALL
        .iter()
        .filter(|&&tier| tier < Tier::Member || is_offered(tier))
        .map(|&tier| view! { <QuotaRow tier /> })
        .collect_view();
    let events = event_overage_price().to_string();
    let verdict = verdict_overage_price().to_string();
    view! {
        <Section title="API">
            <DataTable label="API quotas">
                <Column slot name="Tier" />
                <Column slot name="Events a month" numeral=true />
                <Column slot name="Verdicts a month" numeral=true />
                <Column slot name="Past the limit" />
                {rows}
            </DataTable>
            <p class="quiet">
                "Overage costs "{events}" for each 1,000 events begun, and "{verdict}
                " for each verdict. You can turn it off."
            </p>
            <a href="/api">"Read the API reference"</a>
        </Section>
    }
}

#[component]
fn QuotaRow(tier: Tier) -> impl IntoView {
    let allowance = tier.allowance();
    let past_the_limit = if allowance.soft {
        "Overage, up to twice the limit"
    } else {
        "Refused"
    };
    view! {
        <tr>
            <td>{tier.name()}</td>
            <td class="numeral">{grouped(allowance.events)}</td>
            <td class="numeral">{grouped(allowance.verdicts)}</td>
            <td>{past_the_limit}</td>
        </tr>
    }
}

#[component]
fn Certificates() -> impl IntoView {
    let cards = ExecutionTier::ALL.iter().map(|tier| {
        let price = tier.price("eur").to_string();
        let about = "One execution, and one signed certificate.";
        view! { <PriceCard name=tier.name() price about /> }
    });
    view! {
        <Section title="Certified verification">
            <p>
                "Every tier buys the same execution. \
                 You can pay the same figure in US dollars instead."
            </p>
            <div class="cards">{cards.collect_view()}</div>
            <div class="actions">
                <a class="button" href="/certify">"Certify a bundle"</a>
            </div>
        </Section>
    }
}
