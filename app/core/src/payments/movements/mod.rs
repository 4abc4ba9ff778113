//! The ledger of money that has moved, as Stripe's balance transactions tell it.
//!
//! `reading` copies the transactions, and `booking` gives each its order and adds it to the day's
//! totals. What the shop knows of and Stripe has shown no transaction for is `waiting`, and its fee
//! is unknown.

mod booking;
mod reading;
mod waiting;

use const_format::formatcp;
pub use reading::{read_to, refresh, reread};
pub use waiting::waiting;

use super::Purchase;
use crate::{
    Result,
    db::{On, sql},
    values::{clock::Time, ids::OrderNumber, text_enum},
};

/// An [`Entry`]'s columns from the payment `p`.
const OF_PAYMENT: &str = "p.number, p.purchase, p.total, p.tax AS total_tax, p.discount,
    COALESCE(p.tier, (SELECT tier FROM orders WHERE number = p.number),
        (SELECT tier FROM executions WHERE number = p.number), '') AS tier";
/// And those from the movement `m`.
const OF_MOVEMENT: &str = "m.id, m.source, m.kind, m.at, m.currency, m.gross, m.fee,
    m.original_currency, m.original";

text_enum! {
    pub enum Kind {
        Sale = "sale",
        // A bank debit that bounced.
        FailedSale = "failed_sale",
        Refund = "refund",
        FailedRefund = "failed_refund",
        Dispute = "dispute",
        DisputeReversal = "dispute_reversal",
        Adjustment = "adjustment",
        // These two are in the daily totals only, since no money moves at Stripe.
        FreeSale = "free_sale",
        PaidElsewhere = "paid_elsewhere",
    }
}

impl Kind {
    fn of_category(reporting_category: &str) -> Self {
        match reporting_category {
            "charge" => Self::Sale,
            "charge_failure" => Self::FailedSale,
            "refund" => Self::Refund,
            "refund_failure" => Self::FailedRefund,
            "dispute" => Self::Dispute,
            "dispute_reversal" => Self::DisputeReversal,
            _ => Self::Adjustment,
        }
    }
}

/// A movement, with what its payment says of it. Money that leaves is negative.
#[derive(sqlx::FromRow)]
pub struct Entry {
    /// The balance transaction's. Empty while there is none.
    pub id: String,
    /// The id of the charge, refund or dispute; for a sale that waits, of its PaymentIntent.
    pub source: String,
    pub kind: Kind,
    pub at: Time,
    pub currency: String,
    pub gross: i64,
    /// None while it waits. Stripe has not converted it then.
    pub fee: Option<i64>,
    pub original_currency: String,
    pub original: i64,
    pub number: OrderNumber,
    pub purchase: Purchase,
    pub tier: String,
    // The payment's, in its own currency.
    total: i64,
    total_tax: i64,
    discount: Option<i64>,
}

impl Entry {
    /// Those that have been booked to a day of the shop's calendar.
    pub async fn on_day(on: On<'_>, day: i64) -> Result<Vec<Self>> {
        sql!(
            formatcp!(
                "SELECT {OF_MOVEMENT}, {OF_PAYMENT}
                 FROM movements m JOIN payments p ON p.number = m.number
                 WHERE m.day = $1 ORDER BY m.at, m.gross DESC, m.id"
            ),
            day
        )
        .all(on)
        .await
    }

    /// The part of `gross` that is tax.
    pub fn tax(&self) -> i64 {
        match self.kind {
            Kind::Adjustment => 0,
            _ => share(self.total_tax, self.gross, self.total),
        }
    }

    /// What it adds to a day's totals.
    pub fn as_total(&self) -> Total {
        let discount = match self.kind {
            Kind::FreeSale => self.discount,
            Kind::Sale | Kind::FailedSale => {
                let discount = self.discount;
                discount.map(|discount| share(discount, self.gross, self.total))
            }
            _ => Some(0),
        };
        Total {
            purchase: self.purchase,
            tier: self.tier.clone(),
            kind: self.kind,
            currency: self.currency.clone(),
            count: 1,
            gross: self.gross,
            tax: self.tax(),
            fee: self.fee,
            discount: discount.unwrap_or(0),
            unknown_discounts: discount.is_none().into(),
        }
    }
}

/// `cents` × `part` / `whole`, rounded alike on both sides of zero so that a reversal cancels out.
fn share(cents: i64, part: i64, whole: i64) -> i64 {
    let scaled = i128::from(cents) * i128::from(part);
    let rounded = scaled + scaled.signum() * i128::from(whole / 2);
    rounded.checked_div(whole.into()).unwrap_or(0) as i64
}

/// The sum of movements that are alike.
#[derive(sqlx::FromRow)]
pub struct Total {
    pub purchase: Purchase,
    pub tier: String,
    pub kind: Kind,
    pub currency: String,
    pub count: i64,
    pub gross: i64,
    pub tax: i64,
    /// None for a movement that waits.
    pub fee: Option<i64>,
    pub discount: i64,
    pub unknown_discounts: i64,
}
