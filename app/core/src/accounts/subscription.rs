//! Our copy of a Stripe subscription, and the standing that it gives.

use super::access::Standing;
use crate::{
    Result,
    db::{On, sql},
    values::{catalogue::Tier, clock::Time, money::Money},
};

#[derive(Clone, Default, sqlx::FromRow)]
pub struct Subscription {
    pub id: String,
    pub customer_id: String,
    pub account_id: Option<String>,
    pub price_id: String,
    pub tier: Option<Tier>,
    pub unknown_price: Option<String>,
    pub assigned_tier: Option<Tier>,
    pub held_tier: Option<Tier>,
    pub held_until: Option<Time>,
    pub status: String,
    pub amount: i64,
    pub currency: String,
    /// "month", "year" or "3 months".
    pub period: String,
    pub monthly_revenue: i64,
    pub created: Time,
    pub period_end: Time,
    pub paid_until: Option<Time>,
    pub cancel_at: Option<Time>,
    pub grace_invoice: Option<String>,
    pub grace_since: Option<Time>,
    pub grace_until: Option<Time>,
    pub grace_override: Option<Time>,
    pub voided_at: Option<Time>,
}

impl Subscription {
    pub async fn find(on: On<'_>, id: &str) -> Result<Option<Self>> {
        sql!("SELECT * FROM subscriptions WHERE id = $1", id)
            .first(on)
            .await
    }

    /// Oldest first.
    pub async fn of_account(on: On<'_>, account_id: &str) -> Result<Vec<Self>> {
        sql!(
            "SELECT * FROM subscriptions WHERE account_id = $1 ORDER BY created, id",
            account_id
        )
        .all(on)
        .await
    }

    pub fn standing(&self, now: Time) -> Standing {
        let (Some(_), Some(paid_until)) = (self.tier, self.paid_until) else {
            return Standing::None;
        };
        let is_renewing = matches!(self.status.as_str(), "active" | "trialing" | "past_due")
            && !self.is_cancelled();
        // A renewal that Stripe is still collecting counts for as long as it has not failed.
        let paid_until = paid_until.max(
            self.cancel_at
                .filter(|_| self.status == "active")
                .unwrap_or(paid_until),
        );
        match (self.voided_at, self.grace_until) {
            (Some(since), _) => Standing::Lapsed { since },
            (_, Some(until)) if now < until => Standing::Grace { until },
            (_, Some(since)) => Standing::Lapsed { since },
            _ if is_renewing => Standing::Active,
            _ if now < paid_until => Standing::Ending { until: paid_until },
            _ => Standing::Lapsed { since: paid_until },
        }
    }

    /// The tier that was paid for, which a downgrade leaves in force until the period ends.
    pub fn tier_at(&self, now: Time) -> Tier {
        let held = self
            .held_tier
            .filter(|_| self.held_until.is_some_and(|until| now < until));
        self.tier.max(held).unwrap_or(Tier::Free)
    }

    /// Stripe will never bill it again.
    pub fn is_over(&self) -> bool {
        matches!(self.status.as_str(), "canceled" | "incomplete_expired")
    }

    /// It is over, or will not renew again.
    pub fn is_cancelled(&self) -> bool {
        self.is_over() || self.cancel_at.is_some_and(|at| at <= self.period_end)
    }

    /// It has begun, and neither Stripe nor we have ended it.
    pub fn is_live(&self) -> bool {
        self.tier.is_some()
            && self.paid_until.is_some()
            && self.voided_at.is_none()
            && !self.is_over()
    }

    pub fn is_paid_up(&self) -> bool {
        self.is_live()
            && self.grace_invoice.is_none()
            && !matches!(self.status.as_str(), "unpaid" | "paused")
    }

    pub fn price(&self) -> String {
        crate::values::money::recurring(&Money::new(self.amount, &self.currency), &self.period)
    }
}
