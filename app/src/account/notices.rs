//! What an account's owner must know before anything else about their plan.

use aether_core::{
    accounts::access::{Access, Standing},
    reports::Tone,
};
use leptos::prelude::*;

use super::plan_changes::OpenPortal;
use crate::{
    ui::Note,
    web::{Hidden, ServerForm, Submit, Submittable, Visit},
};

/// Shown while a renewal is unpaid.
#[component]
pub fn GraceNotice(access: Access) -> impl IntoView {
    let subscription = access.subscription()?;
    if !subscription.is_live() || access.is_suspended() {
        return None;
    }
    let until = subscription.grace_until?;
    let visit = Visit::current();
    let sentence = if visit.shop.now() < until {
        let until = visit.shop.settings.moment(until);
        format!("Your renewal payment failed. Your access goes on until {until}.")
    } else {
        "Your renewal is unpaid, so your subscription's access has stopped. \
         Paying it brings everything back."
            .to_owned()
    };
    Some(view! {
        <Note tone=Tone::Waiting>
            <p>{sentence}</p>
            <ServerForm action=OpenPortal::ACTION inline=true>
                // Tells this form from the account page's other way to the portal.
                <Hidden slot name="for" value="grace" />
                <Submit>"Update your card"</Submit>
            </ServerForm>
        </Note>
    })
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
