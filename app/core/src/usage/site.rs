//! A site's plan and a month's totals, read together. Either row may be missing.

use super::{Totals, plan::Plan};

/// For a statement that joins `site_plans` and `site_usage_monthly` with `LEFT JOIN`.
pub(super) const SITE_COLUMNS: &str = "
    monthly_limit, soft, cap_multiplier, own_cap,
    COALESCE(overage_off, 0) AS overage_off, COALESCE(origins, '') AS origins,
    COALESCE(events, 0) AS events, COALESCE(event_overage, 0) AS event_overage,
    COALESCE(verdicts, 0) AS verdicts, COALESCE(verdict_overage, 0) AS verdict_overage";

#[derive(Default, sqlx::FromRow)]
pub(super) struct Site {
    #[sqlx(flatten)]
    pub plan: Plan,
    #[sqlx(flatten)]
    pub totals: Totals,
}
