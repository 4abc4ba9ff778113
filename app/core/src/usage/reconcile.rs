//! Recounts the ledger into the monthly totals and Redis, and notes by how much they had drifted.

use super::{Month, Totals};
use crate::{
    Result, Shop,
    db::{Db, On, sql},
    values::{clock::DAY, ids::AccountId},
};

/// Returns the drift that it mended, in units.
pub async fn all(shop: &Shop) -> Result<i64> {
    let db = &shop.db;
    let this_month = Month::of(shop.now());
    restore_lost_totals(db, this_month.previous()).await?;
    restore_lost_totals(db, this_month).await?;
    let open = sql!(
        "SELECT site_id, month, drift FROM site_usage_monthly WHERE closed_at IS NULL OR drift <> 0"
    );
    let mut drift = 0;
    for (site_id, month, last_drift) in open.all::<(AccountId, Month, i64)>(db).await? {
        // Counting takes a while for a busy site, so it holds no lock unless there is something to
        // mend.
        let view = db.snapshot().await?;
        let kept = Totals::of(On::Tx(&view), &site_id, month).await?;
        let counted = Totals::counted(On::Tx(&view), &site_id, month).await?;
        drop(view);
        if kept != counted || last_drift != 0 {
            drift += mend(shop, &site_id, month).await?;
        }
        publish(shop, &site_id, month, counted.events).await;
    }
    Ok(drift)
}

/// Gives an empty row of totals to each site that has units in the month and no such row.
async fn restore_lost_totals(db: &Db, month: Month) -> Result<()> {
    let lost = sql!(
        "SELECT id FROM accounts a
         WHERE (SELECT 1 FROM ingest_idempotency WHERE site_id = a.id AND month = $1 LIMIT 1) = 1
           AND NOT EXISTS (SELECT 1 FROM site_usage_monthly WHERE site_id = a.id AND month = $1)",
        month
    );
    for site_id in lost.column::<AccountId>(db).await? {
        sql!(
            "INSERT INTO site_usage_monthly (site_id, month) VALUES ($1, $2)
             ON CONFLICT DO NOTHING",
            site_id,
            month
        )
        .run(db)
        .await?;
    }
    Ok(())
}

/// A row that another node holds is left for the next round.
async fn mend(shop: &Shop, site_id: &AccountId, month: Month) -> Result<i64> {
    let tx = shop.db.begin().await?;
    let row = sql!(
        "SELECT * FROM site_usage_monthly WHERE site_id = $1 AND month = $2 FOR UPDATE SKIP LOCKED",
        site_id,
        month
    );
    let Some(kept) = row.first::<Totals>(&tx).await? else {
        return Ok(0);
    };
    let counted = Totals::counted(On::Tx(&tx), site_id, month).await?;
    let drift = drift_between(kept, counted);
    sql!(
        "UPDATE site_usage_monthly SET
             events = $3, event_overage = $4, verdicts = $5, verdict_overage = $6, drift = $7,
             event_cap = CASE WHEN event_cap = 0 THEN $3 ELSE event_cap END,
             verdict_cap = CASE WHEN verdict_cap = 0 THEN $5 ELSE verdict_cap END
         WHERE site_id = $1 AND month = $2",
        site_id,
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
        tracing::warn!(site = %site_id, %month, drift, "usage totals had drifted from the ledger");
    }
    Ok(drift)
}

/// Overage is a part of the units, so the two differences are not added.
fn drift_between(kept: Totals, counted: Totals) -> i64 {
    let in_units = (kept.events - counted.events).abs() + (kept.verdicts - counted.verdicts).abs();
    let in_overage = (kept.event_overage - counted.event_overage).abs()
        + (kept.verdict_overage - counted.verdict_overage).abs();
    in_units.max(in_overage)
}

/// For the owner's other systems. The shop never bills or refuses by it.
pub(super) async fn publish(shop: &Shop, site_id: &AccountId, month: Month, events: i64) {
    let Some(cache) = &shop.cache else {
        return;
    };
    let key = format!("usage:{site_id}:{month}");
    let mut set = redis::cmd("SET");
    set.arg(key).arg(events).arg("EX").arg(70 * DAY.as_secs());
    cache.ask::<()>(&set).await;
}
