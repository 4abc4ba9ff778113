//! The database. Each query is written once; what differs between SQLite and PostgreSQL is in this folder.

mod batch;
mod connect;
mod copy;
mod direct;
mod many;
mod open;
mod query;

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

pub(crate) use batch::Batch;
pub use batch::Batcher;
use direct::{Direct, Seat, Turn};
pub(crate) use many::Cell;
use open::Open;
pub(crate) use query::sql;
pub use query::{On, Query, Record};
use sqlx::{AnyPool, AssertSqlSafe, Executor};
use tokio::sync::{Mutex, Notify};

use crate::{
    Error, Result,
    values::clock::{Clock, Time},
};

const SNAPSHOT: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Sqlite,
    Postgres,
}

#[derive(Clone)]
pub struct Db {
    pub engine: Engine,
    readers: AnyPool,
    /// A single connection on SQLite.
    writer: AnyPool,
    /// Only on SQLite.
    seat: Option<Arc<Mutex<Seat>>>,
    clock: Clock,
    /// Rung when a transaction that queued a job commits.
    pub(crate) work: Arc<Notify>,
}

impl Db {
    /// Never hold the transaction across a network call: on SQLite it is the only one.
    pub async fn begin(&self) -> Result<Tx> {
        let turn = self.turn().await?;
        let transaction = match self.engine {
            Engine::Sqlite => self.writer.begin_with("BEGIN IMMEDIATE").await?,
            Engine::Postgres => self.writer.begin().await?,
        };
        Ok(self.transaction(Open::Pooled {
            transaction,
            _turn: turn,
        }))
    }

    /// As `begin`, but on SQLite every statement blocks the calling thread, which must not be one of the runtime's workers.
    pub(crate) async fn begin_direct(&self) -> Result<Tx> {
        match self.turn().await? {
            Some(turn) => Ok(self.transaction(Open::Direct(Direct::begin(turn)?))),
            None => self.begin().await,
        }
    }

    /// A read-only view in which every query sees the same moment.
    pub async fn snapshot(&self) -> Result<Tx> {
        let transaction = match self.engine {
            Engine::Sqlite => self.readers.begin().await?,
            Engine::Postgres => self.readers.begin_with(SNAPSHOT).await?,
        };
        Ok(self.transaction(Open::Pooled {
            transaction,
            _turn: None,
        }))
    }

    /// A snapshot for a customer. On PostgreSQL, row-level security hides the usage of every other site from it.
    pub async fn snapshot_of_site(&self, site_id: &str) -> Result<Tx> {
        if self.engine == Engine::Sqlite {
            return self.snapshot().await;
        }
        if !crate::values::typed::is_id(site_id) {
            return Err(crate::Error::not_found("that site"));
        }
        // A superuser passes through row-level security, so it reads as a role that does not.
        let begin = format!(
            "{SNAPSHOT}; SELECT set_config('aether.site_id', '{site_id}', true),
             CASE WHEN current_setting('is_superuser') = 'on' THEN set_config('role', 'pg_read_all_data', true) END"
        );
        let transaction = self.readers.begin_with(AssertSqlSafe(begin)).await?;
        Ok(self.transaction(Open::Pooled {
            transaction,
            _turn: None,
        }))
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub async fn ping(&self) -> Result<()> {
        sql!("SELECT created_at FROM shop")
            .run(self)
            .await
            .map(drop)
    }

    /// SQLite's log holds earlier versions of pages, and so what has been deleted, until it is emptied.
    /// A reader that is still using the log leaves it for the next time.
    pub(crate) async fn empty_log(&self) -> Result<()> {
        if let Some(_turn) = self.turn().await? {
            // Waiting for that reader would hold up every writer.
            let statements = "PRAGMA busy_timeout = 250; PRAGMA wal_checkpoint(TRUNCATE)";
            let mut writer = self.writer.acquire().await?;
            // The connection that replaces it has the usual patience.
            writer.close_on_drop();
            writer.execute(statements).await?;
        }
        Ok(())
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
        if let Some(seat) = &self.seat {
            seat.lock().await.connection = None;
        }
    }

    /// Ends a `SELECT` that picks work, so that two nodes pick different rows.
    pub fn skip_locked(&self) -> &'static str {
        match self.engine {
            Engine::Sqlite => "",
            Engine::Postgres => "FOR UPDATE SKIP LOCKED",
        }
    }

    /// A `SELECT` over parameter `$1`, a JSON array of rows, so that one prepared statement takes a batch of any size.
    /// `shape` has a letter for each column, `t` for text and `n` for a number. The columns are named `c0`, `c1`, ...,
    /// and `place` numbers the rows from 1.
    pub fn json_rows(&self, shape: &str) -> String {
        let column = |(index, kind)| match kind {
            'n' => format!("CAST(value ->> {index} AS BIGINT) AS c{index}"),
            _ => format!("value ->> {index} AS c{index}"),
        };
        let columns = shape
            .chars()
            .enumerate()
            .map(column)
            .collect::<Vec<_>>()
            .join(", ");
        match self.engine {
            // Without a WHERE, SQLite reads a following ON CONFLICT as part of a join.
            Engine::Sqlite => {
                format!("SELECT {columns}, key + 1 AS place FROM jsonb_each($1) WHERE true")
            }
            Engine::Postgres => format!(
                "SELECT {columns}, place FROM jsonb_array_elements(CAST($1 AS jsonb)) WITH ORDINALITY AS sent (value, place) WHERE true"
            ),
        }
    }

    /// None on PostgreSQL, where writers need not wait for each other.
    async fn turn(&self) -> Result<Option<Turn>> {
        let Some(seat) = &self.seat else {
            return Ok(None);
        };
        let turn = tokio::time::timeout(connect::PATIENCE, seat.clone().lock_owned()).await;
        let turn = turn
            .map_err(|_| Error::fault("timed out waiting for a turn to write to the database"))?;
        if self.writer.is_closed() {
            Err(sqlx::Error::PoolClosed.into())
        } else {
            Ok(Some(turn))
        }
    }

    fn transaction(&self, open: Open) -> Tx {
        Tx {
            inner: Mutex::new(open),
            now: self.clock.now(),
            db: self.clone(),
            queued: AtomicBool::new(false),
        }
    }
}

/// Dropping it rolls it back.
pub struct Tx {
    inner: Mutex<Open>,
    pub now: Time,
    pub db: Db,
    queued: AtomicBool,
}

impl Tx {
    /// Makes other transactions that lock `name` wait for this one. SQLite's single writer does that already.
    pub async fn lock(&self, name: &str) -> Result<()> {
        if self.db.engine == Engine::Postgres {
            sql!(
                "SELECT 1 FROM pg_advisory_xact_lock(hashtextextended($1, 0))",
                name
            )
            .run(self)
            .await?;
        }
        Ok(())
    }

    pub(crate) fn wake_workers_on_commit(&self) {
        self.queued.store(true, Ordering::Relaxed);
    }

    pub async fn commit(self) -> Result<()> {
        self.inner.into_inner().commit().await?;
        if self.queued.into_inner() {
            self.db.work.notify_one();
        }
        Ok(())
    }
}
