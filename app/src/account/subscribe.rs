//! Subscribing: the NDA where it is needed, the way to Stripe, and the page that the buyer comes back to.

use aether_core::{
    Error,
    membership::{bridge, checkout, checkout::Next, offers},
    reports::Tone,
    values::{catalogue::Tier, secrets},
};
use leptos::prelude::*;

use super::keys;
use crate::{
    shop, ui,
    web::{Document, FLASH, Fields, Form, Id, Page, Reply, Visit, Width, answer, local_path},
};

/// In the session: marks the browser that was shown a provisional key.
pub const BROWSER: &str = "browser";

/// Where somebody who chose a plan arrives after signing in.
pub async fn page(visit: Visit, Id(offer): Id) -> Page {
    let (account, offer) = (visit.customer()?, offers::find(&visit.shop, &offer).await?);
    let about = ui::para(format!(
        "You are signed in as {}. You pay at Stripe, and come straight back.",
        account.address()
    ));
    Ok(Document::headed(
        &format!("Subscribe to {}", offer.tier.name()),
        Width::Narrow,
        [about, shop::subscribe_button(&visit, &offer)],
    ))
}

pub async fn nda_page(visit: Visit) -> Page {
    visit.customer()?;
    let nda = bridge::nda(&visit.shop).await?;
    let form = Form::new(
        &visit,
        "account/nda",
        &[
            ("version", &nda.version.to_string()),
            ("next", visit.query.get("next")),
        ],
    );
    let form = form
        .tick(
            "accept",
            "I have read this agreement, and I accept it",
            false,
        )
        .submit("Accept and go on");
    let about = ui::quiet(format!(
        "Version {}. Bridge needs your acceptance, and then our approval.",
        nda.version
    ));
    Ok(Document::headed(
        "Non-disclosure agreement",
        Width::Text,
        [about, ui::group("card", [ui::prose(&nda.text)]), form],
    ))
}

pub async fn success(visit: Visit) -> Page {
    let known = visit.session.get::<String>(BROWSER).await?;
    let browser = known.clone().unwrap_or_else(secrets::token);
    let receipt = checkout::confirm(
        &visit.shop,
        visit.query.get("session_id"),
        visit.account.as_ref(),
        &browser,
    )
    .await?;
    let Some(subscription) = receipt.subscription else {
        let about = ui::para(
            "Stripe has not confirmed your payment yet. This page updates by itself, and you may close it: we will email you.",
        );
        return Ok(
            Document::headed("Waiting for your payment", Width::Text, [about])
                .waiting(Some("unpaid")),
        );
    };
    let mut body = vec![ui::para(match subscription.tier {
        Some(tier) if subscription.is_live() && !receipt.is_second => format!(
            "You subscribe to {}, at {}. You can cancel from your account at any time.",
            tier.name(),
            subscription.price()
        ),
        _ => "We have your payment, but this subscription cannot stay: you may have one already. We will email you about it.".into(),
    })];
    if subscription.tier == Some(Tier::Bridge) {
        body.push(ui::para(
            "You have Pro's features now. Bridge begins once you have accepted the NDA and we have approved it.",
        ));
    }
    body.push(ui::actions(match receipt.is_theirs {
        true => vec![
            ui::button_link("Carry on chatting", "/chat"),
            ui::link("Your account", "/account"),
        ],
        false => vec![ui::button_link(
            "Sign in with the address that you paid with",
            "/sign-in?next=/chat",
        )],
    }));
    if let Some(key) = &receipt.key {
        body.push(keys::new_key(&visit, key));
        if !receipt.is_theirs {
            visit.session.insert(BROWSER, &browser).await?;
            let sentence = "This key is provisional. Sign in from this browser to keep it: a first sign-in from any other revokes it.";
            body.push(ui::note(Tone::Waiting, [ui::para(sentence)]));
        }
    }
    Ok(Document::headed("Thank you", Width::Text, body))
}

#[server(prefix = "/forms", endpoint = "subscribe")]
async fn subscribe(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let next = format!("?next=/subscribe/{}", form.id("offer"));
        let Some(account) = &visit.account else {
            return Ok(Reply::Go(format!("/sign-in{next}")));
        };
        Ok(Reply::Go(
            match checkout::start(&visit.shop, account, form.id("offer")).await? {
                Next::Pay(url) => url,
                Next::AcceptNda => format!("/account/nda{next}"),
                Next::Manage => {
                    visit
                        .session
                        .insert(
                            FLASH,
                            "You subscribe already. You can change your plan here.",
                        )
                        .await?;
                    "/account".into()
                }
            },
        ))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/nda")]
async fn accept_nda(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let account = visit.customer()?;
        if !form.is_ticked("accept") {
            return Err(Error::invalid(
                "accept",
                "Tick the box to accept the agreement.",
            ));
        }
        bridge::accept_nda(&visit.shop, &account.id, form.get("version")).await?;
        visit
            .session
            .insert(FLASH, "You have accepted the agreement.")
            .await?;
        Ok(Reply::Go(
            local_path(form.get("next")).unwrap_or("/account").into(),
        ))
    })
    .await
}
