//! What needs the owner, most pressing first.

use super::people::{FOR_BRIDGE, WAITING};
use crate::{Result, Shop, db::sql, records::audit::Admin};

pub struct Need {
    pub count: i64,
    pub what: &'static str,
    pub page: &'static str,
}

pub async fn needs(shop: &Shop, _: &Admin) -> Result<Vec<Need>> {
    let in_grace = format!(
        "FROM subscriptions WHERE grace_until > {} AND voided_at IS NULL AND account_id IS NOT NULL",
        shop.now().0
    );
    let mut needs = Vec::new();
    for (from, one, many, page) in [
        (
            "FROM disputes WHERE (closed_at IS NULL OR question IS NOT NULL) AND (submitted_at IS NULL OR question IS NOT NULL)",
            "dispute needs an answer",
            "disputes need an answer",
            "/admin/disputes?disputes=open",
        ),
        (
            "FROM reviews WHERE status = 'open'",
            "refund review is open",
            "refund reviews are open",
            "/admin/refunds",
        ),
        (
            "FROM jobs WHERE last_error IS NOT NULL AND dead_at IS NOT NULL",
            "job has given up",
            "jobs have given up",
            "/admin/jobs",
        ),
        (
            &format!("FROM subscriptions WHERE {WAITING}"),
            "subscription lacks an account or a tier",
            "subscriptions lack an account or a tier",
            "/admin/accounts",
        ),
        (
            FOR_BRIDGE,
            "Bridge customer awaits approval",
            "Bridge customers await approval",
            "/admin/accounts",
        ),
        (
            "FROM jobs WHERE last_error IS NOT NULL AND dead_at IS NULL",
            "job is being retried",
            "jobs are being retried",
            "/admin/jobs",
        ),
        (
            &in_grace,
            "subscriber is in grace",
            "subscribers are in grace",
            "/admin/grace",
        ),
        (
            "FROM site_usage_monthly WHERE drift <> 0",
            "site's totals had drifted",
            "sites' totals had drifted",
            "/admin/usage",
        ),
        (
            "FROM ingest_fallback_buffer WHERE failures > 0",
            "event is held for a failing sink",
            "events are held for a failing sink",
            "/admin/usage",
        ),
    ] {
        let count = sql!(format!("SELECT COUNT(*) {from}"))
            .number(&shop.db)
            .await?;
        needs.extend((count > 0).then_some(Need {
            count,
            what: if count == 1 { one } else { many },
            page,
        }));
    }
    Ok(needs)
}

/// Accepted events that the sink has not yet taken.
pub async fn buffer_depth(shop: &Shop, _: &Admin) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM ingest_fallback_buffer")
        .number(&shop.db)
        .await
}
