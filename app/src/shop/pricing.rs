//! The prices of everything on sale.

use aether_core::{
    accounts::{Subscription, access::Access, features::Entitlements},
    membership::offers::{self, Offer},
    reports::Tone,
    text::wording::PageText,
    values::catalogue::{ExecutionTier, Product, Tier, VerdictTier},
};
use leptos::prelude::*;

use super::{comparison::Comparison, policies};
use crate::{
    account::SubscribeButton,
    ui::{Badge, Prose, Section},
    web::{Document, Page, Visit, Width},
};

pub async fn page(visit: Visit) -> Page {
    let settings = &visit.shop.settings;
    let offers = offers::all(&visit.shop).await?;
    let sells_subscriptions = settings.sells(Product::Chat) || settings.sells(Product::Api);
    let access = match &visit.account {
        Some(account) => Some(Entitlements::now(&visit.shop, account).await?.0),
        None => None,
    };
    let own = access.as_ref().map(|access| access.tier);
    let subscribed = access.as_ref().and_then(running_subscription).cloned();
    let questions = policies::text_of(&visit.shop, PageText::Questions);
    let body = visit.render(|| {
        view! {
            {settings.sells(Product::Verdicts).then(|| view! { <Verdicts /> })}
            {sells_subscriptions.then(|| view! {
                <Subscriptions offers=offers.clone() subscribed />
                <Comparison offers own />
            })}
            {settings.sells(Product::Certificates).then(|| view! { <Certificates /> })}
            <Section title="Questions"><Prose text=questions /></Section>
        }
    });
    Ok(Document::headed("Prices", Width::Wide, body).public())
}

fn running_subscription(access: &Access) -> Option<&Subscription> {
    let subscription = access.subscription()?;
    (subscription.is_live() && access.standing.gives_access()).then_some(subscription)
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
fn Subscriptions(offers: Vec<Offer>, subscribed: Option<Subscription>) -> impl IntoView {
    let cards = offers
        .chunk_by(|one, next| one.tier == next.tier)
        .map(|offers| {
            view! { <SubscriptionCard offers=offers.to_vec() subscribed=subscribed.clone() /> }
        })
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
fn SubscriptionCard(offers: Vec<Offer>, subscribed: Option<Subscription>) -> impl IntoView {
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
        .map(move |offer| match subscribed.clone() {
            Some(subscription) => view! { <ForSubscriber offer subscription /> }.into_any(),
            None => view! { <SubscribeButton offer /> }.into_any(),
        });
    view! { <PriceCard name=tier.name() price about>{buttons.collect_view()}</PriceCard> }
}

#[component]
fn ForSubscriber(offer: Offer, subscription: Subscription) -> impl IntoView {
    if subscription.tier == Some(offer.tier) && subscription.period == offer.period {
        return view! {
            <p><Badge tone=Tone::Good>"Your plan"</Badge>" "<a href="/account">"Manage it"</a></p>
        }
        .into_any();
    }
    let href = format!("/account/change/{}", offer.price_id);
    view! { <p><a class="button second" href=href>"Change to "{offer.price()}</a></p> }.into_any()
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
