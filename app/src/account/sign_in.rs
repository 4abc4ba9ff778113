//! Signing in by email, and out.

use aether_core::{
    accounts::{
        sign_in::{self, Request, SignedIn},
        trial,
    },
    reports::Tone,
    values::address::EmailAddress,
};
use leptos::prelude::*;
use serde::Deserialize;

use super::subscribe::BROWSER;
use crate::{
    ui::Note,
    web::{
        Document, FormError, Hidden, HtmlForm, Id, Keyboard, Query, Reply, ServerForm, Submit,
        Submittable, TextField, Visit, Width, local_path,
    },
};

#[derive(Deserialize)]
pub struct Onward {
    /// The page to go to afterwards.
    pub next: String,
}

/// What `send_code` gives the page to show.
struct CodeSent {
    email: String,
}

pub async fn page(visit: Visit, Query(Onward { next }): Query<Onward>) -> Document {
    match address_awaiting_code(&visit) {
        Some(email) => {
            let body = visit.render(|| view! { <CodeForm email /> });
            Document::headed("Check your email", Width::Narrow, body)
        }
        None => {
            let body = visit.render(|| view! { <AddressForm next /> });
            Document::headed("Sign in", Width::Narrow, body)
        }
    }
}

/// The address is in no URL and no session: each form's answer hands it to the next.
fn address_awaiting_code(visit: &Visit) -> Option<&str> {
    if let Some(CodeSent { email }) = visit.shown() {
        return Some(email);
    }
    let returned = visit.returned.as_deref()?;
    let is_wrong_code = returned.was_sent_to(UseCode::ACTION);
    is_wrong_code.then(|| returned.fields.get("email"))
}

#[component]
fn AddressForm(next: String) -> impl IntoView {
    view! {
        <p>"We email you a code. There is no password, and a new address gets a new account."</p>
        <ServerForm action=SendCode::ACTION>
            <Hidden slot name="next" value=next />
            <TextField name="email" label="Email address" keyboard=Keyboard::Email />
            <Submit>"Email me a code"</Submit>
        </ServerForm>
    }
}

#[component]
fn CodeForm(#[prop(into)] email: String) -> impl IntoView {
    let visit = Visit::current();
    view! {
        <p>
            "A six-digit code and a link are on their way to "{email.trim().to_owned()}
            ". They work once, for ten minutes."
        </p>
        <ServerForm action=UseCode::ACTION>
            <Hidden slot name="email" value=email />
            <TextField name="code" label="Code" keyboard=Keyboard::OneTimeCode />
            <Submit>"Sign in"</Submit>
        </ServerForm>
        <p class="quiet">
            "No new email? Look in your spam folder. If many codes have been asked for, we send no \
             more for a while, and the link in our newest email works again instead."
        </p>
        <div class="actions">
            <a href=visit.here.clone()>"Ask for a new code"</a>
            {visit.shop.is_sandbox().then(|| view! {
                <a href="/sandbox/inbox" target="_blank">"Open the sandbox's inbox"</a>
            })}
        </div>
    }
}

/// Mail scanners open links, so only the button signs in.
pub async fn link_page(visit: Visit, Id(token): Id<String>) -> Document {
    let body = match sign_in::behind_link(&visit.shop, &token).await {
        Ok(address) => visit.render(|| view! { <LinkForm address token /> }),
        Err(error) => {
            let returned = visit.returned.as_deref();
            let refusal = returned.and_then(|returned| returned.place_message());
            let sentence = refusal.unwrap_or_else(|| error.explain());
            visit.render(|| view! { <DeadLink sentence /> })
        }
    };
    Document::headed("Sign in", Width::Narrow, body)
}

#[component]
fn LinkForm(address: EmailAddress, token: String) -> impl IntoView {
    view! {
        <p>"Sign in as "{address.as_str().to_owned()}" in this browser?"</p>
        <ServerForm action=UseLink::ACTION>
            <Hidden slot name="token" value=token />
            <Submit>"Sign in"</Submit>
        </ServerForm>
    }
}

#[component]
fn DeadLink(sentence: String) -> impl IntoView {
    view! {
        <Note tone=Tone::Bad><p>{sentence}</p></Note>
        <div class="actions">
            <a class="button" href="/sign-in">"Ask for a new link"</a>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "sign-in", protocol = HtmlForm)]
async fn send_code(email: String, next: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let request = Request {
        address: EmailAddress::parse(&email)?,
        next: local_path(&next).unwrap_or("/account").into(),
        trial: visit.speaker().browser.map(|key| key.trial(&visit.shop)),
    };
    sign_in::begin(&visit.shop, &request, visit.network).await?;
    Ok(Reply::show(CodeSent { email }))
}

#[server(prefix = "/forms", endpoint = "sign-in/code", protocol = HtmlForm)]
async fn use_code(email: String, code: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let address = EmailAddress::parse(&email)?;
    let browser = visit.session.get::<String>(BROWSER).await?;
    let asker = visit.chat_key.as_ref().map(|key| key.trial(&visit.shop));
    let (asker, browser) = (asker.as_deref(), browser.as_deref());
    let signed_in = sign_in::with_code(&visit.shop, &address, &code, asker, browser).await?;
    enter(&visit, signed_in).await
}

#[server(prefix = "/forms", endpoint = "sign-in/link", protocol = HtmlForm)]
async fn use_link(token: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let browser = visit.session.get::<String>(BROWSER).await?;
    let signed_in = sign_in::with_link(&visit.shop, &token, browser.as_deref()).await?;
    enter(&visit, signed_in).await
}

/// The trial follows from the browser that asked for the code, and from the one that used it.
async fn enter(visit: &Visit, signed_in: SignedIn) -> Result<Reply, FormError> {
    let request = signed_in.request;
    let here = visit.chat_key.as_ref().map(|key| key.trial(&visit.shop));
    for browser in [request.trial, here].into_iter().flatten() {
        trial::follow(&visit.shop, &browser, &request.address).await?;
    }
    visit.sign_in(&signed_in.account).await?;
    if signed_in.revoked_a_key {
        let sentence = "The API key that was shown after your purchase has been revoked, because \
                        it was shown in another browser. You can make a new one in your account.";
        visit.flash(sentence).await?;
    }
    Ok(Reply::go(request.next))
}

/// Signing out deletes this browser's conversations, so somebody who has any is asked first. A
/// program that sends the form from no page has nobody to ask.
#[server(prefix = "/forms", endpoint = "sign-out", protocol = HtmlForm)]
pub async fn sign_out(back: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    if !back.is_empty() && !visit.conversations().await?.is_empty() {
        return Ok(Reply::go("/sign-out"));
    }
    visit.sign_out().await?;
    Ok(Reply::go("/"))
}
