//! Holds back delivering, refunding and invoicing while the shop learns what it has missed at
//! Stripe, so that it acts on nothing that was undone there.

use std::time::Duration;

use crate::{
    Result,
    db::{Db, On, Tx, sql},
    values::clock::{MINUTE, SECOND, Time},
};

/// How soon a job that was held back looks again.
pub const WAIT: Duration = SECOND.saturating_mul(5);
const UNTIL_RECOVERED: Time = Time(i64::MAX);

pub async fn is_on(db: &Db) -> Result<bool> {
    sql!("SELECT 1 FROM shop WHERE held_until > $1", db.now())
        .exists(db)
        .await
}

pub async fn until_recovered(tx: &Tx) -> Result<()> {
    let hold = sql!("UPDATE shop SET held_until = $1", UNTIL_RECOVERED);
    hold.run(tx).await.map(drop)
}

pub async fn awaits_recovery(on: On<'_>) -> Result<bool> {
    sql!("SELECT 1 FROM shop WHERE held_until = $1", UNTIL_RECOVERED)
        .exists(on)
        .await
}

pub async fn end_recovery(db: &Db) -> Result<()> {
    release(db, UNTIL_RECOVERED).await
}

/// This hold runs out by itself if the process dies.
pub async fn during<T>(db: &Db, work: impl Future<Output = Result<T>>) -> Result<T> {
    let until = db.now() + 10 * MINUTE;
    let hold = sql!(
        "UPDATE shop SET held_until = $1 WHERE held_until < $1",
        until
    );
    hold.run(db).await?;
    let outcome = work.await;
    release(db, until).await?;
    outcome
}

/// Leaves a longer hold as it is.
async fn release(db: &Db, until: Time) -> Result<()> {
    let tx = db.begin().await?;
    let release = sql!(
        "UPDATE shop SET held_until = 0 WHERE held_until <= $1",
        until
    );
    if release.changed(&tx).await? {
        // Those two are booked for the very moment of a change, and must not run before it.
        sql!(
            "UPDATE jobs SET run_at = $1 WHERE lease IS NULL AND run_at > $1 AND run_at <= $2
             AND kind NOT IN ('review_account', 'sync_subscription')",
            tx.now,
            tx.now + WAIT
        )
        .run(&tx)
        .await?;
        tx.wake_workers_on_commit();
    }
    tx.commit().await
}
