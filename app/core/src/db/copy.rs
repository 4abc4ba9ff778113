//! Copying a whole SQLite database: to a file, or into PostgreSQL.
//!
//! The statements that copy a table are made from the schema, and so are not registered.

use std::path::Path;

use futures_util::{StreamExt, TryStreamExt};
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

use super::{Db, Query, Tx, connect::sqlite_options, sql};
use crate::{Context, Error, Result};

const ROWS_AT_ONCE: usize = 500;

impl Db {
    /// A consistent copy, made by a reader so that the shop goes on writing.
    pub async fn copy_to(&self, file: &Path) -> Result<()> {
        sqlx::query("VACUUM INTO $1")
            .bind(file.to_string_lossy().into_owned())
            .execute(&self.readers)
            .await?;
        Ok(())
    }

    /// Reads every page of a copy and holds its indexes against its tables. Returns the check of
    /// the key that it was made with.
    pub(crate) async fn examine_copy(file: &Path) -> Result<String> {
        let mut copy = AnyConnection::connect_with(&sqlite_options(file, "rw")?).await?;
        let finding = sqlx::query_scalar::<_, String>("PRAGMA integrity_check(1)");
        let finding = finding.fetch_one(&mut copy).await?;
        if finding != "ok" {
            return Err(Error::fault(format!("its database is damaged: {finding}")));
        }
        let key_check = sqlx::query_scalar::<_, String>("SELECT key_check FROM shop");
        let key_check = key_check.fetch_one(&mut copy).await?;
        copy.close().await?;
        Ok(key_check)
    }

    /// Whether a server has ever run on it, or a command has put an account in it.
    pub async fn has_been_used(&self) -> Result<bool> {
        let any_trace = sql!(
            "SELECT 1 FROM schedule UNION ALL SELECT 1 FROM jobs UNION ALL SELECT 1 FROM accounts
             UNION ALL SELECT 1 FROM orders UNION ALL SELECT 1 FROM payments LIMIT 1"
        );
        any_trace.exists(self).await
    }

    /// Fills a PostgreSQL database that has no trade in it yet, in one transaction. Returns how
    /// many rows were copied.
    pub async fn fill_from(&self, sqlite: &Db) -> Result<u64> {
        let from = sqlite.snapshot().await?;
        let to = self.begin().await?;
        if !holds_trade(&from).await? {
            return Err(Error::conflict(
                "The SQLite database holds no trade to move. \
                 Check DATA_DIR and the Stripe key's mode.",
            ));
        }
        if holds_trade(&to).await? {
            return Err(Error::conflict(
                "The PostgreSQL database already holds a shop's trade. Use an empty one.",
            ));
        }
        // In the order in which they were made, so that a row comes after those that it refers to.
        let tables = sql!(
            only Sqlite: "SELECT name FROM sqlite_master
             WHERE type = 'table' AND name NOT GLOB '_sqlx*' AND name NOT GLOB 'sqlite*'
             ORDER BY rowid"
        );
        let mut copied = 0;
        for table in tables.column::<String>(&from).await? {
            empty_table(&to, &table).await?;
            let rows = copy_table(&from, &to, &table).await;
            copied += rows.with_context(|| format!("copying the table {table}"))?;
        }
        to.commit().await?;
        Ok(copied)
    }
}

async fn holds_trade(tx: &Tx) -> Result<bool> {
    let any_trade = sql!(
        "SELECT 1 FROM accounts
         UNION ALL SELECT 1 FROM orders
         UNION ALL SELECT 1 FROM executions
         LIMIT 1"
    );
    any_trade.exists(tx).await
}

/// It looks first, because the audit log refuses a `DELETE` even when it has no rows.
async fn empty_table(tx: &Tx, table: &str) -> Result<()> {
    let any_row = Query::unchecked(format!("SELECT 1 FROM {table} LIMIT 1"));
    if any_row.exists(tx).await? {
        let delete = Query::unchecked(format!("DELETE FROM {table}"));
        delete.run(tx).await?;
    }
    Ok(())
}

/// The rows travel as JSON objects, which SQLite writes and PostgreSQL reads.
async fn copy_table(from: &Tx, to: &Tx, table: &str) -> Result<u64> {
    let columns = sql!(only Sqlite: "SELECT name FROM pragma_table_info($1)", table);
    let columns: Vec<String> = columns.column(from).await?;
    let fields: Vec<String> = columns
        .iter()
        .map(|column| format!("'{column}', \"{column}\""))
        .collect();
    let select = format!("SELECT json_object({}) FROM {table}", fields.join(", "));
    let insert = format!(
        "INSERT INTO {table}
         SELECT * FROM jsonb_populate_recordset(NULL::{table}, CAST($1 AS jsonb))"
    );

    let mut source = from.open.lock().await;
    let rows = sqlx::query_scalar::<_, String>(AssertSqlSafe(select)).fetch(&mut **source);
    let mut batches = rows.try_chunks(ROWS_AT_ONCE);
    let mut copied = 0;
    while let Some(batch) = batches.next().await {
        let array = format!("[{}]", batch?.join(","));
        copied += Query::unchecked(insert.clone()).bind(array).run(to).await?;
    }
    Ok(copied)
}
