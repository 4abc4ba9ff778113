//! What a customer can read of their own usage: totals, charts, and a row of evidence for each
//! unit.

use std::collections::HashMap;

use bytes::Bytes;
use const_format::formatcp;
use futures_util::{Stream, stream};
use serde::Serialize;

use super::{
    Month, key,
    plan::{Plan, Quota},
    site::{SITE_COLUMNS, Site},
};
use crate::{
    Result, Shop,
    db::sql,
    text::spreadsheet,
    values::{
        catalogue::{CURRENCY, Tier},
        clock::Time,
        ids::AccountId,
    },
};

const ROWS_AT_ONCE: i64 = 2_000;
const EVIDENCE_HEADER: [&str; 7] = [
    "unit",
    "kind",
    "event_name",
    "received_at",
    "overage",
    "ingest_id",
    "idempotency_key",
];

#[derive(Clone, Serialize, utoipa::ToSchema)]
pub struct Usage {
    #[schema(value_type = String)]
    pub site_id: AccountId,
    pub month: String,
    pub tier: Tier,
    pub events: Meterage,
    pub verdicts: Meterage,
    /// What the overage so far will cost, before tax.
    pub overage_cents: i64,
    pub currency: &'static str,
}

#[derive(Clone, Serialize, utoipa::ToSchema)]
pub struct Meterage {
    pub used: i64,
    pub limit: i64,
    /// Nothing is accepted past it.
    pub cap: i64,
    pub remaining: i64,
    pub overage: i64,
}

impl Meterage {
    fn new(quota: Quota, used: i64, overage: i64) -> Self {
        Self {
            used,
            limit: quota.limit,
            cap: quota.cap,
            remaining: quota.remaining(used),
            overage,
        }
    }
}

pub async fn usage(
    shop: &Shop,
    site_id: &AccountId,
    tier: Tier,
    month: Month,
) -> Result<(Usage, Plan)> {
    const PLAN_AND_TOTALS: &str = formatcp!(
        "SELECT {SITE_COLUMNS} FROM (SELECT 1) AS site
         LEFT JOIN site_plans p ON p.site_id = $1
         LEFT JOIN site_usage_monthly m ON m.site_id = $1 AND m.month = $2"
    );
    let view = shop.db.snapshot_of_site(site_id).await?;
    let site = sql!(PLAN_AND_TOTALS, site_id, month).first(&view).await?;
    let Site { plan, totals } = site.unwrap_or_default();
    let usage = Usage {
        site_id: site_id.clone(),
        month: month.to_string(),
        tier,
        events: Meterage::new(plan.events(tier), totals.events, totals.event_overage),
        verdicts: Meterage::new(plan.verdicts(tier), totals.verdicts, totals.verdict_overage),
        overage_cents: totals.overage_price().cents,
        currency: CURRENCY,
    };
    Ok((usage, plan))
}

pub struct Breakdown {
    /// Every UTC day of the month, as days since 1970.
    pub by_day: Vec<(i64, i64)>,
    /// The ten commonest.
    pub by_name: Vec<(String, i64)>,
    /// Those that still have evidence, newest first.
    pub months: Vec<Month>,
}

pub async fn breakdown(shop: &Shop, site_id: &AccountId, month: Month) -> Result<Breakdown> {
    let view = shop.db.snapshot_of_site(site_id).await?;
    let days = month.start().day()..month.end().day();
    let busy_days = sql!(
        "SELECT day, CAST(SUM(count) AS BIGINT) FROM site_usage_daily
         WHERE site_id = $1 AND day >= $2 AND day < $3
         GROUP BY day",
        site_id,
        days.start,
        days.end
    );
    let names = sql!(
        "SELECT event_name, CAST(SUM(count) AS BIGINT) FROM site_usage_daily
         WHERE site_id = $1 AND day >= $2 AND day < $3
         GROUP BY event_name ORDER BY 2 DESC, 1 LIMIT 10",
        site_id,
        days.start,
        days.end
    );
    let months = sql!(
        "SELECT month FROM site_usage_monthly WHERE site_id = $1 AND purged_at IS NULL
         ORDER BY month DESC",
        site_id
    );
    let busy_days: HashMap<i64, i64> = busy_days.all(&view).await?.into_iter().collect();
    let by_day = days.map(|day| (day, busy_days.get(&day).copied().unwrap_or(0)));
    Ok(Breakdown {
        by_day: by_day.collect(),
        by_name: names.all(&view).await?,
        months: months.column(&view).await?,
    })
}

#[derive(sqlx::FromRow)]
struct BilledUnit {
    unit: i64,
    kind: String,
    event_name: String,
    received_at: Time,
    overage: i64,
    idempotency_key: String,
}

impl BilledUnit {
    /// In the order of [`EVIDENCE_HEADER`].
    fn line(self) -> [String; 7] {
        [
            self.unit.to_string(),
            self.kind,
            self.event_name,
            self.received_at.rfc3339(),
            (self.overage != 0).to_string(),
            key::ingest_id(&self.idempotency_key),
            self.idempotency_key,
        ]
    }
}

/// CSV, read a page at a time, so that neither memory nor a connection is held while the customer
/// downloads.
pub fn evidence(
    shop: Shop,
    site_id: AccountId,
    month: Month,
) -> impl Stream<Item = Result<Bytes>> + Send + 'static {
    stream::try_unfold(Some(0), move |after| {
        evidence_page(shop.clone(), site_id.clone(), month, after)
    })
}

/// Gives the lines that follow unit `after`, with the `after` of the next page; none past the end.
async fn evidence_page(
    shop: Shop,
    site_id: AccountId,
    month: Month,
    after: Option<i64>,
) -> Result<Option<(Bytes, Option<i64>)>> {
    let Some(after) = after else {
        return Ok(None);
    };
    let view = shop.db.snapshot_of_site(&site_id).await?;
    let page = sql!(
        "SELECT unit, kind, event_name, received_at, overage, idempotency_key
         FROM ingest_idempotency WHERE site_id = $1 AND month = $2 AND unit > $3
         ORDER BY unit LIMIT $4",
        site_id,
        month,
        after,
        ROWS_AT_ONCE
    );
    let units: Vec<BilledUnit> = page.all(&view).await?;
    let is_full = units.len() as i64 == ROWS_AT_ONCE;
    let next = units.last().filter(|_| is_full).map(|last| last.unit);
    let mut lines = Vec::with_capacity(units.len() + 1);
    if after == 0 {
        lines.push(EVIDENCE_HEADER.map(String::from));
    }
    lines.extend(units.into_iter().map(BilledUnit::line));
    Ok(Some((spreadsheet::rows(lines)?, next)))
}
