//! Subscribing: the page before Stripe, and the page that the buyer comes back to.

use aether_core::{
    accounts::Subscription,
    membership::{offers, receipt},
    reports::Tone,
    values::{
        catalogue::Tier,
        ids::{PriceId, SessionId},
        secrets,
    },
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{SubscribeButton, keys::NewKey};
use crate::{
    ui::Note,
    web::{Document, Id, Page, Query, Visit, Width},
};

/// In the session: marks the browser that was shown a provisional key.
pub const BROWSER: &str = "browser";

/// Where somebody who chose a plan arrives after signing in.
pub async fn page(visit: Visit, Id(offer): Id<PriceId>) -> Page {
    let address = visit.customer()?.address().to_owned();
    let offer = offers::find(&visit.shop, &offer).await?;
    let title = format!("Subscribe to {}", offer.tier.name());
    let body = visit.render(|| {
        view! {
            <p>"You are signed in as "{address}". You pay at Stripe, and come straight back."</p>
            <SubscribeButton offer />
        }
    });
    Ok(Document::headed(title, Width::Narrow, body))
}

#[derive(Deserialize)]
pub struct FromStripe {
    session_id: SessionId,
}

pub async fn success(visit: Visit, Query(query): Query<FromStripe>) -> Page {
    let browser = visit.session.get::<String>(BROWSER).await?;
    let browser = browser.unwrap_or_else(secrets::token);
    let account = visit.account.as_ref();
    let receipt = receipt::confirm(
        &visit.shop,
        &query.session_id,
        account,
        &browser,
        visit.network,
    )
    .await?;
    let Some(subscription) = receipt.subscription else {
        return Ok(awaiting_payment(&visit));
    };
    let is_key_provisional = receipt.key.is_some() && !receipt.is_theirs;
    if is_key_provisional {
        visit.session.insert(BROWSER, &browser).await?;
    }
    let conversations = visit.conversations().await?;
    let is_message_waiting = conversations
        .first()
        .is_some_and(|latest| latest.unsent.is_some());
    let body = visit.render(|| {
        view! {
            <WhatWasBought subscription is_second=receipt.is_second />
            {is_message_waiting.then(|| view! { <p>"Your message is waiting in the chat."</p> })}
            <WayOn is_signed_in=receipt.is_theirs />
            {receipt.key.map(|key| view! { <NewKey key /> })}
            {is_key_provisional.then(|| view! {
                <Note tone=Tone::Waiting>
                    <p>
                        "This key is provisional. Sign in from this browser to keep it: \
                         a first sign-in from any other revokes it."
                    </p>
                </Note>
            })}
        }
    });
    Ok(Document::headed("Thank you", Width::Text, body))
}

fn awaiting_payment(visit: &Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <p>
                "Stripe has not confirmed your payment yet. \
                 This page updates by itself, and you may close it: we will email you."
            </p>
        }
    });
    Document::headed("Waiting for your payment", Width::Text, body).waiting(Some("unpaid"))
}

#[component]
fn WhatWasBought(subscription: Subscription, is_second: bool) -> impl IntoView {
    let sentence = match subscription.tier {
        Some(tier) if subscription.is_live() && !is_second => format!(
            "You subscribe to {}, at {}. You can cancel from your account at any time.",
            tier.name(),
            subscription.price()
        ),
        _ => "We have your payment, but this subscription cannot stay: you may have one already. \
              We will email you about it."
            .into(),
    };
    view! {
        <p>{sentence}</p>
        {(subscription.tier == Some(Tier::Bridge)).then(|| view! {
            <p>
                "You have Pro's features now. \
                 Bridge begins once you have accepted the NDA and we have approved it."
            </p>
        })}
    }
}

#[component]
fn WayOn(
    /// As the account that holds the subscription.
    is_signed_in: bool,
) -> impl IntoView {
    if is_signed_in {
        view! {
            <div class="actions">
                <a class="button" href="/chat">"Carry on chatting"</a>
                <a href="/account">"Your account"</a>
            </div>
        }
        .into_any()
    } else {
        view! {
            <div class="actions">
                <a class="button" href="/sign-in?next=/chat">
                    "Sign in with the address that you paid with"
                </a>
            </div>
        }
        .into_any()
    }
}
