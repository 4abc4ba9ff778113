//! Our copy of a Stripe subscription, and the standing that it gives.

use super::access::Standing;
use crate::{
    Result,
    db::{On, sql},
    services::stripe::SubscriptionStatus as Status,
    values::{
        catalogue::Tier,
        clock::Time,
        ids::{AccountId, CustomerId, InvoiceId, PriceId, SubscriptionId},
        money::{self, Money, money_column},
    },
};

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
    /// For each period.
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
        match self.grace_until {
            Some(until) if now < until => return Standing::Grace { until },
            Some(since) => return Standing::Lapsed { since },
            None => {}
        }
        if self.is_renewing() {
            return Standing::Active;
        }
        // A renewal that Stripe is still collecting counts for as long as it has not failed.
        let end = match self.cancel_at {
            Some(cancel_at) if self.status == Status::Active => paid_until.max(cancel_at),
            _ => paid_until,
        };
        if now < end {
            Standing::Ending { until: end }
        } else {
            Standing::Lapsed { since: end }
        }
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

    fn is_renewing(&self) -> bool {
        matches!(
            self.status,
            Status::Active | Status::Trialing | Status::PastDue
        ) && !self.is_cancelled()
    }

    /// It has begun, and neither Stripe nor we have ended it.
    pub fn is_live(&self) -> bool {
        self.is_ours() && self.paid_until.is_some() && self.voided_at.is_none() && !self.is_over()
    }

    pub fn is_paid_up(&self) -> bool {
        self.is_live()
            && self.grace_invoice.is_none()
            && !matches!(self.status, Status::Unpaid | Status::Paused)
    }

    pub fn price(&self) -> String {
        money::recurring(&self.amount, &self.period)
    }
}
