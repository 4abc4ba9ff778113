//! What a customer can read of their own usage: totals, charts, and a row of evidence for each unit.

use bytes::Bytes;
use futures_util::{Stream, stream};
use serde::Serialize;

use super::{
    Month, event,
    plan::{Plan, Quota},
    site::{self, Site},
};
use crate::{
    Result, Shop,
    db::sql,
    text::spreadsheet,
    values::{
        catalogue::{CURRENCY, Tier},
        clock::Time,
    },
};

const ROWS_AT_ONCE: i64 = 2_000;

#[derive(Clone, Serialize, utoipa::ToSchema)]
pub struct Usage {
    pub site_id: String,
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

pub async fn usage(shop: &Shop, site_id: &str, tier: Tier, month: Month) -> Result<(Usage, Plan)> {
    let view = shop.db.snapshot_of_site(site_id).await?;
    let text = format!(
        "SELECT {} FROM (SELECT 1) AS site {}",
        site::COLUMNS,
        site::joins("$1", "$2")
    );
    let Site { plan, totals } = sql!(text, site_id, month)
        .first(&view)
        .await?
        .unwrap_or_default();
    let meterage = |quota: Quota, used, overage| Meterage {
        used,
        limit: quota.limit,
        cap: quota.cap,
        remaining: quota.remaining(used),
        overage,
    };
    let usage = Usage {
        site_id: site_id.into(),
        month: month.to_string(),
        tier,
        events: meterage(plan.events(tier), totals.events, totals.event_overage),
        verdicts: meterage(plan.verdicts(tier), totals.verdicts, totals.verdict_overage),
        overage_cents: totals.overage_cents(),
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

pub async fn breakdown(shop: &Shop, site_id: &str, month: Month) -> Result<Breakdown> {
    let (view, days) = (
        shop.db.snapshot_of_site(site_id).await?,
        month.start().day()..month.end().day(),
    );
    let sum = |column: &str, order: &str| {
        let text = format!(
            "SELECT {column}, CAST(SUM(count) AS BIGINT) FROM site_usage_daily WHERE site_id = $1 AND day >= $2 AND day < $3
             GROUP BY {column} {order}"
        );
        sql!(text, site_id, days.start, days.end)
    };
    let busy: Vec<(i64, i64)> = sum("day", "").all(&view).await?;
    let months = sql!(
        "SELECT month FROM site_usage_monthly WHERE site_id = $1 AND purged_at IS NULL ORDER BY month DESC",
        site_id
    );
    Ok(Breakdown {
        by_name: sum("event_name", "ORDER BY 2 DESC, 1 LIMIT 10")
            .all(&view)
            .await?,
        by_day: days
            .map(|day| {
                (
                    day,
                    busy.iter()
                        .find(|busy| busy.0 == day)
                        .map_or(0, |busy| busy.1),
                )
            })
            .collect(),
        months: months.column(&view).await?,
    })
}

/// CSV, read a page at a time, so that neither memory nor a connection is held while the customer downloads.
pub fn evidence(
    shop: Shop,
    site_id: String,
    month: Month,
) -> impl Stream<Item = Result<Bytes>> + Send + 'static {
    stream::try_unfold(Some(0), move |after: Option<i64>| {
        let (shop, site_id) = (shop.clone(), site_id.clone());
        async move {
            let Some(after) = after else { return Ok(None) };
            let text = "SELECT unit, kind, event_name, received_at, overage, idempotency_key FROM ingest_idempotency
                        WHERE site_id = $1 AND month = $2 AND unit > $3 ORDER BY unit LIMIT $4";
            let view = shop.db.snapshot_of_site(&site_id).await?;
            let rows: Vec<(i64, String, String, Time, i64, String)> =
                sql!(text, site_id, month, after, ROWS_AT_ONCE)
                    .all(&view)
                    .await?;
            let next = rows
                .last()
                .map(|row| row.0)
                .filter(|_| rows.len() as i64 == ROWS_AT_ONCE);
            let header = [
                "unit",
                "kind",
                "event_name",
                "received_at",
                "overage",
                "ingest_id",
                "idempotency_key",
            ]
            .map(String::from);
            let lines = rows
                .into_iter()
                .map(|(unit, kind, name, at, overage, key)| {
                    [
                        unit.to_string(),
                        kind,
                        name,
                        at.rfc3339(),
                        (overage != 0).to_string(),
                        event::ingest_id(&key),
                        key,
                    ]
                });
            Ok(Some((
                spreadsheet::rows((after == 0).then_some(header).into_iter().chain(lines))?,
                next,
            )))
        }
    })
}
