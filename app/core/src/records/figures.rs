//! Totals by the shop's calendar day, kept as things happen so that the dashboard never scans
//! history.

use jiff::tz::TimeZone;

use crate::{
    Result,
    db::{Db, On, sql},
    values::clock::Time,
};

pub const DELIVERY_MS: &str = "delivery_ms";
pub const DELIVERIES: &str = "deliveries";
pub const MODEL_TOKENS: &str = "model_tokens";
pub const TRIALS_STARTED: &str = "trials_started";
pub const TRIALS_CONVERTED: &str = "trials_converted";
pub const RENEWALS_FAILED: &str = "renewals_failed";
pub const RENEWALS_RECOVERED: &str = "renewals_recovered";
pub const FREE_EXCHANGES: &str = "free_exchanges";
pub const PAID_EXCHANGES: &str = "paid_exchanges";
pub const RATE_LIMITED: &str = "rate_limited";
pub const QUOTA_REFUSALS: &str = "quota_refusals";
pub const EVENTS: &str = "events";

// These are followed by a currency, a token or a promotion code.
/// Net of tax, of refunds and of lost disputes.
pub const REVENUE: &str = "revenue:";
/// The change in monthly recurring revenue; the sum over all days is today's.
pub const RECURRING: &str = "recurring:";
pub const VERDICTS: &str = "verdicts:";
pub const CODE_USES: &str = "code_uses:";
pub const CODE_REVENUE: &str = "code_revenue:";

// These are followed by a verdict's tier, and count an order once.
pub const USEFUL: &str = "useful:";
pub const NOT_USEFUL: &str = "not_useful:";
/// Revisions that were delivered.
pub const REVISIONS: &str = "revisions:";
/// Orders of which at least one try missed the gate.
pub const GATE_MISSES: &str = "gate_misses:";
/// The first verdict's token comes after the tier, as in `full:GREEN`.
pub const TOKENS_BY_TIER: &str = "tokens_by_tier:";

/// Adds to the figures.
pub struct Tally {
    db: Db,
    zone: TimeZone,
}

impl Tally {
    pub fn new(db: Db, zone: TimeZone) -> Self {
        Self { db, zone }
    }

    pub async fn add(&self, on: On<'_>, name: &str, at: Time, value: i64) -> Result<()> {
        if value != 0 {
            sql!(
                "INSERT INTO daily_figures (name, day, value) VALUES ($1, $2, $3)
                 ON CONFLICT (name, day)
                 DO UPDATE SET value = daily_figures.value + excluded.value",
                name,
                day(at, &self.zone),
                value
            )
            .run(on)
            .await?;
        }
        Ok(())
    }

    /// Adds to a figure that is not money, outside any transaction. A failure loses the count and
    /// nothing else.
    pub async fn note(&self, name: &str, value: i64) {
        if let Err(error) = self.add(On::Db(&self.db), name, self.db.now(), value).await {
            tracing::warn!(name, %error, "a figure was not counted");
        }
    }
}

/// The local date, as days since 1970.
pub fn day(at: Time, zone: &TimeZone) -> i64 {
    let offset_ms = i64::from(at.in_zone(zone).offset().seconds()) * 1_000;
    Time(at.0 + offset_ms).day()
}
