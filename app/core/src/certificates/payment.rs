//! What Stripe says about an execution's payment. Only `authorise` lets it be used.

use stripe_checkout::checkout_session::ListCheckoutSession;

use super::{Execution, Failure, Status, VERSION, checkout};
use crate::{
    Result, Shop,
    accounts::marks,
    db::{Tx, sql},
    payments::{Payment, Purchase, reviews::Reason},
    services::stripe::{IntentStatus, PaymentIntent, Session},
    text::wording::LetterText,
    values::{catalogue::ExecutionTier, error::Service, ids::PaymentIntentId},
};

/// An execution that has no payment yet, and its Checkout Session.
struct Unpaid {
    execution: Execution,
    session: Session,
}

/// Goes by the PaymentIntent's having succeeded, never by the session. False when the intent is not
/// for an execution of ours.
pub async fn authorise(shop: &Shop, intent_id: &PaymentIntentId) -> Result<bool> {
    let Some(unpaid) = unpaid_behind(shop, intent_id).await? else {
        return is_recorded(shop, intent_id).await;
    };
    let intent: PaymentIntent = shop.stripe.fetch(intent_id).await?;
    if intent.status != IntentStatus::Succeeded {
        let lag = "the payment was announced, and does not show as succeeded yet";
        return Err(Service::Stripe.failed(lag));
    }
    let may_buy = marks::admit_guest(shop, unpaid.session.buyer()).await?;
    let objection = objection(&unpaid, &intent, may_buy);
    let Unpaid { execution, session } = unpaid;
    let tx = shop.db.begin().await?;
    if mark_paid(&tx, &execution, objection).await? {
        let payment = Payment {
            total: intent.total(),
            payment_intent: Some(intent.id),
            ..Payment::of_session(
                shop,
                &execution.number,
                Purchase::Execution,
                &session,
                tx.now,
            )
        };
        payment.record(shop, &tx).await?;
        match objection {
            Some(reason) => execution.apologise(shop, &tx, reason).await?,
            None => {
                execution
                    .write_to_buyer(shop, &tx, LetterText::ExecutionPaid)
                    .await?
            }
        }
    }
    tx.commit().await?;
    Ok(true)
}

async fn is_recorded(shop: &Shop, intent_id: &PaymentIntentId) -> Result<bool> {
    sql!(
        "SELECT 1 FROM payments WHERE payment_intent = $1 AND purchase = 'execution'",
        intent_id
    )
    .exists(&shop.db)
    .await
}

/// Why the payment cannot buy the execution, if it cannot.
fn objection(unpaid: &Unpaid, intent: &PaymentIntent, may_buy: bool) -> Option<Reason> {
    let version = intent.metadata.get(checkout::VERSION_KEY);
    let has_our_metadata = checkout::metadata(unpaid.execution.tier)
        .iter()
        .all(|(key, value)| intent.metadata.get(key) == Some(value));
    // Tax may be added to the price or be a part of it.
    let paid = intent.total();
    let before_tax = paid.minus(&unpaid.session.tax());
    let price = &unpaid.execution.price;
    if version.is_some_and(|version| version != VERSION) {
        Some(Reason::VersionMismatch)
    } else if !has_our_metadata {
        Some(Reason::DamagedMetadata)
    } else if paid != *price && before_tax != *price {
        Some(Reason::WrongAmount)
    } else if !may_buy {
        Some(Reason::SuspendedBuyer)
    } else {
        None
    }
}

/// False when it was marked before.
async fn mark_paid(tx: &Tx, execution: &Execution, objection: Option<Reason>) -> Result<bool> {
    let (status, failure) = match objection {
        Some(_) => (Status::Failed, Some(Failure::Held)),
        None => (Status::AwaitingBundle, None),
    };
    sql!(
        "UPDATE executions SET status = $2, failure = $3, paid_at = $4
         WHERE number = $1 AND paid_at IS NULL",
        execution.number,
        status,
        failure,
        tx.now
    )
    .changed(tx)
    .await
}

/// For `payment_intent.payment_failed`. The session stays open, so the execution goes on waiting.
pub async fn declined(shop: &Shop, intent_id: &PaymentIntentId) -> Result<bool> {
    let Some(unpaid) = unpaid_behind(shop, intent_id).await? else {
        return Ok(false);
    };
    sql!(
        "UPDATE executions SET failure = 'declined'
         WHERE number = $1 AND status = 'awaiting_payment'",
        unpaid.execution.number
    )
    .run(&shop.db)
    .await?;
    Ok(true)
}

/// Notes a session that has expired or whose debit has failed. False when it is not an execution's.
pub async fn sync_session(shop: &Shop, session: &Session, debit_failed: bool) -> Result<bool> {
    let Some(execution) = Execution::of_session(shop, &session.id).await? else {
        return recover(shop, session).await;
    };
    if !session.is_paid() && (debit_failed || session.has_expired()) {
        let failure = if debit_failed {
            Failure::PaymentFailed
        } else {
            Failure::Expired
        };
        sql!(
            "UPDATE executions SET status = 'failed', failure = $2
             WHERE number = $1 AND paid_at IS NULL",
            execution.number,
            failure
        )
        .run(&shop.db)
        .await?;
    }
    Ok(true)
}

/// Records again an execution that was sold after the backup that the shop was restored from.
async fn recover(shop: &Shop, session: &Session) -> Result<bool> {
    let intent_id = session.payment_intent.as_ref();
    let Some(intent_id) = intent_id.filter(|_| checkout::leads_back_here(shop, session)) else {
        return Ok(false);
    };
    let intent: PaymentIntent = shop.stripe.fetch(intent_id).await?;
    // A payment that names no tier of ours goes to a review, whichever is recorded.
    let named = intent.metadata.get(checkout::TIER_KEY);
    let tier = named.and_then(|name| ExecutionTier::parse(name));
    let tier = tier.unwrap_or(ExecutionTier::Standard);
    let number = Purchase::Execution.new_number();
    let price = tier.price(&session.currency);
    checkout::insert(shop, &number, &session.id, tier, &price).await?;
    if intent.status == IntentStatus::Succeeded {
        authorise(shop, intent_id).await?;
    }
    Ok(true)
}

/// Every payment on the Stripe account has an intent, so Stripe is asked only while some execution
/// is unpaid.
async fn unpaid_behind(shop: &Shop, intent_id: &PaymentIntentId) -> Result<Option<Unpaid>> {
    let any_unpaid = sql!("SELECT 1 FROM executions WHERE paid_at IS NULL LIMIT 1");
    if !any_unpaid.exists(&shop.db).await? {
        return Ok(None);
    }
    let request = ListCheckoutSession::new().payment_intent(intent_id.as_str());
    for session in shop.stripe.list(&request).await? {
        let is_this_intent = session
            .payment_intent
            .as_ref()
            .is_none_or(|id| id == intent_id);
        if is_this_intent
            && let Some(execution) = Execution::of_session(shop, &session.id).await?
            && execution.paid_at.is_none()
        {
            return Ok(Some(Unpaid { execution, session }));
        }
    }
    Ok(None)
}
