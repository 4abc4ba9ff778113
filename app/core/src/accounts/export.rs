//! Everything that we hold under an account, for its owner to download.

use serde_json::{Value, json};

use super::{
    Account, Subscription,
    features::{self, Entitlements},
    keys,
};
use crate::{
    Result, Shop,
    db::{On, sql},
    payments::Payment,
    records::timeline,
    values::clock::Time,
};

pub async fn payments(on: On<'_>, account_id: &str) -> Result<Vec<Payment>> {
    sql!(
        "SELECT * FROM payments WHERE account_id = $1 ORDER BY paid_at DESC",
        account_id
    )
    .all(on)
    .await
}

pub async fn everything(shop: &Shop, account: &Account) -> Result<Value> {
    let (on, id, time) = (
        On::Db(&shop.db),
        account.id.as_str(),
        |time: Option<Time>| time.map(Time::rfc3339),
    );
    let (access, entitlements) = Entitlements::now(shop, account).await?;
    let subscription = |each: &Subscription| {
        json!({ "id": each.id, "stripe_customer": each.customer_id, "tier": each.tier, "status": each.status,
                "price": each.price(), "paid_until": time(each.paid_until), "cancel_at": time(each.cancel_at) })
    };
    let site = shop.db.snapshot_of_site(id).await?;
    let usage = sql!(
        "SELECT month, events, verdicts FROM site_usage_monthly WHERE site_id = $1 ORDER BY month",
        id
    );
    let usage: Vec<(String, i64, i64)> = usage.all(&site).await?;
    let limits = sql!(
        "SELECT own_cap, overage_off, origins FROM site_plans WHERE site_id = $1",
        id
    );
    let limits: Option<(Option<i64>, i64, String)> = limits.first(&site).await?;
    drop(site);
    Ok(json!({
        "id": id,
        "email": account.email,
        "created_at": account.created_at.rfc3339(),
        "entitlements": entitlements,
        "discord_user": account.discord_user,
        "nda": { "version": account.nda_version, "accepted_at": time(account.nda_accepted_at) },
        "subscriptions": access.subscriptions.iter().map(subscription).collect::<Vec<_>>(),
        "payments": listed(payments(on, id).await?, |each| {
            json!({ "order": each.number, "for": each.purchase, "amount": each.money(each.total).to_string(), "at": each.paid_at.rfc3339() })
        }),
        "keys": listed(keys::of_account(on, id).await?, |key| {
            json!({ "name": key.name, "kind": key.kind, "ends_in": key.hint, "created_at": key.created_at.rfc3339() })
        }),
        "overrides": listed(features::overrides(on, id, shop.now()).await?, |each| {
            json!({ "feature": each.feature, "enabled": each.enabled != 0, "until": each.expires_at.rfc3339() })
        }),
        "usage": listed(usage, |(month, events, verdicts)| json!({ "month": month, "events": events, "verdicts": verdicts })),
        "usage_settings": limits.map(|(cap, off, origins)| json!({ "cap": cap, "overage": off == 0, "origins": origins })),
        "history": listed(timeline::of(&shop.db, id).await?, |step| json!({ "at": step.at.rfc3339(), "what": step.step })),
    }))
}

fn listed<T>(rows: Vec<T>, entry: impl Fn(T) -> Value) -> Value {
    rows.into_iter().map(entry).collect()
}
