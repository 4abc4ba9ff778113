//! A handler for each kind of event. It takes an id, fetches the object as it is now, and says whether it was ours.

use super::payer;
use crate::{
    Error, Result, Shop, certificates,
    db::sql,
    disputes, jobs,
    jobs::{Job, Lease},
    membership::{settle, sync},
    records::{
        audit::{Admin, Why},
        tickets::Ticket,
    },
    refunds::transfers,
    services::stripe::{Charge, Dispute, FraudWarning, Refund},
};

/// Stripe's event list takes twenty types at most.
pub const HANDLED: [&str; 20] = [
    "checkout.session.completed",
    "checkout.session.async_payment_succeeded",
    "checkout.session.async_payment_failed",
    "checkout.session.expired",
    "payment_intent.succeeded",
    "payment_intent.payment_failed",
    "customer.subscription.created",
    "customer.subscription.updated",
    "customer.subscription.deleted",
    "customer.subscription.trial_will_end",
    "customer.deleted",
    "invoice.paid",
    "invoice.payment_failed",
    "charge.refunded",
    "refund.updated",
    "refund.failed",
    "charge.dispute.created",
    "charge.dispute.updated",
    "charge.dispute.closed",
    "radar.early_fraud_warning.created",
];

pub async fn handle(shop: &Shop, lease: &Lease, event_id: &str) -> Result<()> {
    let event = sql!(
        "SELECT kind, object_id FROM stripe_events WHERE id = $1",
        event_id
    )
    .first::<(String, String)>(&shop.db);
    let Some((kind, id)) = event.await? else {
        return Ok(());
    };
    let outcome = if dispatch(shop, &kind, &id).await? {
        "handled"
    } else {
        "ignored"
    };
    let tx = lease.finish(&shop.db).await?;
    sql!(
        "UPDATE stripe_events SET outcome = $2 WHERE id = $1",
        event_id,
        outcome
    )
    .run(&tx)
    .await?;
    tx.commit().await
}

async fn dispatch(shop: &Shop, kind: &str, id: &str) -> Result<bool> {
    match kind.rsplit_once('.').unwrap_or_default() {
        ("checkout.session", what) => {
            payer::sync_session(
                shop,
                &shop.stripe.fetch(id).await?,
                what == "async_payment_failed",
            )
            .await
        }
        ("payment_intent", "succeeded") => certificates::payment::authorise(shop, id).await,
        ("payment_intent", _) => certificates::payment::declined(shop, id).await,
        ("customer.subscription", what) => subscription(shop, id, what == "trial_will_end").await,
        ("customer", _) => sync::customer_deleted(shop, id).await,
        ("invoice", _) => payer::sync_invoice(shop, id).await,
        ("charge", _) => refunds(shop, shop.stripe.fetch::<Charge>(id).await?.payment_intent).await,
        ("refund", _) => refunds(shop, shop.stripe.fetch::<Refund>(id).await?.payment_intent).await,
        ("charge.dispute", _) => dispute(shop, id).await,
        ("radar.early_fraud_warning", _) => fraud_warning(shop, id).await,
        _ => Ok(false),
    }
}

async fn subscription(shop: &Shop, id: &str, trial_will_end: bool) -> Result<bool> {
    let subscription = sync::subscription(shop, id).await?;
    if trial_will_end {
        settle::trial_will_end(shop, &subscription).await?;
    }
    Ok(subscription.tier.is_some())
}

async fn refunds(shop: &Shop, intent: Option<String>) -> Result<bool> {
    let Some(payment) = payer::payment(shop, intent, None).await? else {
        return Ok(false);
    };
    transfers::sync(shop, &payment).await.map(|()| true)
}

async fn dispute(shop: &Shop, id: &str) -> Result<bool> {
    let ticket = Ticket::take(&shop.db, id).await?;
    let dispute: Dispute = shop.stripe.fetch(id).await?;
    let Some(payment) = payer::payment(
        shop,
        dispute.payment_intent.clone(),
        dispute.charge.as_deref(),
    )
    .await?
    else {
        return Ok(false);
    };
    disputes::sync(shop, ticket, &dispute, &payment)
        .await
        .map(|()| true)
}

async fn fraud_warning(shop: &Shop, id: &str) -> Result<bool> {
    let warning: FraudWarning = shop.stripe.fetch(id).await?;
    let Some(payment) = payer::payment(
        shop,
        warning.payment_intent.clone(),
        warning.charge.as_deref(),
    )
    .await?
    else {
        return Ok(false);
    };
    disputes::warn_of_fraud(shop, &warning, &payment)
        .await
        .map(|()| true)
}

/// Handling an event again is always safe, since a handler only brings us into line with Stripe.
pub async fn replay(shop: &Shop, by: &Admin, event_id: &str) -> Result<()> {
    let tx = shop.db.begin().await?;
    if !sql!(
        "UPDATE stripe_events SET outcome = 'pending' WHERE id = $1 AND object_id <> ''",
        event_id
    )
    .changed(&tx)
    .await?
    {
        return Err(Error::conflict("The shop has no handler for that event."));
    }
    jobs::queue_once(
        &tx,
        event_id,
        event_id,
        Job::HandleEvent {
            id: event_id.into(),
        },
        tx.now,
    )
    .await?;
    by.did(&tx, "replay event", event_id, &Why::default())
        .await?;
    tx.commit().await
}
