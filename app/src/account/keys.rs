//! API keys. A new one is shown in the answer to its form, and never again.

use aether_core::{
    accounts::{
        Account,
        keys::{self, Key, Kind},
    },
    reports::Tone,
    values::ids::KeyId,
};
use leptos::prelude::*;

use crate::{
    ui::{Column, DataTable, Folded, Note, Section},
    web::{
        FormAction, FormError, Hidden, HtmlForm, Look, Reply, Select, SelectOption, ServerForm,
        Submit, TextField, Visit,
    },
};

/// The account's owner and an admin see the same section, each with server functions of their own.
#[component]
pub fn Keys(
    account: Account,
    keys: Vec<Key>,
    create: FormAction,
    revoke: FormAction,
) -> impl IntoView {
    view! {
        <Section title="API keys">
            <KeyTable keys revoke />
            <ServerForm action=create inline=true>
                <Hidden slot name="account" value=account.id />
                <TextField name="name" label="Key name" />
                <Select name="kind" label="Kind">
                    <SelectOption slot:options value="secret" label="Secret: can do everything" />
                    <SelectOption slot:options value="public" label="Public: only sends events" />
                </Select>
                <Submit look=Look::Quiet>"Create key"</Submit>
            </ServerForm>
        </Section>
    }
}

#[component]
fn KeyTable(keys: Vec<Key>, revoke: FormAction) -> impl IntoView {
    if keys.is_empty() {
        return view! { <p class="quiet">"There are no keys yet."</p> }.into_any();
    }
    view! {
        <DataTable label="API keys">
            <Column slot name="Name" />
            <Column slot name="Kind" />
            <Column slot name="Ends in" />
            <Column slot name="Made" />
            <Column slot name="Action" />
            {keys.into_iter().map(|key| view! { <KeyRow key revoke /> }).collect_view()}
        </DataTable>
    }
    .into_any()
}

#[component]
fn KeyRow(key: Key, revoke: FormAction) -> impl IntoView {
    let made = Visit::current().shop.settings.date(key.created_at);
    view! {
        <tr>
            <td>{key.name}</td>
            <td>{key.kind.as_str()}</td>
            <td><code>"…"{key.hint}</code></td>
            <td>{made}</td>
            <td>
                <Folded summary="Revoke">
                    <ServerForm action=revoke>
                        <Hidden slot name="account" value=key.account_id />
                        <Hidden slot name="key" value=key.id />
                        <p>"Whatever uses this key stops working at once."</p>
                        <Submit look=Look::Grave>"Revoke for good"</Submit>
                    </ServerForm>
                </Folded>
            </td>
        </tr>
    }
}

/// What a server function that has made a key gives its page to show.
pub struct MadeKey(pub String);

/// The key that the page's form has just made, if it has.
#[component]
pub fn ShownKey() -> impl IntoView {
    let visit = Visit::current();
    let MadeKey(key) = visit.shown()?;
    Some(view! { <NewKey key=key.clone() /> })
}

#[component]
pub fn NewKey(key: String) -> impl IntoView {
    let url = Visit::current().shop.settings.link("/api/sync");
    let event = concat!(
        r#"{"event_name": "page_view", "url": "https://example.com/", "#,
        r#""session_fingerprint": "first"}"#
    );
    let command = [
        format!("curl {url}"),
        format!("-H 'Authorization: Bearer {key}'"),
        "-H 'Content-Type: application/json'".to_owned(),
        format!("-d '{event}'"),
    ];
    view! {
        <Note tone=Tone::Good>
            <p>"Here is the new API key. Copy it now: it is shown only this once."</p>
            <pre><code id="key">{key}</code></pre>
            <p>"To send a first event:"</p>
            <pre><code>{command.join(" \\\n  ")}</code></pre>
            <a href="/api">"Read the API reference"</a>
        </Note>
    }
}

#[server(prefix = "/forms", endpoint = "account/keys", protocol = HtmlForm)]
pub async fn create_key(name: String, kind: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    let kind = Kind::choose("kind", &kind)?;
    let key = keys::create(&visit.shop, None, &account.id, kind, &name).await?;
    Ok(Reply::show(MadeKey(key)))
}

#[server(prefix = "/forms", endpoint = "account/keys/revoke", protocol = HtmlForm)]
pub async fn revoke_key(key: KeyId) -> Result<Reply, FormError> {
    let visit = Visit::current();
    keys::revoke(&visit.shop, None, &visit.customer()?.id, &key).await?;
    Ok(Reply::tell("The key is revoked."))
}
