//! Brings an order into line with its Checkout Session. However often that is done, an order is
//! paid once.

use super::{Failure, Order, Question, forgetting, metadata};
use crate::{
    Result, Shop,
    accounts::marks,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::{self, Recipient},
    payments::{
        Payment, Purchase,
        reviews::{self, Reason},
    },
    services::stripe::Session,
    text::wording::LetterText,
    values::{
        catalogue::VerdictTier,
        ids::{OrderNumber, SessionId},
    },
};

/// False when the session is not an order of ours. `debit_failed` is known only from the event.
pub async fn sync(shop: &Shop, session: &Session, debit_failed: bool) -> Result<bool> {
    let known = Order::of_session(shop, &session.id).await?;
    match &known {
        None if !metadata::marks_an_order(session) => return Ok(false),
        Some(order) if order.paid_at.is_some() => {
            forgetting::heed(shop, order, session).await?;
            return Ok(true);
        }
        _ => {}
    }
    let may_buy = !session.is_paid() || marks::admit_guest(shop, session.buyer()).await?;
    let tx = shop.db.begin().await?;
    let number: Option<OrderNumber> = sql!(
        "INSERT INTO orders (number, session_hash, sealed_session, tier, status, created_at)
         VALUES ($1, $2, $3, $4, 'awaiting_payment', $5)
         ON CONFLICT (session_hash) DO UPDATE
         SET draft_id = NULL, sealed_draft = NULL
         WHERE orders.paid_at IS NULL
         RETURNING number",
        Purchase::Verdict.new_number(),
        shop.vault.session_hash(&session.id),
        shop.vault.seal_session(&session.id),
        metadata::tier(session),
        tx.now
    )
    .value(&tx)
    .await?;
    match number {
        Some(number) if session.is_paid() && metadata::cleared(&session.metadata).is_some() => {
            let payment = Payment::of_session(shop, &number, Purchase::Verdict, session, tx.now);
            payment.record(shop, &tx).await?;
            forgetting::close_as_finished(shop, &tx, &number, &session.metadata).await?;
        }
        Some(number) if session.is_paid() => {
            let sale = check(session, known.and_then(|order| order.tier), may_buy);
            record(shop, &tx, &number, session, sale).await?;
        }
        Some(number) if debit_failed || session.has_expired() => {
            let failure = if debit_failed {
                Failure::PaymentFailed
            } else {
                Failure::Expired
            };
            sql!(
                "UPDATE orders SET status = 'failed', failure = $2 WHERE number = $1",
                number,
                failure
            )
            .run(&tx)
            .await?;
        }
        _ => {}
    }
    tx.commit().await?;
    Ok(true)
}

/// Tax and discounts come after the subtotal, so they are no mismatch.
fn check(
    session: &Session,
    ordered: Option<VerdictTier>,
    may_buy: bool,
) -> Result<(VerdictTier, Question), Reason> {
    let tier =
        metadata::tier(session).filter(|tier| ordered.is_none_or(|ordered| ordered == *tier));
    let (tier, question) = tier
        .zip(metadata::question(session))
        .ok_or(Reason::DamagedMetadata)?;
    if session.subtotal() != tier.price() {
        return Err(Reason::WrongAmount);
    }
    if may_buy {
        Ok((tier, question))
    } else {
        Err(Reason::SuspendedBuyer)
    }
}

async fn record(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    session: &Session,
    sale: Result<(VerdictTier, Question), Reason>,
) -> Result<()> {
    Payment::of_session(shop, number, Purchase::Verdict, session, tx.now)
        .record(shop, tx)
        .await?;
    match sale {
        Ok((tier, question)) => {
            sql!(
                "UPDATE orders
                 SET status = 'working', failure = NULL, tier = $2, sealed_question = $3,
                     paid_at = $4, erased_at = NULL
                 WHERE number = $1",
                number,
                tier,
                shop.vault.seal(&question),
                tx.now
            )
            .run(tx)
            .await?;
            jobs::queue(
                tx,
                number,
                Job::WriteVerdict {
                    number: number.clone(),
                },
            )
            .await
        }
        Err(reason) => {
            sql!(
                "UPDATE orders
                 SET status = 'failed', failure = 'held', paid_at = $2
                 WHERE number = $1",
                number,
                tx.now
            )
            .run(tx)
            .await?;
            apologise(shop, tx, number, &session.id, reason).await
        }
    }
}

/// Tells the buyer that there will be no verdict, and opens their refund review.
pub(super) async fn apologise(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    session_id: &SessionId,
    reason: Reason,
) -> Result<()> {
    let link = shop.settings.link(&format!("/result/{session_id}"));
    let letter = outbox::letter(
        shop,
        LetterText::OrderFailed,
        &[("number", number.as_str()), ("link", &link)],
    );
    outbox::queue(shop, tx, Recipient::Payer(number.clone()), letter).await?;
    reviews::open(shop, tx, number, reason).await
}
