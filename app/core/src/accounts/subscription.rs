//! Our copy of a Stripe subscription, and the standing that it gives.

use super::access::Standing;
use crate::{
    Result, Shop,
    db::{On, sql},
    services::stripe::SubscriptionStatus as Status,
    values::{
        catalogue::Tier,
        clock::Time,
        ids::{AccountId, CustomerId, InvoiceId, PriceId, SubscriptionId},
        money::{self, Money, money_column},
        text_enum,
    },
};

text_enum! {
    /// Why an invoice is unpaid, which decides what its customer is asked to do.
    pub enum Owing {
        Declined = "declined",
        /// Their bank wants them to confirm the payment.
        Unconfirmed = "unconfirmed",
        /// It was sent to them to pay.
        Invoiced = "invoiced",
        /// Nothing was ever paid, so there is no grace.
        FirstPayment = "first_payment",
    }
}

#[derive(Clone, Default, sqlx::FromRow)]
pub struct Subscription {
    pub id: SubscriptionId,
    pub customer_id: CustomerId,
    pub account_id: Option<AccountId>,
    pub price_id: PriceId,
    pub tier: Option<Tier>,
    pub unknown_price: Option<PriceId>,
    pub assigned_tier: Option<Tier>,
    pub held_tier: Option<Tier>,
    pub held_until: Option<Time>,
    pub status: Status,
    /// What is billed for each period: every item, less discounts, before tax.
    #[sqlx(flatten)]
    pub amount: Money,
    /// "month", "year" or "3 months".
    pub period: String,
    #[sqlx(flatten, try_from = "MonthlyRevenueColumn")]
    pub monthly_revenue: Money,
    pub created: Time,
    pub period_end: Time,
    pub paid_until: Option<Time>,
    pub cancel_at: Option<Time>,
    pub grace_invoice: Option<InvoiceId>,
    pub grace_since: Option<Time>,
    pub grace_until: Option<Time>,
    pub grace_override: Option<Time>,
    pub voided_at: Option<Time>,
    pub owed_invoice: Option<InvoiceId>,
    pub owing: Option<Owing>,
    pub(crate) sealed_invoice_page: Option<String>,
    /// Of an invoice that was sent and is not yet due.
    pub due_at: Option<Time>,
    pub due_grace_until: Option<Time>,
    pub refunded_from: Option<Time>,
    /// In words, what Stripe says of it that the shop does not know.
    pub unknown_state: Option<String>,
    pub stuck_invoice: Option<InvoiceId>,
    pub terms: Option<String>,
}

money_column!(MonthlyRevenueColumn = "monthly_revenue");

impl Subscription {
    pub async fn find(on: On<'_>, id: &SubscriptionId) -> Result<Option<Self>> {
        sql!("SELECT * FROM subscriptions WHERE id = $1", id)
            .first(on)
            .await
    }

    /// Oldest first.
    pub async fn of_account(on: On<'_>, account_id: &AccountId) -> Result<Vec<Self>> {
        sql!(
            "SELECT * FROM subscriptions WHERE account_id = $1 ORDER BY created, id",
            account_id
        )
        .all(on)
        .await
    }

    pub fn standing(&self, now: Time) -> Standing {
        let Some(paid_until) = self.paid_until.filter(|_| self.is_ours()) else {
            return Standing::None;
        };
        if let Some(since) = self.voided_at {
            return Standing::Lapsed { since };
        }
        if let Some(until) = self.grace_until {
            return Standing::grace(until, now);
        }
        let standing = self.standing_by_time(paid_until, now);
        match self.due_at.zip(self.due_grace_until) {
            Some((due, until)) if due <= now && standing.gives_access() => {
                Standing::grace(until, now)
            }
            _ => standing,
        }
    }

    fn standing_by_time(&self, paid_until: Time, now: Time) -> Standing {
        if self.is_renewing() {
            return Standing::Active;
        }
        // A renewal that Stripe is still collecting counts for as long as it has not failed.
        let is_collecting = self.status == Status::Active && self.unknown_state.is_none();
        let end = match self.cancel_at {
            Some(cancel_at) if is_collecting => paid_until.max(cancel_at),
            _ => paid_until,
        };
        let end = self.refunded_from.map_or(end, |from| from.min(end));
        if now < end {
            Standing::Ending { until: end }
        } else {
            Standing::Lapsed { since: end }
        }
    }

    /// Stripe's page for the invoice that is owed, where it can be paid or confirmed.
    pub fn invoice_page(&self, shop: &Shop) -> Option<String> {
        shop.vault.open(self.sealed_invoice_page.as_ref()?).ok()
    }

    /// The tier that was paid for, which a downgrade leaves in force until the period ends.
    pub fn tier_at(&self, now: Time) -> Tier {
        let is_held = self.held_until.is_some_and(|until| now < until);
        let held = self.held_tier.filter(|_| is_held);
        self.tier.max(held).unwrap_or(Tier::Free)
    }

    /// It buys one of our tiers. Other products on the same Stripe account have subscriptions too.
    pub fn is_ours(&self) -> bool {
        self.tier.is_some()
    }

    /// Stripe will never bill it again.
    pub fn is_over(&self) -> bool {
        self.status.is_over()
    }

    /// It is over, or will not renew again.
    pub fn is_cancelled(&self) -> bool {
        self.is_over() || self.cancel_at.is_some_and(|at| at <= self.period_end)
    }

    pub fn is_renewing(&self) -> bool {
        matches!(
            self.status,
            Status::Active | Status::Trialing | Status::PastDue
        ) && !self.is_cancelled()
            && self.unknown_state.is_none()
    }

    /// It has begun, and neither Stripe nor we have ended it.
    pub fn is_live(&self) -> bool {
        self.is_ours() && self.paid_until.is_some() && self.voided_at.is_none() && !self.is_over()
    }

    pub fn is_paid_up(&self) -> bool {
        self.is_live()
            && self.grace_invoice.is_none()
            && self.refunded_from.is_none()
            && self.unknown_state.is_none()
            && !matches!(self.status, Status::Unpaid | Status::Paused)
    }

    /// It was cancelled and its last period refunded, but Stripe would still let it be resumed.
    pub fn is_refunded_yet_running(&self) -> bool {
        self.is_live() && self.is_cancelled() && self.refunded_from.is_some()
    }

    pub fn price(&self) -> String {
        money::recurring(&self.amount, &self.period)
    }
}
