//! API keys. A new one is shown in the answer to its form, and never again.

use aether_core::{
    Result,
    accounts::{Account, keys, keys::Kind},
    reports::Tone,
};
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{Fields, Form, Reply, Visit, answer},
};

pub async fn section(visit: &Visit, account: &Account) -> Result<View> {
    Ok(ui::section(
        "API keys",
        key_table(visit, account, "account").await?,
    ))
}

/// `by` is `account` or `admin`, and names the server functions behind the buttons.
pub async fn key_table(visit: &Visit, account: &Account, by: &str) -> Result<[View; 2]> {
    let keys = keys::of_account((&visit.shop.db).into(), &account.id).await?;
    let row = |key: &keys::Key| {
        let revoke = Form::new(
            visit,
            &format!("{by}/keys/revoke"),
            &[("account", &account.id), ("key", &key.id)],
        )
        .inline();
        let made = visit.shop.settings.date(key.created_at);
        vec![
            ui::text(&key.name),
            ui::text(key.kind.as_str()),
            ui::code(format!("…{}", key.hint)),
            ui::text(made),
            revoke.submit_gravely("Revoke"),
        ]
    };
    let columns = ["Name", "Kind", "Ends in", "Made", "Action"]
        .map(|name| (name, false))
        .into();
    let table = if keys.is_empty() {
        ui::quiet("There are no keys yet.")
    } else {
        ui::table("API keys", columns, keys.iter().map(row).collect())
    };
    let kinds = [
        ("secret", "Secret: can do everything"),
        ("public", "Public: only sends events"),
    ];
    let form = Form::new(visit, &format!("{by}/keys"), &[("account", &account.id)])
        .inline()
        .line("name", "Key name", "")
        .select("kind", "Kind", kinds);
    Ok([table, form.submit_quietly("Create key")])
}

pub fn shown_key(visit: &Visit) -> Option<View> {
    visit
        .returned
        .as_ref()?
        .shown
        .iter()
        .find(|(name, _)| name == "key")
        .map(|(_, key)| new_key(visit, key))
}

pub fn new_key(visit: &Visit, key: &str) -> View {
    let quick_start = format!(
        "curl {} \\\n  -H 'Authorization: Bearer {key}' \\\n  -H 'Content-Type: application/json' \\\n  -d '{}'",
        visit.shop.settings.link("/api/sync"),
        r#"{"event_name": "page_view", "url": "https://example.com/", "session_fingerprint": "first"}"#
    );
    let parts = [
        ui::para("Here is the new API key. Copy it now: it is shown only this once."),
        view! { <pre><code id="key">{key.to_owned()}</code></pre> }.into_any(),
        ui::para("To send a first event:"),
        ui::code_block(quick_start),
        ui::link("Read the API reference", "/api"),
    ];
    ui::note(Tone::Good, parts)
}

#[server(prefix = "/forms", endpoint = "account/keys")]
async fn create_key(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let key = keys::create(
            &visit.shop,
            None,
            &visit.customer()?.id,
            Kind::choose("kind", form.get("kind"))?,
            form.get("name"),
        )
        .await?;
        Ok(Reply::Show(vec![("key".into(), key)]))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/keys/revoke")]
async fn revoke_key(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        keys::revoke(&visit.shop, None, &visit.customer()?.id, form.id("key")).await?;
        Reply::tell("The key is revoked.")
    })
    .await
}
