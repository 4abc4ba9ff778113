//! Refunds at Stripe: making ours exactly once, and recording every one, wherever it was made.

use stripe_core::refund::{CreateRefund, ListRefund};

use super::{Refund, Reversal, Status, void_undelivered};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job, Lease},
    outbox::{self, Recipient, alerts},
    payments::{
        Payment,
        reviews::{self, Reason},
    },
    records::timeline,
    services::stripe::{self, RefundStatus, parameters},
    text::wording::LetterText,
    values::{
        clock::Time,
        error::{Outage, Service},
        ids::RefundId,
    },
};

/// The key in a refund's metadata that holds our own id for it.
const OUR_ID: &str = "aether_refund";

/// Stripe may have acted on an earlier attempt whose reply was lost, and its idempotency keys last
/// only a day, so every attempt first looks for the refund by our own id.
pub async fn make(shop: &Shop, id: &RefundId) -> Result<()> {
    let Some(refund) = Refund::requested((&shop.db).into(), id).await? else {
        return Ok(());
    };
    let payment = Payment::find((&shop.db).into(), &refund.number).await?;
    sync(shop, &payment).await?;
    if Refund::requested((&shop.db).into(), id).await?.is_none() {
        return Ok(());
    }
    let Some(intent) = payment.intent(shop).await? else {
        return Err(Error::Outage(Outage {
            is_final: true,
            ..Service::Stripe.outage("the payment was not made through Stripe")
        }));
    };
    let request = CreateRefund::new()
        .payment_intent(intent.as_str())
        .amount(refund.amount.cents)
        .metadata(parameters::metadata([(OUR_ID, id.as_str())]));
    let mut made = shop.stripe.send_once(&request, id.as_str()).await?;
    // It is ours, whether or not the answer repeats the metadata.
    made.metadata.insert(OUR_ID.into(), id.to_string());
    record(shop, &payment, &[made]).await
}

/// Stripe has refused it for good, so the owner must decide again.
pub async fn give_up(shop: &Shop, lease: &Lease, id: &RefundId, error: &Error) -> Result<()> {
    let Some(refund) = Refund::requested((&shop.db).into(), id).await? else {
        lease.release().run(&shop.db).await?;
        return Ok(());
    };
    let tx = lease.finish(&shop.db).await?;
    Payment::lock(&tx, &refund.number).await?;
    let failure = sql!(
        "UPDATE refunds SET status = 'failed' WHERE id = $1 AND status = 'requested'",
        id
    );
    if failure.changed(&tx).await? {
        reopen_review(shop, &tx, &refund, &error.to_string()).await?;
    }
    tx.commit().await
}

/// Records every refund that Stripe has for the payment.
pub async fn sync(shop: &Shop, payment: &Payment) -> Result<()> {
    let Some(intent) = payment.intent(shop).await? else {
        return Ok(());
    };
    let request = ListRefund::new().payment_intent(intent.as_str());
    let mut refunds = shop.stripe.list(&request).await?;
    refunds.retain(|refund| {
        let is_of_this_intent = refund
            .payment_intent
            .as_ref()
            .is_none_or(|of| *of == intent);
        is_of_this_intent && refund.amount > 0
    });
    record(shop, payment, &refunds).await
}

async fn record(shop: &Shop, payment: &Payment, newest_first: &[stripe::Refund]) -> Result<()> {
    let tx = shop.db.begin().await?;
    Payment::lock(&tx, &payment.number).await?;
    let known = Refund::of_payment((&tx).into(), &payment.number).await?;
    let mut has_changed = false;
    for theirs in newest_first.iter().rev() {
        let ours = match known.iter().find(|ours| is_same(ours, theirs)) {
            Some(ours) => ours.clone(),
            None => adopt(&tx, payment, theirs).await?,
        };
        has_changed |= status_of(theirs) > ours.status;
        advance(shop, &tx, payment, &ours, theirs).await?;
    }
    // Time that is refunded is not paid time.
    if let Some(id) = payment.subscription_id.as_ref().filter(|_| has_changed) {
        jobs::queue(&tx, id, Job::SyncSubscription { id: id.clone() }).await?;
    }
    if !newest_first.is_empty() && !payment.refundable((&tx).into()).await?.is_positive() {
        void_undelivered(&tx, payment, Reversal::Refund).await?;
        settle_review(&tx, payment, "Refunded in full at Stripe").await?;
    }
    tx.commit().await
}

