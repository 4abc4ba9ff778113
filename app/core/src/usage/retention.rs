//! Forgets the single units of old months. A month's totals stay.

use super::Month;
use crate::{
    Result, Shop,
    db::sql,
    values::{clock::DAY, error::Context, ids::AccountId},
};

const PURGED_AT_ONCE: i64 = 2_000;

/// Deletes the rows of months whose every unit is past its time, unless the site has an open
/// dispute. A month that is marked and still has rows is one whose purge was cut short.
pub async fn purge(shop: &Shop) -> Result<()> {
    let due = sql!(
        "SELECT site_id, month FROM site_usage_monthly m WHERE month < $1 AND closed_at IS NOT NULL
         AND (purged_at IS NULL
              OR (SELECT 1 FROM ingest_idempotency
                  WHERE site_id = m.site_id AND month = m.month LIMIT 1) = 1)
         AND NOT EXISTS (SELECT 1 FROM disputes d JOIN payments p ON p.number = d.number
                         WHERE p.account_id = m.site_id AND d.closed_at IS NULL)",
        Month::of(shop.now() - DAY * shop.settings.usage_retention_days)
    );
    for (site, month) in due.all::<(AccountId, Month)>(&shop.db).await? {
        purge_month(shop, &site, month)
            .await
            .with_context(|| format!("purging {month} for site {site}"))?;
    }
    Ok(())
}

async fn purge_month(shop: &Shop, site: &AccountId, month: Month) -> Result<()> {
    sql!(
        "UPDATE site_usage_monthly SET purged_at = $3, drift = 0 WHERE site_id = $1 AND month = $2",
        site,
        month,
        shop.now()
    )
    .run(&shop.db)
    .await?;
    sql!(
        "DELETE FROM site_usage_daily WHERE site_id = $1 AND day < $2",
        site,
        month.end().day()
    )
    .run(&shop.db)
    .await?;
    // A few at a time, so that other writers get their turns.
    loop {
        let oldest = sql!(
            "DELETE FROM ingest_idempotency WHERE site_id = $1 AND month = $2
             AND unit < $3 + (SELECT MIN(unit) FROM ingest_idempotency
                              WHERE site_id = $1 AND month = $2)",
            site,
            month,
            PURGED_AT_ONCE
        );
        if !oldest.changed(&shop.db).await? {
            return Ok(());
        }
    }
}
