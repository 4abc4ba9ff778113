//! Counts that expire, for limits that must hold across restarts and nodes. Keys hold keyed hashes,
//! never addresses.

use std::time::Duration;

use crate::{
    Result,
    db::{On, Tx, sql},
    values::clock::Time,
};

/// Adds one unless the count has reached `limit`, and says whether it did. An expired count starts
/// again.
pub async fn take(tx: &Tx, key: &str, limit: i64, expires_at: Time) -> Result<bool> {
    if limit < 1 {
        return Ok(false);
    }
    sql!(
        "DELETE FROM counters WHERE key = $1 AND expires_at <= $2",
        key,
        tx.now
    )
    .run(tx)
    .await?;
    sql!(
        "INSERT INTO counters (key, count, expires_at) VALUES ($1, 1, $2)
         ON CONFLICT (key) DO UPDATE SET count = counters.count + 1 WHERE counters.count < $3",
        key,
        expires_at,
        limit
    )
    .changed(tx)
    .await
}

/// As [`take`], within the current window. The row tells only which window that was.
pub async fn take_within(tx: &Tx, key: &str, limit: i64, window: Duration) -> Result<bool> {
    take(tx, key, limit, tx.now.end_of(window)).await
}

pub async fn give_back(tx: &Tx, key: &str) -> Result<()> {
    sql!(
        "UPDATE counters SET count = count - 1 WHERE key = $1 AND count > 0",
        key
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn read(on: On<'_>, key: &str, now: Time) -> Result<i64> {
    sql!(
        "SELECT count FROM counters WHERE key = $1 AND expires_at > $2",
        key,
        now
    )
    .number(on)
    .await
}
