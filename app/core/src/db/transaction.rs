//! Transactions: one that writes, and a snapshot that only reads.

use std::sync::atomic::{AtomicBool, Ordering};

use sqlx::{Any, AssertSqlSafe, Transaction};
use tokio::sync::Mutex;

use super::{Db, Engine, sql};
use crate::{
    Context, Error, Result,
    values::{clock::Time, ids::AccountId, typed},
};

const SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

/// Dropping it rolls it back.
pub struct Tx {
    pub(super) open: Mutex<Transaction<'static, Any>>,
    pub now: Time,
    pub db: Db,
    has_queued_a_job: AtomicBool,
}

impl Db {
    /// Never hold the transaction across a network call: on SQLite it is the only one.
    pub async fn begin(&self) -> Result<Tx> {
        let begun = match self.engine {
            Engine::Sqlite => self.writer.begin_with("BEGIN IMMEDIATE").await,
            Engine::Postgres => self.writer.begin().await,
        };
        Ok(Tx::new(self, begun.context("beginning a transaction")?))
    }

    /// A read-only view in which every query sees the same moment.
    pub async fn snapshot(&self) -> Result<Tx> {
        let begun = match self.engine {
            Engine::Sqlite => self.readers.begin().await,
            Engine::Postgres => self.readers.begin_with(SNAPSHOT).await,
        };
        Ok(Tx::new(self, begun.context("beginning a snapshot")?))
    }

    /// A snapshot for a customer. On PostgreSQL, row-level security hides the usage of every other
    /// site from it.
    pub async fn snapshot_of_site(&self, site_id: &AccountId) -> Result<Tx> {
        if self.engine == Engine::Sqlite {
            return self.snapshot().await;
        }
        // The id goes into the text, so that beginning and confining take one trip.
        if !typed::is_id(site_id.as_str()) {
            return Err(Error::not_found("that site"));
        }
        // A superuser passes through row-level security, so it reads as a role that does not.
        let begin = format!(
            "{SNAPSHOT};
             SELECT set_config('aether.site_id', '{site_id}', true),
                    CASE WHEN current_setting('is_superuser') = 'on'
                         THEN set_config('role', 'pg_read_all_data', true) END"
        );
        let begun = self.readers.begin_with(AssertSqlSafe(begin)).await;
        Ok(Tx::new(
            self,
            begun.context("beginning a snapshot of a site")?,
        ))
    }
}

impl Tx {
    fn new(db: &Db, open: Transaction<'static, Any>) -> Self {
        Self {
            open: Mutex::new(open),
            now: db.now(),
            db: db.clone(),
            has_queued_a_job: AtomicBool::new(false),
        }
    }

    /// Makes other transactions that lock `name` wait for this one. SQLite's single writer does
    /// that already.
    pub async fn lock(&self, name: &str) -> Result<()> {
        if self.db.engine == Engine::Postgres {
            let lock = sql!(
                only Postgres: "SELECT 1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))",
                name
            );
            lock.run(self).await?;
        }
        Ok(())
    }

    pub(crate) fn wake_workers_on_commit(&self) {
        self.has_queued_a_job.store(true, Ordering::Relaxed);
    }

    pub async fn commit(self) -> Result<()> {
        let committed = self.open.into_inner().commit().await;
        committed.context("committing a transaction")?;
        if self.has_queued_a_job.into_inner() {
            self.db.work.notify_one();
        }
        Ok(())
    }
}
