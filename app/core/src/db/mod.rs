//! The database: SQLite in a file, or PostgreSQL, both through sqlx.
//!
//! A statement is written once, with [`sql!`], and runs on either engine. What differs between the
//! two is in this folder. SQLite has one writing connection, which writers get in the order in
//! which they asked for it.

mod batch;
mod connect;
mod copy;
mod dialect;
mod migrate;
mod query;
#[cfg(test)]
pub(crate) mod statements;
#[cfg(test)]
mod tests;
mod transaction;

use std::sync::Arc;

pub(crate) use batch::{Batch, Batcher, Bounds, Writer};
pub(crate) use query::sql;
pub use query::{On, Query, Record};
use sqlx::{AnyPool, Executor};
use tokio::sync::Notify;
pub use transaction::Tx;

use crate::{
    Context, Error, Result,
    values::clock::{Clock, Time},
};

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
    clock: Clock,
    /// Rung when a transaction that queued a job commits.
    pub(crate) work: Arc<Notify>,
}

impl Db {
    pub fn now(&self) -> Time {
        self.clock.now()
    }

    pub async fn ping(&self) -> Result<()> {
        sql!("SELECT created_at FROM shop").run(self).await?;
        Ok(())
    }

    /// SQLite's log holds earlier versions of pages, and so what has been deleted, until it is
    /// emptied. A reader that is still using the log leaves it for the next time.
    pub(crate) async fn empty_log(&self) -> Result<()> {
        if self.engine == Engine::Postgres {
            return Ok(());
        }
        let mut writer = self.writer.acquire().await?;
        // Waiting long for that reader would hold up every writer. The connection that replaces
        // this one has the usual patience.
        writer.close_on_drop();
        let statements = "PRAGMA busy_timeout = 250; PRAGMA wal_checkpoint(TRUNCATE)";
        let emptied = writer.execute(statements).await;
        emptied.context("emptying SQLite's log")?;
        Ok(())
    }

    /// Leaves no earlier version of an order, an event, a mark or an account in the files.
    pub(crate) async fn rewrite_files(&self) -> Result<()> {
        let statement = match self.engine {
            Engine::Sqlite => "VACUUM",
            Engine::Postgres => {
                "VACUUM (FULL, ANALYZE)
                 orders, executions, payments, stripe_events, address_marks, accounts"
            }
        };
        let rewritten = self.writer.execute(statement).await;
        rewritten.context("rewriting the database's files")?;
        self.empty_log().await
    }

    pub async fn close(&self) {
        self.readers.close().await;
        self.writer.close().await;
    }
}

/// Whether the database could not write because its disk has no room.
pub fn is_out_of_room(error: &Error) -> bool {
    const SQLITE_FULL: &str = "13";
    const POSTGRES_DISK_FULL: &str = "53100";
    let Error::Fault(fault) = error else {
        return false;
    };
    let code = fault
        .downcast_ref::<sqlx::Error>()
        .and_then(|cause| cause.as_database_error()?.code());
    matches!(code.as_deref(), Some(SQLITE_FULL | POSTGRES_DISK_FULL))
}
