//! Refunds: what the `policy` says, the owner's `decisions`, and the `transfers` that carry them
//! out at Stripe.

pub mod decisions;
mod policy;
pub mod transfers;
pub mod withdrawal;

pub use policy::Policy;

use crate::{
    Result, certificates,
    db::{On, Tx, sql},
    payments::{Payment, Purchase},
    values::{
        clock::Time,
        ids::{OrderNumber, RefundId, ReviewId, StripeRefundId},
        money::Money,
        text_enum,
    },
    verdicts,
};

text_enum! {
    pub enum Status {
        /// Approved, and not yet confirmed by Stripe.
        Requested = "requested",
        Pending = "pending",
        Succeeded = "succeeded",
        Failed = "failed",
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Refund {
    pub id: RefundId,
    pub number: OrderNumber,
    /// None for a refund made in Stripe's dashboard.
    pub review_id: Option<ReviewId>,
    pub stripe_id: Option<StripeRefundId>,
    /// In the payment's currency, so it is read together with that.
    #[sqlx(flatten)]
    pub amount: Money,
    pub status: Status,
    pub created_at: Time,
}

impl Refund {
    pub async fn of_payment(on: On<'_>, number: &OrderNumber) -> Result<Vec<Self>> {
        sql!(
            "SELECT r.*, p.currency FROM refunds r JOIN payments p ON p.number = r.number
             WHERE r.number = $1 ORDER BY r.created_at, r.id",
            number
        )
        .all(on)
        .await
    }

    /// None once Stripe has confirmed it, or it has failed.
    async fn requested(on: On<'_>, id: &RefundId) -> Result<Option<Self>> {
        sql!(
            "SELECT r.*, p.currency FROM refunds r JOIN payments p ON p.number = r.number
             WHERE r.id = $1 AND r.status = 'requested'",
            id
        )
        .first(on)
        .await
    }

    async fn insert(&self, tx: &Tx) -> Result<()> {
        sql!(
            "INSERT INTO refunds (id, number, review_id, stripe_id, amount, status, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
            self.id,
            self.number,
            self.review_id,
            self.stripe_id,
            self.amount.cents,
            self.status,
            self.created_at
        )
        .run(tx)
        .await?;
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Reversal {
    Refund,
    Chargeback,
}

/// The money has gone back, so what it has not yet bought is not delivered.
pub async fn void_undelivered(tx: &Tx, payment: &Payment, by: Reversal) -> Result<()> {
    match (payment.purchase, by) {
        (Purchase::Verdict, Reversal::Refund) => {
            verdicts::void(tx, &payment.number, verdicts::Failure::Refunded).await
        }
        (Purchase::Verdict, Reversal::Chargeback) => {
            verdicts::void(tx, &payment.number, verdicts::Failure::ChargedBack).await
        }
        (Purchase::Execution, Reversal::Refund) => {
            certificates::void(tx, &payment.number, certificates::Failure::Refunded).await
        }
        (Purchase::Execution, Reversal::Chargeback) => {
            certificates::void(tx, &payment.number, certificates::Failure::ChargedBack).await
        }
        (Purchase::Subscription | Purchase::Overage, _) => Ok(()),
    }
}
