//! The address that an account signs in with, and the browsers that are signed in.

use aether_core::{
    accounts::{moving, sessions},
    reports::Tone,
    values::address::EmailAddress,
};
use leptos::prelude::*;

use crate::{
    ui::{Folded, Note, Section},
    web::{
        FormError, HtmlForm, Keyboard, Look, Reply, ServerForm, Submit, Submittable, TextField,
        Visit,
    },
};

#[component]
pub fn SigningIn(
    /// The new address that a code has been sent to.
    awaited: Option<EmailAddress>,
) -> impl IntoView {
    view! {
        <Section title="Signing in">
            {awaited.map(|address| view! { <CodeForm address /> })}
            <Folded summary="Change my address">
                <ServerForm action=AskToMove::ACTION>
                    <p>
                        "We send a code to the new address, and tell the old one once you have \
                         entered it. Your plan, keys and payments stay as they are."
                    </p>
                    <TextField name="email" label="New email address" keyboard=Keyboard::Email />
                    <Submit look=Look::Quiet>"Email me a code"</Submit>
                </ServerForm>
            </Folded>
            <Folded summary="Sign out everywhere">
                <ServerForm action=SignOutEverywhere::ACTION>
                    <p>
                        "This signs out every browser, and deletes the conversations in this one. \
                         Your API keys go on working."
                    </p>
                    <Submit look=Look::Grave>"Sign out of every browser"</Submit>
                </ServerForm>
            </Folded>
        </Section>
    }
}

#[component]
fn CodeForm(address: EmailAddress) -> impl IntoView {
    view! {
        <Note tone=Tone::Waiting>
            <ServerForm action=ConfirmMove::ACTION>
                <p>"We have sent a code to "{address.as_str().to_owned()}"."</p>
                <TextField name="code" label="Code" keyboard=Keyboard::OneTimeCode />
                <Submit>"Change my address"</Submit>
            </ServerForm>
        </Note>
    }
}

#[server(prefix = "/forms", endpoint = "account/address", protocol = HtmlForm)]
async fn ask_to_move(email: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    moving::begin(
        &visit.shop,
        account,
        &EmailAddress::parse(&email)?,
        visit.network,
    )
    .await?;
    Ok(Reply::go("/account#signing-in"))
}

#[server(prefix = "/forms", endpoint = "account/address/code", protocol = HtmlForm)]
async fn confirm_move(code: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    moving::with_code(&visit.shop, &account.id, &code).await?;
    visit.sign_in(account).await?;
    Ok(Reply::tell(
        "Your address is changed, and your other browsers are signed out.",
    ))
}

#[server(prefix = "/forms", endpoint = "account/sign-out-everywhere", protocol = HtmlForm)]
async fn sign_out_everywhere() -> Result<Reply, FormError> {
    let visit = Visit::current();
    sessions::end_all((&visit.shop.db).into(), &visit.customer()?.id).await?;
    visit.sign_out().await?;
    Ok(Reply::go("/sign-in"))
}
