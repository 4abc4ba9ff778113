//! Bringing a database up to this binary's schema.

use std::sync::LazyLock;

use sqlx::{
    AnyPool, Executor,
    migrate::{MigrateError, Migrator},
};

use crate::{Context, Error, Result};

pub(super) static SQLITE: Migrator = sqlx::migrate!("../../migrations/sqlite");

/// The migrator's own lock belongs to a session, so a pooler would leave it held on a connection
/// that is no longer ours.
pub(super) static POSTGRES: LazyLock<Migrator> = LazyLock::new(|| {
    let mut migrator = sqlx::migrate!("../../migrations/postgres");
    migrator.set_locking(false);
    migrator
});

pub(super) async fn sqlite(writer: &AnyPool) -> Result<()> {
    SQLITE.run(writer).await.map_err(explained)
}

/// One transaction, under a lock that ends with it: nodes that start together take turns.
pub(super) async fn postgres(pool: &AnyPool) -> Result<()> {
    let mut tx = pool.begin().await?;
    let lock = "SELECT 1 FROM pg_advisory_xact_lock(hashtextextended('migrating', 0))";
    tx.execute(lock).await.context("waiting for other nodes")?;
    let migrated = POSTGRES.run_direct(None, &mut *tx, false).await;
    migrated.map_err(explained)?;
    Ok(tx.commit().await?)
}

fn explained(error: MigrateError) -> Error {
    match error {
        MigrateError::VersionMissing(_) => Error::conflict(
            "This database has been opened by a newer AETHER Oracle than this one, which cannot \
             read it and has changed nothing. Install the newer one again, or restore a backup \
             from before the upgrade.",
        ),
        other => other.into(),
    }
}
