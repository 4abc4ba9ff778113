//! What the refund policy says about a review.

use crate::{
    Result,
    certificates::{self, Execution},
    db::On,
    payments::{
        Payment, Purchase,
        reviews::{Opener, Reason, Review},
    },
    values::ids::OrderNumber,
    verdicts::{self, Order},
};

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
        if payment.is_charged_back(on).await? {
            return Ok(Self::ChargedBack);
        }
        let is_delivered = is_delivered(on, &payment.number).await?;
        let is_execution = payment.purchase == Purchase::Execution;
        // Delivery ends the right of withdrawal for whoever consented to it.
        let is_disproved =
            is_delivered && matches!(review.reason, Reason::FailedDelivery | Reason::Withdrawal);
        let is_only_a_claim = is_delivered && is_execution && review.opened_by == Opener::Customer;
        if review.reason.is_ground() && !is_disproved && !is_only_a_claim {
            Ok(Self::Grounds)
        } else if is_execution {
            Ok(Self::NoRefund)
        } else {
            Ok(Self::Goodwill)
        }
    }

    pub fn words(self) -> &'static str {
        match self {
            Self::Grounds => "The policy counts this as grounds for a refund.",
            Self::Goodwill => {
                "This is not grounds for a refund. You may give one as goodwill, with a note."
            }
            Self::NoRefund => {
                "This is not grounds for a refund, and a certified verification is never refunded \
                 as goodwill."
            }
            Self::ChargedBack => {
                "This payment is under a chargeback. The bank holds the money, so a refund would \
                 pay it twice."
            }
        }
    }
}

async fn is_delivered(on: On<'_>, number: &OrderNumber) -> Result<bool> {
    if let Some(order) = Order::numbered(on, number).await? {
        return Ok(order.status == verdicts::Status::Ready);
    }
    let execution = Execution::numbered(on, number).await?;
    Ok(execution.is_some_and(|execution| execution.status == certificates::Status::Certified))
}
