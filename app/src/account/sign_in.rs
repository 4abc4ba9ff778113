//! Signing in by email, and out.

use aether_core::{
    Result,
    accounts::{
        sign_in,
        sign_in::{Request, SignedIn},
        trial,
    },
    reports::Tone,
    values::address::EmailAddress,
};
use leptos::prelude::*;

use super::subscribe::BROWSER;
use crate::{
    ui,
    web::{Document, FLASH, Fields, Form, Id, Page, Reply, Visit, Width, answer, local_path},
};

pub async fn page(visit: Visit) -> Document {
    let awaits_code = visit
        .returned
        .as_ref()
        .filter(|returned| !returned.is_refusal || returned.action.ends_with("/code"));
    let Some(returned) = awaits_code else {
        let form = Form::new(&visit, "sign-in", &[("next", visit.query.get("next"))]).line(
            "email",
            "Email address",
            "",
        );
        let about = ui::para(
            "We email you a code. There is no password, and a new address gets a new account.",
        );
        return Document::headed(
            "Sign in",
            Width::Narrow,
            [about, form.submit("Email me a code")],
        );
    };
    let email = returned.fields.get("email");
    let form = Form::new(&visit, "sign-in/code", &[("email", email)])
        .line("code", "Code", "")
        .submit("Sign in");
    let about = ui::para(format!(
        "A six-digit code and a link are on their way to {}. They work once, for ten minutes.",
        email.trim()
    ));
    let inbox = visit.shop.is_sandbox().then(|| {
        view! { <a href="/sandbox/inbox" target="_blank">"Open the sandbox's inbox"</a> }.into_any()
    });
    let again = ui::actions(
        [ui::link("Ask for a new code", &visit.here)]
            .into_iter()
            .chain(inbox),
    );
    Document::headed("Check your email", Width::Narrow, [about, form, again])
}

/// Mail scanners open links, so only the button signs in.
pub async fn link_page(visit: Visit, Id(token): Id) -> Page {
    let body = match sign_in::behind_link(&visit.shop, &token).await {
        Ok(address) => [
            ui::para(format!("Sign in as {} in this browser?", address.as_str())),
            Form::new(&visit, "sign-in/link", &[("token", &token)]).submit("Sign in"),
        ],
        Err(error) => {
            let sentence = visit
                .returned
                .as_ref()
                .and_then(|returned| returned.place_message())
                .unwrap_or_else(|| error.explain());
            [
                ui::note(Tone::Bad, [ui::para(sentence)]),
                ui::actions([ui::button_link("Ask for a new link", "/sign-in")]),
            ]
        }
    };
    Ok(Document::headed("Sign in", Width::Narrow, body))
}

#[server(prefix = "/forms", endpoint = "sign-in")]
async fn send_code(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let (address, next) = (
            EmailAddress::parse(form.get("email"))?,
            local_path(form.get("next")).unwrap_or("/account").into(),
        );
        let request = Request {
            address,
            next,
            trial: visit.chat_key.as_ref().map(|key| key.trial(&visit.shop)),
        };
        sign_in::begin(&visit.shop, &request, visit.network)
            .await
            .map(|()| Reply::Show(Vec::new()))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-in/code")]
async fn use_code(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let (address, browser) = (
            EmailAddress::parse(form.get("email"))?,
            visit.session.get::<String>(BROWSER).await?,
        );
        enter(
            &visit,
            sign_in::with_code(&visit.shop, &address, form.get("code"), browser.as_deref()).await?,
        )
        .await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-in/link")]
async fn use_link(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let browser = visit.session.get::<String>(BROWSER).await?;
        enter(
            &visit,
            sign_in::with_link(&visit.shop, form.get("token"), browser.as_deref()).await?,
        )
        .await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "sign-out")]
async fn leave() -> Result<(), ServerFnError> {
    answer(async move |visit| visit.sign_out().await.map(|()| Reply::Go("/".into()))).await
}

/// The trial follows from the browser that asked for the code, and from the one that used it.
async fn enter(visit: &Visit, signed_in: SignedIn) -> Result<Reply> {
    let SignedIn {
        account,
        request,
        revoked_a_key,
    } = signed_in;
    let here = visit.chat_key.as_ref().map(|key| key.trial(&visit.shop));
    for browser in [request.trial, here].into_iter().flatten() {
        trial::follow(&visit.shop, &browser, &request.address).await?;
    }
    visit.sign_in(&account).await?;
    if revoked_a_key {
        let sentence = "The API key that was shown after your purchase has been revoked, because it was shown in another browser. You can make a new one in your account.";
        visit.session.insert(FLASH, sentence).await?;
    }
    Ok(Reply::Go(request.next))
}
