//! Which of our payments a session, an invoice or an intent stands for. Events come in any order,
//! so the payment may have to be recorded first.

use stripe_checkout::checkout_session::ListCheckoutSession;

use crate::{
    Result, Shop,
    certificates::{self, Execution},
    db::sql,
    membership::sync,
    payments::{self, Payment},
    services::stripe::{Charge, Invoice, Session},
    usage::collection,
    values::{
        error::Service,
        ids::{ChargeId, InvoiceId, PaymentIntentId},
    },
    verdicts,
};

/// False when the session is another product's.
pub(crate) async fn sync_session(shop: &Shop, session: &Session) -> Result<bool> {
    sync_purchase(shop, session, false).await
}

/// A session does not show that its bank debit has failed: only the event says so.
pub(crate) async fn sync_failed_debit(shop: &Shop, session: &Session) -> Result<bool> {
    sync_purchase(shop, session, true).await
}

async fn sync_purchase(shop: &Shop, session: &Session, debit_failed: bool) -> Result<bool> {
    if let Some(id) = &session.subscription {
        return Ok(sync::subscription(shop, id).await?.is_ours());
    }
    if certificates::payment::sync_session(shop, session, debit_failed).await? {
        return Ok(true);
    }
    verdicts::payment::sync(shop, session, debit_failed).await
}

/// False when the invoice is another product's.
pub(crate) async fn sync_invoice(shop: &Shop, id: &InvoiceId) -> Result<bool> {
    let invoice: Invoice = shop.stripe.fetch(id).await?;
    let Some(subscription_id) = invoice.subscription() else {
        return collection::sync_invoice(shop, &invoice).await;
    };
    let subscription = sync::with_invoice(shop, subscription_id, id).await?;
    Ok(subscription.is_ours())
}

/// None when the money was another product's.
pub(crate) async fn payment(
    shop: &Shop,
    intent: Option<&PaymentIntentId>,
    charge: Option<&ChargeId>,
) -> Result<Option<Payment>> {
    let Some(intent) = intent_of(shop, intent, charge).await? else {
        return Ok(None);
    };
    if let Some(payment) = Payment::by_intent(shop, &intent).await? {
        return Ok(Some(payment));
    }
    sync_sessions_behind(shop, &intent).await?;
    if let Some(payment) = Payment::by_intent(shop, &intent).await? {
        return Ok(Some(payment));
    }
    sync_invoices_behind(shop, &intent).await?;
    Payment::by_intent(shop, &intent).await
}

async fn intent_of(
    shop: &Shop,
    intent: Option<&PaymentIntentId>,
    charge: Option<&ChargeId>,
) -> Result<Option<PaymentIntentId>> {
    if let Some(intent) = intent {
        return Ok(Some(intent.clone()));
    }
    match charge {
        Some(id) => Ok(shop.stripe.fetch::<Charge>(id).await?.payment_intent),
        None => Ok(None),
    }
}

async fn sync_sessions_behind(shop: &Shop, intent: &PaymentIntentId) -> Result<()> {
    let request = ListCheckoutSession::new().payment_intent(intent.as_str());
    for session in shop.stripe.list(&request).await? {
        let execution = Execution::of_session(shop, &session.id).await?;
        // Only `payment_intent.succeeded` may record the payment for an execution.
        if execution.is_some_and(|execution| execution.paid_at.is_none()) {
            return Err(Service::Stripe.failed("waiting for the payment's own event"));
        }
        sync_session(shop, &session).await?;
    }
    Ok(())
}

async fn sync_invoices_behind(shop: &Shop, intent: &PaymentIntentId) -> Result<()> {
    for invoice in payments::invoices_of_intent(shop, intent).await? {
        sync_invoice(shop, &invoice).await?;
        sql!(
            "UPDATE payments SET payment_intent = $2 WHERE invoice_id = $1",
            invoice,
            intent
        )
        .run(&shop.db)
        .await?;
    }
    Ok(())
}
