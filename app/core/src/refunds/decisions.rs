//! Deciding a refund review. Only an open review can be decided, so a double click or a second
//! admin changes nothing.

use super::{Policy, Refund, Reversal, Status, void_undelivered};
use crate::{
    Error, Result, Shop,
    accounts::Account,
    db::{Tx, sql},
    jobs::{self, Job, hold},
    membership::{
        ending,
        settle::{self, Occasion},
    },
    outbox::{self, Recipient},
    payments::{
        Payment,
        reviews::{self, Reason, Review},
    },
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::LetterText,
    values::{
        ids::{OrderNumber, RefundId, ReviewId},
        money::Money,
    },
    verdicts::delivery,
};

pub struct Approval {
    /// As typed; empty for all that is left.
    pub amount: String,
    pub why: Why,
    pub cancel_subscription: bool,
}

impl Approval {
    fn require_allowed_by(&self, policy: Policy) -> Result<()> {
        match policy {
            Policy::Goodwill if self.why.as_str().is_empty() => {
                Err(Error::invalid("why", "A goodwill refund needs a note."))
            }
            Policy::NoRefund | Policy::ChargedBack => Err(Error::conflict(policy.words())),
            Policy::Grounds | Policy::Goodwill => Ok(()),
        }
    }

    fn amount_within(&self, left: &Money) -> Result<Money> {
        let amount = if self.amount.trim().is_empty() {
            left.clone()
        } else {
            Money::parse(&self.amount, &left.currency)?
        };
        if !(1..=left.cents).contains(&amount.cents) {
            let message = format!("The amount must be above zero and at most {left}.");
            return Err(Error::invalid("amount", message));
        }
        Ok(amount)
    }
}

pub async fn approve(
    shop: &Shop,
    by: &Admin,
    review_id: &ReviewId,
    approval: &Approval,
) -> Result<Refund> {
    require_up_to_date(shop).await?;
    let tx = shop.db.begin().await?;
    let refund = approve_within(shop, &tx, by, review_id, approval).await?;
    tx.commit().await?;
    Ok(refund)
}

/// Opens a review and approves it in one step. If the policy refuses, no review is left behind.
pub async fn refund_now(
    shop: &Shop,
    by: &Admin,
    number: &OrderNumber,
    reason: Reason,
    approval: &Approval,
    left_when_asked: &str,
) -> Result<Refund> {
    require_up_to_date(shop).await?;
    let tx = shop.db.begin().await?;
    let payment = lock_payment(&tx, number).await?;
    if payment.refundable((&tx).into()).await?.decimal() != left_when_asked {
        return Err(Error::conflict(
            "This order has had a refund since the page was opened. Nothing more was done.",
        ));
    }
    let review_id = reviews::open_within(shop, &tx, by, number, reason, &approval.why).await?;
    let refund = approve_within(shop, &tx, by, &review_id, approval).await?;
    tx.commit().await?;
    Ok(refund)
}

async fn require_up_to_date(shop: &Shop) -> Result<()> {
    if hold::is_on(&shop.db).await? {
        return Err(Error::conflict(
            "The shop is reading what has happened at Stripe, where this may have been refunded \
             already. Try again in a minute.",
        ));
    }
    Ok(())
}

async fn approve_within(
    shop: &Shop,
    tx: &Tx,
    by: &Admin,
    review_id: &ReviewId,
    approval: &Approval,
) -> Result<Refund> {
    let review = Review::find(tx.into(), review_id).await?;
    let payment = decide(tx, &review, reviews::Status::Approved, &approval.why).await?;
    approval.require_allowed_by(Policy::of(tx.into(), &review, &payment).await?)?;
    let left = payment.refundable(tx.into()).await?;
    let refund = Refund {
        id: RefundId::generate(),
        number: payment.number.clone(),
        review_id: Some(review.id),
        stripe_id: None,
        amount: approval.amount_within(&left)?,
        status: Status::Requested,
        created_at: tx.now,
    };
    refund.insert(tx).await?;
    let step = format!("Refund of {} approved", refund.amount);
    timeline::add(tx, &payment.number, &step).await?;
    if refund.amount == left {
        void_undelivered(tx, &payment, Reversal::Refund).await?;
    }
    if approval.cancel_subscription {
        cancel_subscription(shop, tx, &payment).await?;
    }
    let job = Job::Refund {
        id: refund.id.clone(),
    };
    jobs::queue(tx, &payment.number, job).await?;
    let action = format!("approve refund of {}", refund.amount);
    by.did(tx, &action, &payment.number, &approval.why).await?;
    Ok(refund)
}

async fn cancel_subscription(shop: &Shop, tx: &Tx, payment: &Payment) -> Result<()> {
    if let Some(subscription) = &payment.subscription_id
        && let Some(account) = &payment.account_id
    {
        ending::void(tx, subscription).await?;
        settle::account(shop, tx, account, Occasion::Change).await?;
    }
    Ok(())
}

/// The reason is sent to the customer.
pub async fn decline(shop: &Shop, by: &Admin, review_id: &ReviewId, why: &Why) -> Result<()> {
    let tx = shop.db.begin().await?;
    let review = Review::find((&tx).into(), review_id).await?;
    let payment = decide(&tx, &review, reviews::Status::Declined, why).await?;
    let values = [
        ("number", payment.number.as_str()),
        ("reason", &shop.voice.mask(why.as_str())),
    ];
    let letter = outbox::letter(shop, LetterText::RefundDeclined, &values);
    outbox::queue(shop, &tx, Recipient::Payer(payment.number.clone()), letter).await?;
    timeline::add(&tx, &payment.number, "Refund declined").await?;
    by.did(&tx, "decline refund", &payment.number, why).await?;
    tx.commit().await
}

/// Writes a failed verdict after all, which settles its review. If it fails again, a new review
/// opens.
pub async fn run_again(shop: &Shop, by: &Admin, number: &OrderNumber) -> Result<()> {
    let tx = shop.db.begin().await?;
    Payment::lock(&tx, number).await?;
    delivery::run_again(&tx, number).await?;
    sql!(
        "UPDATE reviews SET status = 'run_again', decided_at = $2
         WHERE number = $1 AND status = 'open' AND reason <> 'fraud_warning'",
        number,
        tx.now
    )
    .run(&tx)
    .await?;
    by.did(&tx, "run verdict again", number, &Why::default())
        .await?;
    tx.commit().await
}

/// Closes the review, and returns its payment, locked.
async fn decide(tx: &Tx, review: &Review, status: reviews::Status, why: &Why) -> Result<Payment> {
    let payment = lock_payment(tx, &review.number).await?;
    let decision = sql!(
        "UPDATE reviews SET status = $2, decided_at = $3, decision = $4
         WHERE id = $1 AND status = 'open'",
        review.id,
        status,
        tx.now,
        why.as_str()
    );
    if !decision.changed(tx).await? {
        return Err(Error::conflict(
            "This review has been decided already. Nothing more was done.",
        ));
    }
    Ok(payment)
}

/// Always the account before the order, so that two transactions never wait for each other.
async fn lock_payment(tx: &Tx, number: &OrderNumber) -> Result<Payment> {
    let payment = Payment::find(tx.into(), number).await?;
    if let Some(account) = &payment.account_id {
        Account::locked(tx, account).await?;
    }
    Payment::lock(tx, number).await?;
    Ok(payment)
}
