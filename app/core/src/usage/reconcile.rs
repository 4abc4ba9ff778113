//! Recounts the ledger into the monthly totals and Redis, and notes by how much they had drifted.

use super::{Month, Totals};
use crate::{Result, Shop, db::sql, values::clock::DAY};

/// Returns the drift that it mended, in units.
pub async fn all(shop: &Shop) -> Result<i64> {
    let (db, this_month) = (&shop.db, Month::of(shop.now()));
    for month in [this_month.previous(), this_month] {
        let lost = "SELECT id FROM accounts a WHERE (SELECT 1 FROM ingest_idempotency WHERE site_id = a.id AND month = $1 LIMIT 1) = 1
                    AND NOT EXISTS (SELECT 1 FROM site_usage_monthly WHERE site_id = a.id AND month = $1)";
        for site in sql!(lost, month).column::<String>(db).await? {
            sql!("INSERT INTO site_usage_monthly (site_id, month) VALUES ($1, $2) ON CONFLICT DO NOTHING", site, month)
                .run(db)
                .await?;
        }
    }
    let open = sql!(
        "SELECT site_id, month, drift FROM site_usage_monthly WHERE closed_at IS NULL OR drift <> 0"
    );
    let mut drift = 0;
    for (site, month, last_drift) in open.all::<(String, Month, i64)>(db).await? {
        // Counting takes a while for a busy site, so it holds no lock unless there is something to mend.
        let view = db.snapshot().await?;
        let (kept, counted) = (
            Totals::of((&view).into(), &site, month).await?,
            Totals::counted((&view).into(), &site, month).await?,
        );
        drop(view);
        if kept != counted || last_drift != 0 {
            drift += mend(shop, &site, month).await?;
        }
        publish(shop, &site, month, counted.events).await;
    }
    Ok(drift)
}

/// A row that another node holds is left for the next round.
async fn mend(shop: &Shop, site: &str, month: Month) -> Result<i64> {
    let tx = shop.db.begin().await?;
    let row = format!(
        "SELECT * FROM site_usage_monthly WHERE site_id = $1 AND month = $2 {}",
        shop.db.skip_locked()
    );
    let Some(kept) = sql!(row, site, month).first::<Totals>(&tx).await? else {
        return Ok(0);
    };
    let counted = Totals::counted((&tx).into(), site, month).await?;
    let drift = ((kept.events - counted.events).abs() + (kept.verdicts - counted.verdicts).abs())
        .max(
            (kept.event_overage - counted.event_overage).abs()
                + (kept.verdict_overage - counted.verdict_overage).abs(),
        );
    let text = "UPDATE site_usage_monthly SET events = $3, event_overage = $4, verdicts = $5, verdict_overage = $6, drift = $7,
                    event_cap = CASE WHEN event_cap = 0 THEN $3 ELSE event_cap END,
                    verdict_cap = CASE WHEN verdict_cap = 0 THEN $5 ELSE verdict_cap END
                WHERE site_id = $1 AND month = $2";
    sql!(
        text,
        site,
        month,
        counted.events,
        counted.event_overage,
        counted.verdicts,
        counted.verdict_overage,
        drift
    )
    .run(&tx)
    .await?;
    tx.commit().await?;
    if drift != 0 {
        tracing::warn!(site, %month, drift, "usage totals had drifted from the ledger");
    }
    Ok(drift)
}

/// For the owner's other systems. The shop never bills or refuses by it.
pub(super) async fn publish(shop: &Shop, site: &str, month: Month, events: i64) {
    if let Some(cache) = &shop.cache {
        cache
            .ask::<()>(
                redis::cmd("SET")
                    .arg(format!("usage:{site}:{month}"))
                    .arg(events)
                    .arg("EX")
                    .arg(70 * DAY.as_secs()),
            )
            .await;
    }
}
