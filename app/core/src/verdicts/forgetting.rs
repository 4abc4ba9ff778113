//! Deleting a verdict, and taking its question out of Stripe. A mark stays there in its place,
//! which is how a shop restored from an older backup learns of the deletion.

use stripe_checkout::checkout_session::UpdateCheckoutSession;
use stripe_core::payment_intent::{ListPaymentIntent, UpdatePaymentIntent};
use stripe_types::RangeQueryTs;

use super::{
    Order, Status,
    metadata::{self, Cleared, Mark},
};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job, hold},
    payments::{
        Payment,
        reviews::{self, Reason},
    },
    records::timeline,
    services::stripe::{Metadata, PaymentIntent, Session},
    values::{
        clock::DAY,
        ids::{OrderNumber, SessionId},
        text_enum,
    },
};

text_enum! {
    /// What is left of a question at Stripe, once it has been asked to clear it.
    pub enum AtStripe {
        Nothing = "nothing",
        /// It was typed into a Payment Link's field, which cannot be changed.
        InField = "in_field",
        Refused = "refused",
    }
}

/// Deletes the question, the verdict, its revision and its links. The record of the payment stays.
pub async fn erase(shop: &Shop, session_id: &SessionId) -> Result<()> {
    let order = Order::of_session(shop, session_id).await?;
    let order = order.ok_or_else(|| Error::not_found("that order"))?;
    let tx = shop.db.begin().await?;
    if !erase_if_finished(&tx, &order.number).await? && order.erased_at.is_none() {
        return Err(Error::conflict(
            "This order is still under way. You can delete it once it is finished.",
        ));
    }
    tx.commit().await
}

async fn erase_if_finished(tx: &Tx, number: &OrderNumber) -> Result<bool> {
    // The jobs first, in the order in which their workers take the same two rows.
    withdraw_jobs(tx, number).await?;
    let erasure = sql!(
        "UPDATE orders
         SET sealed_question = NULL, sealed_ruling = NULL, sealed_draft = NULL, draft_id = NULL,
             revision = NULL, sealed_revision = NULL, erased_at = $2
         WHERE number = $1 AND status IN ('ready', 'failed') AND erased_at IS NULL",
        number,
        tx.now
    );
    if !erasure.changed(tx).await? {
        return Ok(false);
    }
    // Whoever held the order until now may have queued another.
    withdraw_jobs(tx, number).await?;
    let shares = sql!("DELETE FROM shares WHERE number = $1", number);
    shares.run(tx).await?;
    let unsent = sql!(
        "UPDATE redirects SET mailing = 'failed' WHERE number = $1 AND mailing = 'sending'",
        number
    );
    unsent.run(tx).await?;
    timeline::add(tx, number, "The buyer deleted the question and the verdict").await?;
    let job = Job::ClearQuestion {
        number: number.clone(),
    };
    jobs::queue(tx, number, job).await?;
    Ok(true)
}

async fn withdraw_jobs(tx: &Tx, number: &OrderNumber) -> Result<()> {
    let withdrawal = sql!(
        "DELETE FROM jobs WHERE subject = $1
           AND kind IN ('mail_verdict', 'write_revision', 'mail_revision', 'mail_elsewhere')",
        number
    );
    withdrawal.run(tx).await.map(drop)
}

/// Each night takes so many, so that a backlog does not crowd out today's payments.
pub async fn queue_old(shop: &Shop) -> Result<()> {
    let old = sql!(
        "SELECT number FROM orders
         WHERE at_stripe IS NULL AND paid_at <= $1 AND COALESCE(ready_at, paid_at) <= $1
           AND status IN ('ready', 'failed')
         UNION SELECT number FROM orders
         WHERE at_stripe IS NULL AND paid_at > $1 AND erased_at IS NOT NULL
         LIMIT 5000",
        shop.now() - 30 * DAY
    );
    let old = old.column(&shop.db).await?;
    let tx = shop.db.begin().await?;
    jobs::queue_many(&tx, &old, |number| Job::ClearQuestion { number }).await?;
    tx.commit().await
}

pub async fn clear_at_stripe(shop: &Shop, number: &OrderNumber) -> Result<()> {
    let Some(order) = Order::numbered((&shop.db).into(), number).await? else {
        return Ok(());
    };
    let why = match order.erased_at {
        Some(_) => Cleared::ByBuyer,
        None => Cleared::ByAge,
    };
    let is_undelivered = order.status == Status::Failed;
    let mark = Mark {
        why,
        is_undelivered,
    };
    let session_id = order.sealed_session.open(&shop.vault)?;
    let left = match shop.stripe.find::<Session>(&session_id).await? {
        Some(session) => clear(shop, &session, mark).await?,
        None => AtStripe::Nothing,
    };
    sql!(
        "UPDATE orders SET at_stripe = $2 WHERE number = $1",
        number,
        left
    )
    .run(&shop.db)
    .await
    .map(drop)
}

