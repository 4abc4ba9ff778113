//! Deciding a refund review. Only an open review can be decided, so a double click or a second admin changes nothing.

use super::{Refund, Reversal, Status, void_undelivered};
use crate::{
    Error, Result, Shop,
    accounts::Account,
    certificates,
    certificates::Execution,
    db::{On, Tx, sql},
    jobs,
    jobs::Job,
    membership::{ending, settle},
    outbox,
    outbox::Recipient,
    payments::{
        Payment, Purchase, reviews,
        reviews::{Opener, Reason, Review},
    },
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::LetterText,
    values::{money::Money, secrets},
    verdicts,
    verdicts::{Order, delivery},
};

/// What the refund policy says about a review.
#[derive(Clone, Copy, PartialEq)]
pub enum Policy {
    Grounds,
    /// No grounds, but the owner may refund with a note.
    Goodwill,
    NoRefund,
    ChargedBack,
}

impl Policy {
    pub async fn of(on: On<'_>, review: &Review, payment: &Payment) -> Result<Self> {
        let is_delivered = Order::numbered(on, &payment.number)
            .await?
            .is_some_and(|order| order.status == verdicts::Status::Ready)
            || Execution::numbered(on, &payment.number)
                .await?
                .is_some_and(|run| run.status == certificates::Status::Certified);
        let is_disproved = is_delivered && review.reason == Reason::FailedDelivery;
        let is_only_a_claim = review.opened_by == Opener::Customer
            && payment.purchase == Purchase::Execution
            && is_delivered;
        Ok(
            match review.reason.is_ground() && !is_disproved && !is_only_a_claim {
                _ if payment.is_charged_back(on).await? => Self::ChargedBack,
                true => Self::Grounds,
                false if payment.purchase == Purchase::Execution => Self::NoRefund,
                false => Self::Goodwill,
            },
        )
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Grounds => "The policy counts this as grounds for a refund.",
            Self::Goodwill => {
                "This is not grounds for a refund. You may give one as goodwill, with a note."
            }
            Self::NoRefund => {
                "This is not grounds for a refund, and a certified verification is never refunded as goodwill."
            }
            Self::ChargedBack => {
                "This payment is under a chargeback. The bank holds the money, so a refund would pay it twice."
            }
        }
    }
}

pub struct Approval {
    /// As typed; empty for all that is left.
    pub amount: String,
    pub why: Why,
    pub cancel_subscription: bool,
}

pub async fn approve(
    shop: &Shop,
    by: &Admin,
    review_id: &str,
    approval: &Approval,
) -> Result<Refund> {
    let (tx, review, payment) =
        decide(shop, review_id, reviews::Status::Approved, &approval.why).await?;
    match Policy::of((&tx).into(), &review, &payment).await? {
        Policy::Goodwill if approval.why.as_str().is_empty() => {
            return Err(Error::invalid("why", "A goodwill refund needs a note."));
        }
        policy @ (Policy::NoRefund | Policy::ChargedBack) => {
            return Err(Error::conflict(policy.words()));
        }
        Policy::Grounds | Policy::Goodwill => {}
    }
    let left = payment.refundable((&tx).into()).await?;
    let amount = if approval.amount.trim().is_empty() {
        left
    } else {
        Money::parse(&approval.amount, &payment.currency)?.cents
    };
    if !(1..=left).contains(&amount) {
        return Err(Error::invalid(
            "amount",
            format!(
                "The amount must be above zero and at most {}.",
                payment.money(left)
            ),
        ));
    }
    let (id, number) = (secrets::id("rfd"), payment.number.clone());
    let refund = Refund {
        id,
        number,
        review_id: Some(review.id),
        stripe_id: None,
        amount,
        status: Status::Requested,
        created_at: tx.now,
    };
    refund.insert(&tx).await?;
    timeline::add(
        &tx,
        &payment.number,
        &format!("Refund of {} approved", payment.money(amount)),
    )
    .await?;
    if amount == left {
        void_undelivered(&tx, &payment, Reversal::Refund).await?;
    }
    if let (true, Some(subscription), Some(account)) = (
        approval.cancel_subscription,
        &payment.subscription_id,
        &payment.account_id,
    ) {
        ending::void(&tx, subscription).await?;
        settle::account(shop, &tx, account, settle::Occasion::Change).await?;
    }
    jobs::queue(
        &tx,
        &payment.number,
        Job::Refund {
            id: refund.id.clone(),
        },
    )
    .await?;
    by.did(
        &tx,
        &format!("approve refund of {}", payment.money(amount)),
        &payment.number,
        &approval.why,
    )
    .await?;
    tx.commit().await?;
    Ok(refund)
}

/// The reason is sent to the customer.
pub async fn decline(shop: &Shop, by: &Admin, review_id: &str, why: &Why) -> Result<()> {
    let (tx, _, payment) = decide(shop, review_id, reviews::Status::Declined, why).await?;
    let letter = outbox::letter(
        shop,
        LetterText::RefundDeclined,
        &[
            ("number", &payment.number),
            ("reason", &shop.voice.mask(why.as_str())),
        ],
    );
    outbox::queue(shop, &tx, Recipient::Payer(payment.number.clone()), letter).await?;
    timeline::add(&tx, &payment.number, "Refund declined").await?;
    by.did(&tx, "decline refund", &payment.number, why).await?;
    tx.commit().await
}

/// Writes a failed verdict after all, which settles its review. If it fails again, a new review opens.
pub async fn run_again(shop: &Shop, by: &Admin, number: &str) -> Result<()> {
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

async fn decide(
    shop: &Shop,
    review_id: &str,
    status: reviews::Status,
    why: &Why,
) -> Result<(Tx, Review, Payment)> {
    let tx = shop.db.begin().await?;
    let review = Review::find((&tx).into(), review_id).await?;
    let payment = Payment::find((&tx).into(), &review.number).await?;
    // Always the account before the order, so that two transactions never wait for each other.
    if let Some(account) = &payment.account_id {
        Account::locked(&tx, account).await?;
    }
    Payment::lock(&tx, &payment.number).await?;
    match sql!("UPDATE reviews SET status = $2, decided_at = $3, decision = $4 WHERE id = $1 AND status = 'open'", review_id, status, tx.now, why.as_str())
        .changed(&tx)
        .await?
    {
        true => Ok((tx, review, payment)),
        false => Err(Error::conflict(
            "This review has been decided already. Nothing more was done.",
        )),
    }
}
