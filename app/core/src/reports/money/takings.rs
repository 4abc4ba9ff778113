//! What came in and went out, for one item or for several.

use std::iter::Sum;

use super::Figure;
use crate::payments::movements::{Kind, Total};

/// What goes out is positive here, and `left` takes it away.
#[derive(Clone, Copy, Default)]
pub struct Takings {
    pub sales: i64,
    /// What buyers paid: after discounts, and with tax.
    pub gross: Figure,
    /// Less the tax within what was given back.
    pub tax: Figure,
    pub discounts: Figure,
    pub refunds: Figure,
    pub disputes: Figure,
    pub adjustments: Figure,
    pub fees: Figure,
    pub model: Figure,
    /// Invoices that were marked as paid. They are in no other figure.
    pub paid_elsewhere: Figure,
    settled: Sales,
    waiting: Sales,
}

#[derive(Clone, Copy, Default)]
struct Sales {
    count: i64,
    before_tax: Figure,
    fees: Figure,
}

/// The average sale, with no refund or dispute.
pub struct OneSale {
    /// After discounts, and before tax.
    pub price: Figure,
    pub fee: Figure,
    pub model: Figure,
}

impl OneSale {
    pub fn margin(&self) -> Figure {
        self.price - self.fee - self.model
    }
}

impl Takings {
    pub fn left(&self) -> Figure {
        let given_back = self.refunds + self.disputes + self.adjustments;
        self.gross - self.tax - given_back - self.fees - self.model
    }

    /// Goes by the sales whose fee is known, if there is one.
    pub(super) fn one_sale(&self, model: Figure) -> Option<OneSale> {
        let mut known_first = [self.settled, self.waiting].into_iter();
        let sales = known_first.find(|sales| sales.count > 0)?;
        Some(OneSale {
            price: sales.before_tax.each_of(sales.count),
            fee: sales.fees.each_of(sales.count),
            model,
        })
    }

    /// A total in another `currency` has yet to be converted by Stripe, so its worth is unknown.
    pub(super) fn count(&mut self, total: &Total, currency: &str) {
        let worth = |cents| {
            if total.currency == currency {
                Figure::cents(cents)
            } else {
                Figure::unknown(cents)
            }
        };
        let (gross, tax) = (worth(total.gross), worth(total.tax));
        let fees = total.fee.map_or(Figure::unknown(1), Figure::cents);
        match total.kind {
            Kind::Sale | Kind::FreeSale | Kind::FailedSale => {
                let sign = if total.kind == Kind::FailedSale {
                    -1
                } else {
                    1
                };
                let sales = Sales {
                    count: sign * total.count,
                    before_tax: gross - tax,
                    fees,
                };
                match total.fee {
                    Some(_) => self.settled.include(sales),
                    None => self.waiting.include(sales),
                }
                self.sales += sales.count;
                self.gross += gross;
            }
            Kind::Refund | Kind::FailedRefund => self.refunds += -gross,
            Kind::Dispute | Kind::DisputeReversal => self.disputes += -gross,
            Kind::Adjustment => self.adjustments += -gross,
            Kind::PaidElsewhere => return self.paid_elsewhere += gross,
        }
        self.tax += tax;
        self.fees += fees;
        self.discounts += worth(total.discount) + Figure::unknown(total.unknown_discounts);
    }
}

impl Sales {
    fn include(&mut self, other: Self) {
        self.count += other.count;
        self.before_tax += other.before_tax;
        self.fees += other.fees;
    }
}

impl Sum for Takings {
    fn sum<Parts: Iterator<Item = Self>>(parts: Parts) -> Self {
        let mut sum = Self::default();
        for part in parts {
            sum.sales += part.sales;
            sum.gross += part.gross;
            sum.tax += part.tax;
            sum.discounts += part.discounts;
            sum.refunds += part.refunds;
            sum.disputes += part.disputes;
            sum.adjustments += part.adjustments;
            sum.fees += part.fees;
            sum.model += part.model;
            sum.paid_elsewhere += part.paid_elsewhere;
            sum.settled.include(part.settled);
            sum.waiting.include(part.waiting);
        }
        sum
    }
}
