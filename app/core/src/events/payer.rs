//! Which of our payments a session, an invoice or an intent stands for. Events come in any order, so it may be new.

use serde_json::json;

use crate::{
    Result, Shop, certificates,
    certificates::Execution,
    db::sql,
    membership::sync,
    payments::Payment,
    services::stripe::{Charge, Invoice, InvoicePayment, Session},
    usage::billing,
    values::error::Service,
    verdicts,
};

pub(super) async fn sync_session(
    shop: &Shop,
    session: &Session,
    debit_failed: bool,
) -> Result<bool> {
    match &session.subscription {
        Some(id) => Ok(sync::subscription(shop, id).await?.tier.is_some()),
        None => Ok(
            certificates::payment::sync_session(shop, session, debit_failed).await?
                || verdicts::payment::sync(shop, session, debit_failed).await?,
        ),
    }
}

pub(super) async fn sync_invoice(shop: &Shop, id: &str) -> Result<bool> {
    let invoice: Invoice = shop.stripe.fetch(id).await?;
    match invoice.subscription() {
        Some(subscription) => Ok(sync::with_invoice(shop, subscription, Some(id))
            .await?
            .tier
            .is_some()),
        None => billing::sync_invoice(shop, &invoice).await,
    }
}

/// None when the money was another product's.
pub(super) async fn payment(
    shop: &Shop,
    intent: Option<String>,
    charge: Option<&str>,
) -> Result<Option<Payment>> {
    let intent = match (intent, charge) {
        (None, Some(charge)) => shop.stripe.fetch::<Charge>(charge).await?.payment_intent,
        (intent, _) => intent,
    };
    let Some(intent) = intent else {
        return Ok(None);
    };
    let recorded = || {
        sql!("SELECT * FROM payments WHERE payment_intent = $1", intent).first::<Payment>(&shop.db)
    };
    if let Some(payment) = recorded().await? {
        return Ok(Some(payment));
    }
    for session in shop
        .stripe
        .list::<Session>(json!({ "payment_intent": intent }))
        .await?
    {
        if Execution::of_session((&shop.db).into(), &session.id)
            .await?
            .is_some_and(|execution| execution.paid_at.is_none())
        {
            return Err(Service::Stripe.failed("waiting for the payment's own event"));
        }
        sync_session(shop, &session, false).await?;
    }
    if let Some(payment) = recorded().await? {
        return Ok(Some(payment));
    }
    let filter = json!({ "payment": { "type": "payment_intent", "payment_intent": intent } });
    for invoice in shop
        .stripe
        .list::<InvoicePayment>(filter)
        .await?
        .into_iter()
        .filter_map(|attempt| attempt.invoice)
    {
        sync_invoice(shop, &invoice).await?;
        sql!(
            "UPDATE payments SET payment_intent = $2 WHERE invoice_id = $1",
            invoice,
            intent
        )
        .run(&shop.db)
        .await?;
    }
    recorded().await
}
