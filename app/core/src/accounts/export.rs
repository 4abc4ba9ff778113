//! Everything that we hold under an account, for its owner to download.

use serde_json::{Value, json};

use super::{
    Account, Subscription,
    features::{self, Entitlements, Override},
    keys::{self, Key},
};
use crate::{
    Error, Result, Shop,
    db::{On, sql},
    payments::Payment,
    records::timeline::{self, Step},
    services::stripe::Invoice,
    values::ids::OrderNumber,
    values::{clock::Time, ids::AccountId},
};

pub async fn payments(on: On<'_>, account_id: &AccountId) -> Result<Vec<Payment>> {
    sql!(
        "SELECT * FROM payments WHERE account_id = $1 ORDER BY paid_at DESC",
        account_id
    )
    .all(on)
    .await
}

pub async fn everything(shop: &Shop, account: &Account) -> Result<Value> {
    let on = On::Db(&shop.db);
    let (access, entitlements) = Entitlements::now(shop, account).await?;
    let payments = payments(on, &account.id).await?;
    let keys = keys::of_account(on, &account.id).await?;
    let overrides = features::overrides(on, &account.id, shop.now()).await?;
    let history = timeline::of(&shop.db, &account.id).await?;
    let (usage, usage_settings) = site(shop, account).await?;
    Ok(json!({
        "id": account.id,
        "email": account.email,
        "created_at": account.created_at.rfc3339(),
        "entitlements": entitlements,
        "discord_user": account.discord_user,
        "nda": {
            "version": account.nda_version,
            "accepted_at": account.nda_accepted_at.map(Time::rfc3339),
        },
        "subscriptions": listed(&access.subscriptions, subscription_entry),
        "payments": listed(&payments, payment_entry),
        "keys": listed(&keys, key_entry),
        "overrides": listed(&overrides, override_entry),
        "usage": listed(&usage, month_entry),
        "usage_settings": usage_settings.as_ref().map(settings_entry),
        "history": listed(&history, step_entry),
    }))
}

#[derive(sqlx::FromRow)]
struct MonthOfUse {
    month: String,
    events: i64,
    verdicts: i64,
}

#[derive(sqlx::FromRow)]
struct UsageSettings {
    own_cap: Option<i64>,
    overage_off: i64,
    origins: String,
}

async fn site(shop: &Shop, account: &Account) -> Result<(Vec<MonthOfUse>, Option<UsageSettings>)> {
    let view = shop.db.snapshot_of_site(&account.id).await?;
    let months = sql!(
        "SELECT month, events, verdicts FROM site_usage_monthly WHERE site_id = $1 ORDER BY month",
        account.id
    );
    let settings = sql!(
        "SELECT own_cap, overage_off, origins FROM site_plans WHERE site_id = $1",
        account.id
    );
    Ok((months.all(&view).await?, settings.first(&view).await?))
}

fn listed<T>(rows: &[T], entry: fn(&T) -> Value) -> Value {
    rows.iter().map(entry).collect()
}

fn subscription_entry(subscription: &Subscription) -> Value {
    json!({
        "id": subscription.id,
        "stripe_customer": subscription.customer_id,
        "tier": subscription.tier,
        "status": subscription.status.as_str(),
        "price": subscription.price(),
        "paid_until": subscription.paid_until.map(Time::rfc3339),
        "cancel_at": subscription.cancel_at.map(Time::rfc3339),
    })
}

fn payment_entry(payment: &Payment) -> Value {
    json!({
        "order": payment.number,
        "for": payment.purchase,
        "amount": payment.total.to_string(),
        "at": payment.paid_at.rfc3339(),
    })
}

fn key_entry(key: &Key) -> Value {
    json!({
        "name": key.name,
        "kind": key.kind,
        "ends_in": key.hint,
        "created_at": key.created_at.rfc3339(),
    })
}

fn override_entry(setting: &Override) -> Value {
    json!({
        "feature": setting.feature,
        "enabled": setting.enabled != 0,
        "until": setting.expires_at.rfc3339(),
    })
}

fn month_entry(used: &MonthOfUse) -> Value {
    json!({ "month": used.month, "events": used.events, "verdicts": used.verdicts })
}

fn settings_entry(settings: &UsageSettings) -> Value {
    json!({
        "cap": settings.own_cap,
        "overage": settings.overage_off == 0,
        "origins": settings.origins,
    })
}

fn step_entry(step: &Step) -> Value {
    json!({ "at": step.at.rfc3339(), "what": step.step })
}

/// Stripe's page for the invoice of one of the account's payments. Its address lasts only so long,
/// so it is asked for each time.
pub async fn invoice_page(
    shop: &Shop,
    account_id: &AccountId,
    number: &OrderNumber,
) -> Result<String> {
    let payment = Payment::find((&shop.db).into(), number).await?;
    let is_theirs = payment.account_id.as_ref() == Some(account_id);
    let missing = || Error::not_found("that invoice");
    let id = payment
        .invoice_id
        .filter(|_| is_theirs)
        .ok_or_else(missing)?;
    let invoice: Invoice = shop.stripe.fetch(&id).await?;
    invoice.hosted_invoice_url.ok_or_else(missing)
}
