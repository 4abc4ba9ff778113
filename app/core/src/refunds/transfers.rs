//! Refunds at Stripe: making ours exactly once, and recording every one, wherever it was made.

use serde_json::json;

use super::{Refund, Reversal, Status, void_undelivered};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::Lease,
    outbox,
    outbox::{Recipient, alerts},
    payments::{Payment, reviews, reviews::Reason},
    records::timeline,
    services::stripe,
    text::wording::LetterText,
    values::{
        clock::Time,
        error::{Outage, Service},
        secrets,
    },
};

const OUR_ID: &str = "aether_refund";

/// Stripe may have acted on an earlier attempt whose reply was lost, and its idempotency keys last only a day,
/// so every attempt first looks for the refund by our own id.
pub async fn make(shop: &Shop, id: &str) -> Result<()> {
    let Some((refund, payment)) = still_requested(shop, id).await? else {
        return Ok(());
    };
    sync(shop, &payment).await?;
    if still_requested(shop, id).await?.is_none() {
        return Ok(());
    }
    let no_intent = Outage {
        is_final: true,
        ..Service::Stripe.outage("the payment was not made through Stripe")
    };
    let intent = payment
        .intent(shop)
        .await?
        .ok_or(Error::Outage(no_intent))?;
    let parameters =
        json!({ "payment_intent": intent, "amount": refund.amount, "metadata": { OUR_ID: id } });
    let mut made: stripe::Refund = shop.stripe.create(parameters, Some(id)).await?;
    made.metadata.insert(OUR_ID.into(), id.into());
    record(shop, &payment, vec![made]).await
}

/// Stripe has refused it for good, so the owner must decide again.
pub async fn give_up(shop: &Shop, lease: &Lease, id: &str, error: &Error) -> Result<()> {
    let Some((refund, payment)) = still_requested(shop, id).await? else {
        return lease.release().run(&shop.db).await.map(drop);
    };
    let tx = lease.finish(&shop.db).await?;
    Payment::lock(&tx, &payment.number).await?;
    if sql!(
        "UPDATE refunds SET status = 'failed' WHERE id = $1 AND status = 'requested'",
        id
    )
    .changed(&tx)
    .await?
    {
        reopen(shop, &tx, &payment, &refund, &error.to_string()).await?;
    }
    tx.commit().await
}

pub async fn sync(shop: &Shop, payment: &Payment) -> Result<()> {
    let Some(intent) = payment.intent(shop).await? else {
        return Ok(());
    };
    let mut refunds: Vec<stripe::Refund> = shop
        .stripe
        .list(json!({ "payment_intent": intent }))
        .await?;
    refunds.retain(|refund| {
        refund.amount > 0
            && refund
                .payment_intent
                .as_ref()
                .is_none_or(|of| *of == intent)
    });
    record(shop, payment, refunds).await
}

async fn still_requested(shop: &Shop, id: &str) -> Result<Option<(Refund, Payment)>> {
    let Some(refund) = sql!(
        "SELECT * FROM refunds WHERE id = $1 AND status = 'requested'",
        id
    )
    .first::<Refund>(&shop.db)
    .await?
    else {
        return Ok(None);
    };
    let payment = Payment::find((&shop.db).into(), &refund.number).await?;
    Ok(Some((refund, payment)))
}

async fn record(shop: &Shop, payment: &Payment, at_stripe: Vec<stripe::Refund>) -> Result<()> {
    let tx = shop.db.begin().await?;
    Payment::lock(&tx, &payment.number).await?;
    let known = Refund::of_payment((&tx).into(), &payment.number).await?;
    for theirs in at_stripe.iter().rev() {
        let is_same = |ours: &&Refund| {
            ours.stripe_id.as_ref() == Some(&theirs.id)
                || theirs.metadata.get(OUR_ID) == Some(&ours.id)
        };
        match known.iter().find(is_same) {
            Some(ours) => advance(shop, &tx, payment, ours, theirs).await?,
            None => {
                advance(
                    shop,
                    &tx,
                    payment,
                    &adopt(&tx, payment, theirs).await?,
                    theirs,
                )
                .await?
            }
        }
    }
    if !at_stripe.is_empty() && payment.refundable((&tx).into()).await? == 0 {
        void_undelivered(&tx, payment, Reversal::Refund).await?;
        sql!("UPDATE reviews SET status = 'settled', decided_at = $2, decision = 'Refunded in full at Stripe'
                    WHERE number = $1 AND status = 'open'", payment.number, tx.now).run(&tx).await?;
    }
    tx.commit().await
}

async fn adopt(tx: &Tx, payment: &Payment, theirs: &stripe::Refund) -> Result<Refund> {
    let refund = Refund {
        id: secrets::id("rfd"),
        number: payment.number.clone(),
        review_id: None,
        stripe_id: Some(theirs.id.clone()),
        amount: theirs.amount,
        status: Status::Requested,
        created_at: Time::from_seconds(theirs.created),
    };
    refund.insert(tx).await?;
    timeline::add(
        tx,
        &payment.number,
        &format!(
            "{} refunded in Stripe's dashboard",
            payment.money(refund.amount)
        ),
    )
    .await?;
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
    let status = match theirs.status.as_str() {
        "succeeded" => Status::Succeeded,
        "failed" | "canceled" => Status::Failed,
        _ => Status::Pending,
    };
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
    match (ours.status, status) {
        (Status::Requested, Status::Failed) => {}
        (Status::Requested, _) => {
            payment
                .count_revenue(shop, tx, ours.created_at, -ours.amount)
                .await?;
            if ours.review_id.is_some() {
                let amount = payment.money(ours.amount).to_string();
                timeline::add(
                    tx,
                    &payment.number,
                    &format!("Stripe accepted the refund of {amount}"),
                )
                .await?;
                let letter = outbox::letter(
                    shop,
                    LetterText::RefundApproved,
                    &[("number", &payment.number), ("amount", &amount)],
                );
                outbox::queue(shop, tx, Recipient::Payer(payment.number.clone()), letter).await?;
            }
        }
        (_, Status::Failed) => {
            payment
                .count_revenue(shop, tx, ours.created_at, ours.amount)
                .await?
        }
        _ => {}
    }
    match status {
        Status::Failed => {
            reopen(
                shop,
                tx,
                payment,
                ours,
                theirs
                    .failure_reason
                    .as_deref()
                    .unwrap_or("no reason given"),
            )
            .await
        }
        _ => Ok(()),
    }
}

async fn reopen(
    shop: &Shop,
    tx: &Tx,
    payment: &Payment,
    refund: &Refund,
    cause: &str,
) -> Result<()> {
    let detail = format!(
        "The refund of {} failed: {cause}",
        payment.money(refund.amount)
    );
    timeline::add(tx, &payment.number, &detail).await?;
    let Some(review) = &refund.review_id else {
        return reviews::open(shop, tx, &payment.number, Reason::RefundFailed).await;
    };
    sql!("UPDATE reviews SET status = 'open', decided_at = NULL, decision = NULL
                WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM reviews WHERE number = $2 AND status = 'open')", review, payment.number).run(tx).await?;
    alerts::raise(
        shop,
        tx,
        &format!("A refund failed for order {}", payment.number),
        &detail,
        &format!("/admin/refunds/{review}"),
    )
    .await
}
