//! Copying a whole SQLite database: to a file, or into PostgreSQL.

use std::path::Path;

use futures_util::{StreamExt, TryStreamExt};
use sqlx::AssertSqlSafe;

use super::{Db, Open, Tx, sql};
use crate::{Error, Result};

impl Db {
    /// A consistent copy, made by a reader so that the shop goes on writing.
    pub async fn copy_to(&self, file: &Path) -> Result<()> {
        sqlx::query("VACUUM INTO $1")
            .bind(file.to_string_lossy().into_owned())
            .execute(&self.readers)
            .await?;
        Ok(())
    }

    /// Fills a PostgreSQL database that has no trade in it yet, in one transaction. Returns how many rows were copied.
    pub async fn fill_from(&self, sqlite: &Db) -> Result<u64> {
        let (from, to) = (sqlite.snapshot().await?, self.begin().await?);
        let trade = "SELECT 1 FROM accounts UNION ALL SELECT 1 FROM orders UNION ALL SELECT 1 FROM executions LIMIT 1";
        if !sql!(trade).exists(&from).await? {
            return Err(Error::conflict(
                "The SQLite database holds no trade to move. Check DATA_DIR and the Stripe key's mode.",
            ));
        }
        if sql!(trade).exists(&to).await? {
            return Err(Error::conflict(
                "The PostgreSQL database already holds a shop's trade. Use an empty one.",
            ));
        }
        // In the order in which they were made, so that a row comes after those that it refers to.
        let tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_sqlx*' AND name NOT GLOB 'sqlite*' ORDER BY rowid";
        let mut copied = 0;
        for table in sql!(tables).column::<String>(&from).await? {
            if sql!(format!("SELECT 1 FROM {table} LIMIT 1"))
                .exists(&to)
                .await?
            {
                sql!(format!("DELETE FROM {table}")).run(&to).await?;
            }
            copied += copy_table(&from, &to, &table).await?;
        }
        to.commit().await.map(|()| copied)
    }
}

async fn copy_table(from: &Tx, to: &Tx, table: &str) -> Result<u64> {
    let columns: Vec<String> = sql!("SELECT name FROM pragma_table_info($1)", table)
        .column(from)
        .await?;
    let fields = columns
        .iter()
        .map(|column| format!("'{column}', \"{column}\""))
        .collect::<Vec<_>>()
        .join(", ");
    let (mut source, mut copied) = (from.inner.lock().await, 0);
    let rows = sqlx::query_scalar::<_, String>(AssertSqlSafe(format!(
        "SELECT json_object({fields}) FROM {table}"
    )));
    let Open::Pooled { transaction, .. } = &mut *source else {
        return Err(Error::fault("a copy reads a snapshot"));
    };
    let mut batches = rows.fetch(&mut **transaction).try_chunks(500);
    while let Some(batch) = batches.next().await {
        let insert = format!(
            "INSERT INTO {table} SELECT * FROM jsonb_populate_recordset(NULL::{table}, CAST($1 AS jsonb))"
        );
        copied += sql!(insert, format!("[{}]", batch?.join(",")))
            .run(to)
            .await?;
    }
    Ok(copied)
}