async fn clear(shop: &Shop, session: &Session, mark: Mark) -> Result<AtStripe> {
    let typed = session.field(metadata::QUESTION_FIELD).unwrap_or_default();
    let left = if typed.is_empty() {
        AtStripe::Nothing
    } else {
        AtStripe::InField
    };
    if metadata::cleared(&session.metadata) == Some(Cleared::ByBuyer) {
        return Ok(left);
    }
    let clearing = metadata::clearing(session, mark);
    let request = UpdateCheckoutSession::new(session.id.as_str()).metadata(clearing);
    match shop.stripe.send(&request).await {
        Ok(_) => Ok(left),
        Err(error) if error.is_final() => {
            tracing::warn!(%error, "Stripe refused to clear a question");
            mark_payment(shop, session, mark).await?;
            Ok(AtStripe::Refused)
        }
        Err(error) => Err(error),
    }
}

/// A PaymentIntent can be changed where its session cannot.
async fn mark_payment(shop: &Shop, session: &Session, mark: Mark) -> Result<()> {
    let intent = session.payment_intent.as_ref();
    let Some(intent) = intent.filter(|_| mark.why == Cleared::ByBuyer) else {
        return Ok(());
    };
    let request = UpdatePaymentIntent::new(intent.as_str()).metadata(mark.metadata());
    match shop.stripe.send(&request).await {
        Err(error) if !error.is_final() => Err(error),
        _ => Ok(()),
    }
}

/// Whether Stripe knows of a deletion that this database does not.
pub(crate) fn is_unheeded(order: &Order, session: &Session) -> bool {
    order.erased_at.is_none() && metadata::cleared(&session.metadata) == Some(Cleared::ByBuyer)
}

pub(super) async fn heed(shop: &Shop, order: &Order, session: &Session) -> Result<()> {
    if is_unheeded(order, session) {
        erase_again(shop, &order.number, &session.metadata).await?;
    }
    Ok(())
}

/// Until the restored shop has read everything, each verdict is checked before it is shown.
pub(super) async fn heed_during_recovery(shop: &Shop, session_id: &SessionId) -> Result<()> {
    if hold::awaits_recovery((&shop.db).into()).await?
        && let Some(order) = Order::of_session(shop, session_id).await?
        && order.sealed_ruling.is_some()
        && let Some(session) = shop.stripe.find::<Session>(session_id).await?
    {
        heed(shop, &order, &session).await?;
        if let Some(id) = &session.payment_intent
            && let Some(intent) = shop.stripe.find(id).await?
        {
            heed_payment(shop, &intent).await?;
        }
    }
    Ok(())
}

/// Finds the deletions that Stripe refused to note on their sessions.
pub async fn heed_payments(shop: &Shop) -> Result<()> {
    let since = shop.installed_at().await?.seconds();
    let request = ListPaymentIntent::new().created(RangeQueryTs::gte(since));
    let mut pages = shop.stripe.pages(&request);
    while let Some(intents) = pages.next().await? {
        for intent in &intents {
            heed_payment(shop, intent).await?;
        }
    }
    Ok(())
}

async fn heed_payment(shop: &Shop, intent: &PaymentIntent) -> Result<()> {
    if metadata::cleared(&intent.metadata) == Some(Cleared::ByBuyer)
        && let Some(payment) = Payment::by_intent(shop, &intent.id).await?
    {
        erase_again(shop, &payment.number, &intent.metadata).await?;
    }
    Ok(())
}

/// The order was finished when its buyer deleted it, whatever the backup says.
async fn erase_again(shop: &Shop, number: &OrderNumber, mark: &Metadata) -> Result<()> {
    let tx = shop.db.begin().await?;
    sql!(
        "DELETE FROM jobs WHERE subject = $1 AND kind = 'write_verdict'",
        number
    )
    .run(&tx)
    .await?;
    let finishing = sql!(
        "UPDATE orders SET status = 'ready', ready_at = $2 WHERE number = $1 AND status = 'working'",
        number,
        tx.now
    );
    if finishing.changed(&tx).await? {
        review_if_undelivered(shop, &tx, number, mark).await?;
    }
    erase_if_finished(&tx, number).await?;
    tx.commit().await
}

/// For an order that was sold, finished and cleared after the backup, so that only its payment can
/// be recovered.
pub(super) async fn close_as_finished(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    mark: &Metadata,
) -> Result<()> {
    sql!(
        "UPDATE orders SET status = 'ready', failure = NULL, paid_at = $2, erased_at = $2
         WHERE number = $1",
        number,
        tx.now
    )
    .run(tx)
    .await?;
    review_if_undelivered(shop, tx, number, mark).await?;
    timeline::add(
        tx,
        number,
        "Finished before the restore, and its question cleared",
    )
    .await
}

/// The review that its failure opened was lost with everything else after the backup.
async fn review_if_undelivered(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    mark: &Metadata,
) -> Result<()> {
    if !metadata::was_undelivered(mark) {
        return Ok(());
    }
    let failing = sql!(
        "UPDATE orders SET status = 'failed', failure = 'no_answer', ready_at = NULL
         WHERE number = $1",
        number
    );
    failing.run(tx).await?;
    reviews::open(shop, tx, number, Reason::FailedDelivery).await
}
