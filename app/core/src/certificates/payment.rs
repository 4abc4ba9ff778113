//! What Stripe says about an execution's payment. Only `authorise` lets it be used.

use serde_json::json;

use super::{Execution, Failure, Status, VERSION, checkout};
use crate::{
    Result, Shop,
    accounts::marks,
    db::sql,
    payments::{Payment, Purchase, reviews::Reason},
    services::stripe::{PaymentIntent, Session},
    text::wording::LetterText,
    values::{error::Service, money::Money},
};

/// For `payment_intent.succeeded`, and nothing else. False when the intent is not for an execution of ours.
pub async fn authorise(shop: &Shop, intent_id: &str) -> Result<bool> {
    let Some((execution, session)) = unpaid_behind(shop, intent_id).await? else {
        return sql!(
            "SELECT 1 FROM payments WHERE payment_intent = $1 AND purchase = 'execution'",
            intent_id
        )
        .exists(&shop.db)
        .await;
    };
    let intent: PaymentIntent = shop.stripe.fetch(intent_id).await?;
    if intent.status != "succeeded" {
        return Err(
            Service::Stripe.failed("the payment was announced, and does not show as succeeded yet")
        );
    }
    let may_buy = marks::admit_guest(shop, session.buyer()).await?;
    let objection =
        objection(&execution, &session, &intent).or((!may_buy).then_some(Reason::SuspendedBuyer));
    let status = if objection.is_some() {
        Status::Failed
    } else {
        Status::AwaitingBundle
    };
    let tx = shop.db.begin().await?;
    if sql!(
        "UPDATE executions SET status = $2, failure = $3, paid_at = $4 WHERE number = $1 AND paid_at IS NULL",
        execution.number,
        status,
        objection.map(|_| Failure::Held),
        tx.now
    )
    .changed(&tx)
    .await?
    {
        let payment = Payment::of_session(&execution.number, Purchase::Execution, &session, tx.now);
        let (payment_intent, currency) = (Some(intent.id), intent.currency.to_lowercase());
        Payment {
            payment_intent,
            currency,
            total: intent.amount,
            ..payment
        }
        .record(shop, &tx)
        .await?;
        match objection {
            Some(reason) => execution.apologise(shop, &tx, reason).await?,
            None => {
                execution
                    .write_to_buyer(shop, &tx, LetterText::ExecutionPaid)
                    .await?
            }
        }
    }
    tx.commit().await.map(|()| true)
}

fn objection(execution: &Execution, session: &Session, intent: &PaymentIntent) -> Option<Reason> {
    let before_tax = Money::new(
        intent.amount - session.total_details.amount_tax,
        &intent.currency,
    );
    if intent
        .metadata
        .get("verifrax_version")
        .is_some_and(|version| version != VERSION)
    {
        Some(Reason::VersionMismatch)
    } else if checkout::metadata(execution.tier)
        .iter()
        .any(|(key, value)| intent.metadata.get(key) != Some(value))
    {
        Some(Reason::DamagedMetadata)
    } else {
        // Tax may be added to the price or be a part of it.
        let is_price = before_tax == execution.price()
            || Money::new(intent.amount, &intent.currency) == execution.price();
        (!is_price).then_some(Reason::WrongAmount)
    }
}

/// For `payment_intent.payment_failed`. The session stays open, so the execution goes on waiting.
pub async fn declined(shop: &Shop, intent_id: &str) -> Result<bool> {
    let Some((execution, _)) = unpaid_behind(shop, intent_id).await? else {
        return Ok(false);
    };
    sql!("UPDATE executions SET failure = 'declined' WHERE number = $1 AND status = 'awaiting_payment'", execution.number)
        .run(&shop.db)
        .await
        .map(|_| true)
}

/// Notes a session that has expired or whose debit has failed. False when it is not an execution's.
pub async fn sync_session(shop: &Shop, session: &Session, debit_failed: bool) -> Result<bool> {
    let Some(execution) = Execution::of_session((&shop.db).into(), &session.id).await? else {
        return Ok(false);
    };
    if !session.is_paid() && (debit_failed || session.status == "expired") {
        let failure = if debit_failed {
            Failure::PaymentFailed
        } else {
            Failure::Expired
        };
        sql!("UPDATE executions SET status = 'failed', failure = $2 WHERE number = $1 AND paid_at IS NULL", execution.number, failure).run(&shop.db).await?;
    }
    Ok(true)
}

/// Every payment on the Stripe account has an intent, so Stripe is asked only while some execution is unpaid.
async fn unpaid_behind(shop: &Shop, intent_id: &str) -> Result<Option<(Execution, Session)>> {
    if !sql!("SELECT 1 FROM executions WHERE paid_at IS NULL LIMIT 1")
        .exists(&shop.db)
        .await?
    {
        return Ok(None);
    }
    for session in shop
        .stripe
        .list::<Session>(json!({ "payment_intent": intent_id }))
        .await?
    {
        let execution = Execution::of_session((&shop.db).into(), &session.id).await?;
        let is_this_intent = session
            .payment_intent
            .as_deref()
            .is_none_or(|id| id == intent_id);
        if let Some(execution) = execution.filter(|found| found.paid_at.is_none() && is_this_intent)
        {
            return Ok(Some((execution, session)));
        }
    }
    Ok(None)
}
