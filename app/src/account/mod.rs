//! Signing in, subscribing, and the account page.

mod address;
mod data;
mod discord;
pub mod keys;
mod limits;
mod nda;
mod notices;
mod payments;
mod plan;
mod plan_changes;
mod sign_in;
mod subscribe;
mod subscribe_button;
mod switch;
pub mod usage;

use aether_core::{
    accounts::{self, export, features::Entitlements, moving},
    values::catalogue::Product,
};
use axum::{Router, routing::get};
use leptos::prelude::*;
pub use notices::GraceNotice;
pub use subscribe_button::SubscribeButton;

use self::{
    address::SigningIn,
    data::YourData,
    discord::Discord,
    keys::{CreateKey, Keys, RevokeKey, ShownKey},
    limits::Limits,
    payments::Payments,
    plan::Plan,
    sign_in::SignOut,
    usage::{MonthOfUsage, UsageReport},
};
use crate::{
    ui::Section,
    web::{Document, Look, Page, ServerForm, Submit, Submittable, Visit, Width},
};

pub fn routes() -> Router {
    Router::new()
        .route("/account", get(page))
        .route("/account/change/{offer}", get(switch::page))
        .route("/account/invoice/{number}", get(payments::invoice))
        .route("/account/discord", get(discord::come_back))
        .route("/account/export", get(data::export))
        .route("/account/deleted", get(data::deleted))
        .route("/account/evidence", get(usage::evidence))
        .route("/account/nda", get(nda::page))
        .route("/sign-in", get(sign_in::page))
        .route("/sign-in/{token}", get(sign_in::link_page))
        .route("/subscribe/{offer}", get(subscribe::page))
        .route("/billing/success", get(subscribe::success))
}

async fn page(visit: Visit) -> Page {
    let shop = &visit.shop;
    let account = visit.customer()?;
    let (access, entitlements) = Entitlements::now(shop, account).await?;
    let other_offers = plan_changes::other_offers(shop, &access).await?;
    let keys = accounts::keys::of_account((&shop.db).into(), &account.id).await?;
    let usage = if shop.settings.sells(Product::Api) || access.standing.gives_access() {
        Some(MonthOfUsage::read(shop, account, access.tier).await?)
    } else {
        None
    };
    let payments = export::payments((&shop.db).into(), &account.id).await?;
    let awaited = moving::awaited(shop, &account.id).await?;
    let body = visit.render(|| {
        view! {
            <TitleBar address=account.address() />
            <ShownKey />
            <Plan account=account.clone() access entitlements other_offers />
            <Keys account=account.clone() keys create=CreateKey::ACTION revoke=RevokeKey::ACTION />
            {usage.map(|usage| view! { <Usage usage /> })}
            <Discord account=account.clone() />
            <Payments payments />
            <SigningIn awaited />
            <YourData />
        }
    });
    Ok(Document::new("Your account", Width::Text, body))
}

#[component]
fn TitleBar(#[prop(into)] address: String) -> impl IntoView {
    view! {
        <div class="titlebar">
            <h1>"Your account"</h1>
            <p class="quiet" dir="auto">{address}</p>
            <ServerForm action=SignOut::ACTION inline=true>
                <Submit look=Look::Quiet>"Sign out"</Submit>
            </ServerForm>
        </div>
    }
}

#[component]
fn Usage(usage: MonthOfUsage) -> impl IntoView {
    let plan = usage.plan.clone();
    view! {
        <Section title="Usage">
            <UsageReport usage evidence="/account/evidence" />
            <Limits plan />
        </Section>
    }
}
