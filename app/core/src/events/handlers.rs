//! A handler for each event that the shop acts on, chosen by the event's exact name.
//!
//! A handler takes the id of the event's object, fetches that object as it is now, and says whether
//! it was ours. So events may come twice, late or in any order.

use super::payer;
use crate::{
    Result, Shop, certificates, disputes,
    membership::{settle, sync},
    records::tickets::Ticket,
    refunds::transfers,
    services::stripe::{Charge, CreditNote, Dispute, FraudWarning, Refund, Session},
    values::ids::{
        ChargeId, CreditNoteId, DisputeId, PaymentIntentId, SessionId, StripeRefundId,
        SubscriptionId,
    },
};

macro_rules! handlers {
    ($($name:literal => $handler:path,)*) => {
        /// What `stripe setup` registers, and what catching up asks for.
        pub const HANDLED: &[&str] = &[$($name),*];

        pub(super) async fn dispatch(shop: &Shop, name: &str, object_id: &str) -> Result<bool> {
            match name {
                $($name => Box::pin($handler(shop, &object_id.parse()?)).await,)*
                _ => Ok(false),
            }
        }
    };
}

handlers! {
    "checkout.session.completed" => session_changed,
    "checkout.session.async_payment_succeeded" => session_changed,
    "checkout.session.async_payment_failed" => debit_failed,
    "checkout.session.expired" => session_changed,
    "payment_intent.succeeded" => certificates::payment::authorise,
    "payment_intent.payment_failed" => certificates::payment::declined,
    "customer.subscription.created" => subscription_changed,
    "customer.subscription.updated" => subscription_changed,
    "customer.subscription.deleted" => subscription_changed,
    "customer.subscription.trial_will_end" => trial_will_end,
    "customer.deleted" => sync::customer_deleted,
    "invoice.paid" => payer::sync_invoice,
    "invoice.payment_failed" => payer::sync_invoice,
    "charge.refunded" => charge_refunded,
    "refund.updated" => refund_changed,
    "refund.failed" => refund_changed,
    "charge.dispute.created" => dispute_changed,
    "charge.dispute.updated" => dispute_changed,
    "charge.dispute.closed" => dispute_changed,
    "radar.early_fraud_warning.created" => fraud_warned,
    "invoice.finalized" => payer::sync_invoice,
    "invoice.finalization_failed" => payer::sync_invoice,
    "invoice.payment_action_required" => payer::sync_invoice,
    "invoice.marked_uncollectible" => payer::sync_invoice,
    "invoice.voided" => payer::sync_invoice,
    "credit_note.created" => credited,
    "credit_note.voided" => credited,
}

/// An endpoint must send so many of the table's first events. The rest are also read each hour, so
/// one that lacks them is only slower to hear. Stripe lists twenty types at a time.
const NEEDED: usize = 20;
const _: () = assert!(HANDLED.len() <= 2 * NEEDED);
pub const ESSENTIAL: &[&str] = HANDLED.split_at(NEEDED).0;
pub(super) const FURTHER: &[&str] = HANDLED.split_at(NEEDED).1;

async fn session_changed(shop: &Shop, id: &SessionId) -> Result<bool> {
    let session: Session = shop.stripe.fetch(id).await?;
    payer::sync_session(shop, &session).await
}

async fn debit_failed(shop: &Shop, id: &SessionId) -> Result<bool> {
    let session: Session = shop.stripe.fetch(id).await?;
    payer::sync_failed_debit(shop, &session).await
}

async fn subscription_changed(shop: &Shop, id: &SubscriptionId) -> Result<bool> {
    let subscription = sync::subscription(shop, id).await?;
    Ok(subscription.is_ours())
}

async fn trial_will_end(shop: &Shop, id: &SubscriptionId) -> Result<bool> {
    let subscription = sync::subscription(shop, id).await?;
    settle::trial_will_end(shop, &subscription).await?;
    Ok(subscription.is_ours())
}

async fn credited(shop: &Shop, id: &CreditNoteId) -> Result<bool> {
    match shop.stripe.fetch::<CreditNote>(id).await?.invoice {
        Some(invoice) => payer::sync_invoice(shop, &invoice).await,
        None => Ok(false),
    }
}

async fn charge_refunded(shop: &Shop, id: &ChargeId) -> Result<bool> {
    let charge: Charge = shop.stripe.fetch(id).await?;
    sync_refunds(shop, charge.payment_intent.as_ref()).await
}

async fn refund_changed(shop: &Shop, id: &StripeRefundId) -> Result<bool> {
    let refund: Refund = shop.stripe.fetch(id).await?;
    sync_refunds(shop, refund.payment_intent.as_ref()).await
}

pub(crate) async fn sync_refunds(shop: &Shop, intent: Option<&PaymentIntentId>) -> Result<bool> {
    let Some(payment) = payer::payment(shop, intent, None).await? else {
        return Ok(false);
    };
    transfers::sync(shop, &payment).await?;
    Ok(true)
}

pub(crate) async fn dispute_changed(shop: &Shop, id: &DisputeId) -> Result<bool> {
    let ticket = Ticket::take(&shop.db, id).await?;
    let dispute: Dispute = shop.stripe.fetch(id).await?;
    let intent = dispute.payment_intent.as_ref();
    let Some(payment) = payer::payment(shop, intent, dispute.charge.as_ref()).await? else {
        return Ok(false);
    };
    disputes::sync(shop, ticket, &dispute, &payment).await?;
    Ok(true)
}

async fn fraud_warned(shop: &Shop, id: &DisputeId) -> Result<bool> {
    let warning: FraudWarning = shop.stripe.fetch(id).await?;
    let intent = warning.payment_intent.as_ref();
    let Some(payment) = payer::payment(shop, intent, warning.charge.as_ref()).await? else {
        return Ok(false);
    };
    disputes::warn_of_fraud(shop, &warning, &payment).await?;
    Ok(true)
}
