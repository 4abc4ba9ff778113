//! A site's plan and a month's totals, as parts of a statement. Either row may be missing.

use super::{Totals, plan::Plan};

pub(super) const COLUMNS: &str =
    "monthly_limit, soft, cap_multiplier, own_cap, COALESCE(overage_off, 0) AS overage_off,
    COALESCE(origins, '') AS origins, COALESCE(events, 0) AS events, COALESCE(verdicts, 0) AS verdicts,
    COALESCE(event_overage, 0) AS event_overage, COALESCE(verdict_overage, 0) AS verdict_overage";

#[derive(Default, sqlx::FromRow)]
pub(super) struct Site {
    #[sqlx(flatten)]
    pub plan: Plan,
    #[sqlx(flatten)]
    pub totals: Totals,
}

/// `site` and `month` are the statement's placeholders for them.
pub(super) fn joins(site: &str, month: &str) -> String {
    format!(
        "LEFT JOIN site_plans p ON p.site_id = {site} LEFT JOIN site_usage_monthly m ON m.site_id = {site} AND m.month = {month}"
    )
}
