//! Signing in, subscribing, and the account page.

mod data;
mod discord;
mod keys;
mod plan;
mod sign_in;
mod subscribe;
pub mod usage;

use aether_core::{accounts::features::Entitlements, values::catalogue::Product};
use axum::{Router, routing::get};
pub use keys::{key_table, shown_key};
pub use plan::grace_notice;

use crate::{
    ui,
    web::{Document, Form, Page, Visit, Width},
};

pub fn routes() -> Router {
    Router::new()
        .route("/account", get(page))
        .route("/account/discord", get(discord::come_back))
        .route("/account/export", get(data::export))
        .route("/account/deleted", get(data::deleted))
        .route("/account/evidence", get(usage::evidence))
        .route("/account/nda", get(subscribe::nda_page))
        .route("/sign-in", get(sign_in::page))
        .route("/sign-in/{token}", get(sign_in::link_page))
        .route("/subscribe/{offer}", get(subscribe::page))
        .route("/billing/success", get(subscribe::success))
}

async fn page(visit: Visit) -> Page {
    let account = visit.customer()?;
    let (access, entitlements) = Entitlements::now(&visit.shop, account).await?;
    let sign_out = Form::new(&visit, "sign-out", &[])
        .inline()
        .submit_quietly("Sign out");
    let mut body = vec![ui::group(
        "titlebar",
        [
            ui::heading("Your account"),
            ui::quiet(account.address()),
            sign_out,
        ],
    )];
    body.extend(keys::shown_key(&visit));
    body.push(plan::section(&visit, account, &access, &entitlements).await?);
    body.push(keys::section(&visit, account).await?);
    if visit.shop.settings.sells(Product::Api) || access.standing.gives_access() {
        body.push(usage::section(&visit, account, &access).await?);
    }
    body.extend(discord::section(&visit, account));
    body.extend(data::payments(&visit, account).await?);
    body.push(data::section(&visit));
    Ok(Document::new("Your account", Width::Text, body))
}
