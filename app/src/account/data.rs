//! What we hold under an account: its export, and its deletion.

use aether_core::accounts::{deletion, export};
use axum::response::Response;
use futures_util::stream;
use leptos::prelude::*;

use crate::{
    ui::{Folded, Section},
    web::{
        Checkbox, Document, FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit,
        Submittable, Tick, Visit, Width, download,
    },
};

#[component]
pub fn YourData() -> impl IntoView {
    view! {
        <Section title="Your data">
            <a href="/account/export">"Export my data (JSON)"</a>
            <Folded summary="Delete my account">
                <ServerForm action=DeleteAccount::ACTION>
                    <p>
                        "This stops your subscription at once, revokes your keys, deletes this \
                         browser's conversations and cannot be undone. \
                         Overage that you have used is still invoiced."
                    </p>
                    <Checkbox name="confirm" label="I want to delete my account" />
                    <Submit look=Look::Grave>"Delete for good"</Submit>
                </ServerForm>
            </Folded>
        </Section>
    }
}

pub async fn export(visit: Visit) -> Page<Response> {
    let everything = export::everything(&visit.shop, visit.customer()?).await?;
    let json = serde_json::to_vec_pretty(&everything)?;
    Ok(download("account.json", stream::iter([Ok(json.into())])))
}

#[server(prefix = "/forms", endpoint = "account/delete", protocol = HtmlForm)]
async fn delete_account(confirm: Tick) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    if !confirm.is_ticked() {
        return Err(FormError::invalid("confirm", "Tick the box to confirm."));
    }
    deletion::delete(&visit.shop, &account.id).await?;
    visit.sign_out().await?;
    Ok(Reply::go("/account/deleted"))
}

pub async fn deleted(visit: Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <p>"Billing has been stopped, and your address is gone from our records."</p>
            <div class="actions">
                <a class="button" href="/">"Go to the shop"</a>
            </div>
        }
    });
    Document::headed("Your account is deleted", Width::Narrow, body)
}