async fn settle_review(tx: &Tx, payment: &Payment, decision: &str) -> Result<()> {
    sql!(
        "UPDATE reviews SET status = 'settled', decided_at = $2, decision = $3
         WHERE number = $1 AND status = 'open'",
        payment.number,
        tx.now,
        decision
    )
    .run(tx)
    .await?;
    Ok(())
}

fn is_same(ours: &Refund, theirs: &stripe::Refund) -> bool {
    let named = theirs.metadata.get(OUR_ID).map(String::as_str);
    ours.stripe_id.as_ref() == Some(&theirs.id) || named == Some(ours.id.as_str())
}

/// Records a refund that was made in Stripe's dashboard, or here after the backup that the shop was
/// restored from.
async fn adopt(tx: &Tx, payment: &Payment, theirs: &stripe::Refund) -> Result<Refund> {
    let refund = Refund {
        id: RefundId::generate(),
        number: payment.number.clone(),
        review_id: None,
        stripe_id: Some(theirs.id.clone()),
        amount: payment.total.with_cents(theirs.amount),
        status: Status::Requested,
        created_at: Time::from_seconds(theirs.created),
    };
    refund.insert(tx).await?;
    let mut step = format!("{} refunded in Stripe's dashboard", refund.amount);
    if theirs.metadata.contains_key(OUR_ID) && status_of(theirs) != Status::Failed {
        step = format!("{} refunded before the restore", refund.amount);
        settle_review(tx, payment, &step).await?;
    }
    timeline::add(tx, &payment.number, &step).await?;
    Ok(refund)
}

/// A status only moves forward, so a stale answer from Stripe changes nothing.
async fn advance(
    shop: &Shop,
    tx: &Tx,
    payment: &Payment,
    ours: &Refund,
    theirs: &stripe::Refund,
) -> Result<()> {
    let status = status_of(theirs);
    if status <= ours.status {
        return Ok(());
    }
    sql!(
        "UPDATE refunds SET status = $2, stripe_id = $3 WHERE id = $1",
        ours.id,
        status,
        theirs.id
    )
    .run(tx)
    .await?;
    // A refund comes off the revenue when Stripe accepts it, and goes back if it then fails.
    let was_accepted = ours.status != Status::Requested;
    if status == Status::Failed {
        if was_accepted {
            payment
                .count_revenue(shop, tx, ours.created_at, &ours.amount)
                .await?;
        }
        let cause = theirs
            .failure_reason
            .as_deref()
            .unwrap_or("no reason given");
        reopen_review(shop, tx, ours, cause).await?;
    } else if !was_accepted {
        payment
            .count_revenue(shop, tx, ours.created_at, &ours.amount.negated())
            .await?;
        if ours.review_id.is_some() {
            announce(shop, tx, ours).await?;
        }
    }
    Ok(())
}

pub(crate) fn status_of(refund: &stripe::Refund) -> Status {
    match refund.status {
        RefundStatus::Succeeded => Status::Succeeded,
        RefundStatus::Failed | RefundStatus::Canceled => Status::Failed,
        RefundStatus::Pending | RefundStatus::RequiresAction | RefundStatus::Unknown(_) => {
            Status::Pending
        }
    }
}

async fn announce(shop: &Shop, tx: &Tx, refund: &Refund) -> Result<()> {
    let amount = refund.amount.to_string();
    let step = format!("Stripe accepted the refund of {amount}");
    timeline::add(tx, &refund.number, &step).await?;
    let values = [("number", refund.number.as_str()), ("amount", &amount)];
    let letter = outbox::letter(shop, LetterText::RefundApproved, &values);
    outbox::queue(shop, tx, Recipient::Payer(refund.number.clone()), letter).await
}

async fn reopen_review(shop: &Shop, tx: &Tx, refund: &Refund, cause: &str) -> Result<()> {
    let detail = format!("The refund of {} failed: {cause}", refund.amount);
    timeline::add(tx, &refund.number, &detail).await?;
    let Some(review) = &refund.review_id else {
        return reviews::open(shop, tx, &refund.number, Reason::RefundFailed).await;
    };
    sql!(
        "UPDATE reviews SET status = 'open', decided_at = NULL, decision = NULL
         WHERE id = $1
         AND NOT EXISTS (SELECT 1 FROM reviews WHERE number = $2 AND status = 'open')",
        review,
        refund.number
    )
    .run(tx)
    .await?;
    let title = format!("A refund failed for order {}", refund.number);
    alerts::raise(
        shop,
        tx,
        &title,
        &detail,
        &format!("/admin/refunds/{review}"),
    )
    .await
}
