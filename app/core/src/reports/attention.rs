//! What needs the owner, most pressing first.

use const_format::formatcp;

use super::{
    agreement::{IN_TROUBLE, OVERDUE},
    people::{FOR_BRIDGE, WAITING},
};
use crate::{
    Result, Shop,
    db::{Query, sql},
    records::audit::Admin,
    values::clock::Time,
};

pub struct Need {
    pub count: i64,
    pub what: &'static str,
    pub page: &'static str,
}

/// A kind of need, with its words for one case and for many.
struct Concern {
    count: Query,
    one: &'static str,
    many: &'static str,
    page: &'static str,
}

pub async fn needs(shop: &Shop, _: &Admin) -> Result<Vec<Need>> {
    let mut needs = Vec::new();
    for concern in concerns(shop.now()) {
        let count = concern.count.number(&shop.db).await?;
        let what = match count {
            0 => continue,
            1 => concern.one,
            _ => concern.many,
        };
        needs.push(Need {
            count,
            what,
            page: concern.page,
        });
    }
    Ok(needs)
}

fn concerns(now: Time) -> Vec<Concern> {
    vec![
        Concern {
            count: sql!(
                "SELECT COUNT(*) FROM disputes
                 WHERE (closed_at IS NULL OR question IS NOT NULL)
                   AND (question IS NOT NULL
                        OR (submitted_at IS NULL AND status NOT LIKE '%under_review'))"
            ),
            one: "dispute needs an answer",
            many: "disputes need an answer",
            page: "/admin/disputes?disputes=open",
        },
        Concern {
            count: sql!("SELECT COUNT(*) FROM reviews WHERE status = 'open'"),
            one: "refund review is open",
            many: "refund reviews are open",
            page: "/admin/refunds",
        },
        Concern {
            count: sql!(
                "SELECT COUNT(*) FROM jobs WHERE last_error IS NOT NULL AND dead_at IS NOT NULL"
            ),
            one: "job has given up",
            many: "jobs have given up",
            page: "/admin/jobs",
        },
        Concern {
            count: sql!(formatcp!("SELECT COUNT(*) FROM {WAITING}")),
            one: "subscription lacks an account or a tier",
            many: "subscriptions lack an account or a tier",
            page: "/admin/accounts",
        },
        Concern {
            count: sql!(formatcp!("SELECT COUNT(*) FROM {IN_TROUBLE}")),
            one: "subscription needs you at Stripe",
            many: "subscriptions need you at Stripe",
            page: "/admin/books",
        },
        Concern {
            count: sql!(formatcp!("SELECT COUNT(*) FROM {OVERDUE}")),
            one: "overage invoice is unpaid",
            many: "overage invoices are unpaid",
            page: "/admin/books",
        },
        Concern {
            count: sql!(formatcp!("SELECT COUNT(*) FROM {FOR_BRIDGE}")),
            one: "Bridge customer awaits approval",
            many: "Bridge customers await approval",
            page: "/admin/accounts",
        },
        Concern {
            count: sql!(
                "SELECT COUNT(*) FROM jobs WHERE last_error IS NOT NULL AND dead_at IS NULL"
            ),
            one: "job is being retried",
            many: "jobs are being retried",
            page: "/admin/jobs",
        },
        Concern {
            count: sql!(
                "SELECT COUNT(*) FROM subscriptions
                 WHERE grace_until > $1 AND voided_at IS NULL AND account_id IS NOT NULL",
                now
            ),
            one: "subscriber is in grace",
            many: "subscribers are in grace",
            page: "/admin/grace",
        },
        Concern {
            count: sql!("SELECT COUNT(*) FROM site_usage_monthly WHERE drift <> 0"),
            one: "site's totals had drifted",
            many: "sites' totals had drifted",
            page: "/admin/usage",
        },
        Concern {
            count: sql!("SELECT COUNT(*) FROM ingest_fallback_buffer WHERE failures > 0"),
            one: "event is held for a failing sink",
            many: "events are held for a failing sink",
            page: "/admin/usage",
        },
    ]
}

/// Accepted events that the sink has not yet taken.
pub async fn buffer_depth(shop: &Shop, _: &Admin) -> Result<i64> {
    sql!("SELECT COUNT(*) FROM ingest_fallback_buffer")
        .number(&shop.db)
        .await
}
