//! The account's tier and subscription, as its owner sees them.

use aether_core::{
    accounts::{
        Account,
        access::{Access, Standing},
        features::{Entitlements, Feature},
    },
    membership::offers::Offer,
    values::{catalogue::Tier, clock::Time},
};
use leptos::prelude::*;

use super::{
    notices::{GraceNotice, StandingNotice},
    plan_changes::{Cancel, OtherPlans, PlanButtons},
};
use crate::{
    ui::{Fact, Section},
    web::Visit,
};

#[component]
pub fn Plan(
    account: Account,
    access: Access,
    entitlements: Entitlements,
    other_offers: Vec<Offer>,
) -> impl IntoView {
    let has_accepted_nda = account.nda_accepted_at.is_some();
    view! {
        <Section title="Plan">
            <GraceNotice access=access.clone() />
            <StandingNotice standing=access.standing has_accepted_nda />
            <PlanFacts access=access.clone() entitlements />
            <PlanButtons access=access.clone() />
            <OtherPlans offers=other_offers />
            <Cancel access />
        </Section>
    }
}

#[component]
fn PlanFacts(access: Access, entitlements: Entitlements) -> impl IntoView {
    let visit = Visit::current();
    let settings = &visit.shop.settings;
    let tier = access.tier.name();
    let price = access
        .subscription()
        .filter(|_| access.standing.gives_access())
        .map(|subscription| subscription.price());
    let date = date_that_matters(&access).map(|(name, time)| {
        let date = settings.date(time);
        view! { <Fact name>{date}</Fact> }
    });
    let downgrade = coming_downgrade(&access, visit.shop.now())
        .map(|tier| view! { <Fact name="At the next renewal">"Changes to "{tier.name()}</Fact> });
    let contact = entitlements
        .has(Feature::DirectContact)
        .then(|| settings.direct_contact.clone());
    view! {
        <dl class="facts">
            <Fact name="Tier">{tier}</Fact>
            {price.map(|price| view! { <Fact name="Price">{price}</Fact> })}
            {date}
            {downgrade}
            {contact.map(|contact| view! { <Fact name="Direct contact">{contact}</Fact> })}
        </dl>
    }
}

/// With the words that name it.
fn date_that_matters(access: &Access) -> Option<(&'static str, Time)> {
    match access.standing {
        Standing::Active | Standing::Pending => {
            Some(("Renews on", access.subscription()?.period_end))
        }
        Standing::Ending { until } if access.subscription()?.is_cancelled() => {
            Some(("Cancelled; access ends on", until))
        }
        Standing::Ending { until } => Some(("Paid until", until)),
        Standing::Lapsed { since } if access.subscription()?.refunded_from.is_some() => {
            Some(("Ended by its refund on", since))
        }
        Standing::Lapsed { .. } if access.subscription()?.is_live() => None,
        Standing::Lapsed { since } => Some(("Subscription ended on", since)),
        _ => None,
    }
}

fn coming_downgrade(access: &Access, now: Time) -> Option<Tier> {
    let subscription = access.subscription()?;
    let next = subscription.tier?;
    (subscription.is_live() && next < subscription.tier_at(now)).then_some(next)
}
