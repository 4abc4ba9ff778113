//! What is wrong with the shop now. A condition is a row, so one outage is one alert across nodes
//! and restarts, and one more message when it is mended.

mod kinds;

pub use kinds::{Condition, Words};

use super::alerts;
use crate::{
    Result, Shop,
    db::{Tx, sql},
    values::clock::Time,
};

#[derive(Clone, sqlx::FromRow)]
pub struct Standing {
    #[sqlx(rename = "name")]
    pub condition: Condition,
    pub part: String,
    pub cause: String,
    pub since: Time,
    pub seen_at: Time,
    pub alerted_at: Option<Time>,
}

/// Those that the owner has been alerted to, oldest first.
pub async fn standing(shop: &Shop) -> Result<Vec<Standing>> {
    sql!("SELECT * FROM conditions WHERE alerted_at IS NOT NULL ORDER BY since, name, part")
        .all(&shop.db)
        .await
}

/// Alerts once the condition has outlasted its patience. `part` tells apart several of one kind,
/// each of which is mended by itself.
pub async fn raise(shop: &Shop, condition: Condition, part: &str, cause: &str) -> Result<()> {
    let tx = shop.db.begin().await?;
    sql!(
        "INSERT INTO conditions (name, part, cause, since, seen_at) VALUES ($1, $2, $3, $4, $4)
         ON CONFLICT (name, part) DO UPDATE SET cause = $3, seen_at = $4",
        condition,
        part,
        cause,
        tx.now
    )
    .run(&tx)
    .await?;
    let first_alert = sql!(
        "UPDATE conditions SET alerted_at = $3
         WHERE name = $1 AND part = $2 AND alerted_at IS NULL AND since <= $4",
        condition,
        part,
        tx.now,
        tx.now - condition.patience()
    );
    if first_alert.changed(&tx).await? {
        alert(shop, &tx, condition, cause).await?;
    }
    tx.commit().await
}

/// As `raise`, where another cause is news.
pub async fn raise_anew(shop: &Shop, condition: Condition, cause: &str) -> Result<()> {
    sql!(
        "UPDATE conditions SET alerted_at = NULL WHERE name = $1 AND cause <> $2",
        condition,
        cause
    )
    .run(&shop.db)
    .await?;
    raise(shop, condition, "", cause).await
}

async fn alert(shop: &Shop, tx: &Tx, condition: Condition, cause: &str) -> Result<()> {
    let Words { title, page, .. } = condition.words();
    tracing::warn!(cause, "{title}");
    alerts::raise(shop, tx, title, &condition.with_cure(cause), page).await
}

/// For when the database can take no write. [`record_as_alerted`] follows once it can.
pub async fn alert_unrecorded(shop: &Shop, condition: Condition, cause: &str) -> Result<()> {
    let Words { title, page, .. } = condition.words();
    alerts::send_now(shop, title, &condition.with_cure(cause), page).await
}

pub async fn record_as_alerted(shop: &Shop, condition: Condition, cause: &str) -> Result<()> {
    let record = sql!(
        "INSERT INTO conditions (name, part, cause, since, seen_at, alerted_at)
         VALUES ($1, '', $2, $3, $3, $3) ON CONFLICT (name, part) DO NOTHING",
        condition,
        cause,
        shop.now()
    );
    record.run(&shop.db).await.map(drop)
}

/// Reads first, so that the usual case takes no turn at writing.
pub async fn clear(shop: &Shop, condition: Condition, part: &str) -> Result<()> {
    let raised = sql!(
        "SELECT 1 FROM conditions WHERE name = $1 AND part = $2",
        condition,
        part
    );
    if !raised.exists(&shop.db).await? {
        return Ok(());
    }
    let tx = shop.db.begin().await?;
    let alerted = sql!(
        "DELETE FROM conditions WHERE name = $1 AND part = $2 RETURNING alerted_at",
        condition,
        part
    );
    if let Some(at) = alerted.value::<Time>(&tx).await? {
        let Words { title, page, .. } = condition.words();
        let since = format!(
            "What you were told of on {} is over.",
            shop.settings.moment(at)
        );
        alerts::mended(shop, &tx, title, &since, page).await?;
    }
    tx.commit().await
}
