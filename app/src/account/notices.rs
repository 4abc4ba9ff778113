//! What an account's owner must know before anything else about their plan.

use aether_core::{
    Shop,
    accounts::{
        Owing, Subscription,
        access::{Access, Standing},
    },
    reports::Tone,
};
use leptos::prelude::*;

use super::plan_changes::OpenPortal;
use crate::{
    ui::Note,
    web::{Hidden, ServerForm, Submit, Submittable, Visit},
};

/// Shown while something is unpaid, with the way to pay it.
#[component]
pub fn GraceNotice(access: Access) -> impl IntoView {
    let subscription = access.subscription()?;
    if !subscription.is_live() || access.is_suspended() {
        return None;
    }
    let in_grace = subscription.grace_until.map(|_| Owing::Declined);
    let owing = subscription.owing.or(in_grace)?;
    let shop = &Visit::current().shop;
    let sentence = what_is_owed(shop, subscription, owing);
    let is_for_upgrade = subscription.grace_until.is_none();
    let way = match (owing, subscription.invoice_page(shop)) {
        (Owing::FirstPayment, _) => Some(("Subscribe again", "/pricing#sisters-chat".to_owned())),
        (Owing::Unconfirmed, Some(page)) => Some(("Confirm the payment", page)),
        (_, Some(page)) if owing == Owing::Invoiced || is_for_upgrade => {
            Some(("Pay the invoice", page))
        }
        _ => None,
    };
    Some(view! {
        <Note tone=Tone::Waiting>
            <p>{sentence}</p>
            {match way {
                Some((label, href)) => view! { <a class="button" href=href>{label}</a> }.into_any(),
                None => view! { <UpdateCard /> }.into_any(),
            }}
        </Note>
    })
}

fn what_is_owed(shop: &Shop, subscription: &Subscription, owing: Owing) -> String {
    let settings = &shop.settings;
    let Some(until) = subscription.grace_until else {
        return match subscription.due_at {
            Some(due) => format!("Your invoice is due on {}.", settings.date(due)),
            None => "Your new plan begins once its invoice is paid.".into(),
        };
    };
    let cause = match owing {
        Owing::FirstPayment => "Your first payment did not go through.",
        Owing::Declined => "Your renewal payment failed.",
        Owing::Unconfirmed => "Your bank wants you to confirm your renewal payment.",
        Owing::Invoiced => "Your invoice is overdue.",
    };
    if shop.now() < until {
        format!(
            "{cause} Your access goes on until {}.",
            settings.moment(until)
        )
    } else if owing == Owing::FirstPayment {
        format!("{cause} Subscribe again with a card or another bank account.")
    } else {
        format!("{cause} Your subscription's access has stopped. Paying brings everything back.")
    }
}

#[component]
fn UpdateCard() -> impl IntoView {
    view! {
        <ServerForm action=OpenPortal::ACTION inline=true>
            // Tells this form from the account page's other way to the portal.
            <Hidden slot name="for" value="grace" />
            <Submit>"Update your card"</Submit>
        </ServerForm>
    }
}

#[component]
pub fn StandingNotice(standing: Standing, has_accepted_nda: bool) -> impl IntoView {
    let support = Visit::current().shop.settings.support_email.clone();
    match standing {
        Standing::Suspended => view! {
            <Note tone=Tone::Bad>
                <p>"This account is suspended. Write to "{support}" to have it reviewed."</p>
            </Note>
        }
        .into_any(),
        Standing::Pending if has_accepted_nda => view! {
            <Note tone=Tone::Waiting>
                <p>"Bridge is pending our approval. Until then you have Pro's features."</p>
            </Note>
        }
        .into_any(),
        Standing::Pending => view! {
            <Note tone=Tone::Waiting>
                <p>
                    "Bridge needs your acceptance of our NDA. Until then you have Pro's features."
                </p>
                <a href="/account/nda">"Read the NDA"</a>
            </Note>
        }
        .into_any(),
        _ => ().into_any(),
    }
}
