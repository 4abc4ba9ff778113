//! A transaction on SQLite whose statements run on the caller's thread. sqlx sends each to a thread of its own and
//! back, and on busy cores those trips take as long as writing a batch of events.

use std::{path::PathBuf, sync::Arc};

use rusqlite::{
    CachedStatement, Connection,
    types::{ToSqlOutput, ValueRef},
};
use sqlx_core::any::{AnyColumn, AnyRow, AnyTypeInfo, AnyTypeInfoKind, AnyValue, AnyValueKind};
use tokio::sync::OwnedMutexGuard;

use super::{Query, connect};
use crate::{Error, Result};

/// Whatever writes to a SQLite file holds this meanwhile, so writers go in the order in which they came.
/// SQLite's own lock keeps no queue, and a flood would starve the rest.
pub(super) type Turn = OwnedMutexGuard<Seat>;

pub(super) struct Seat {
    pub file: PathBuf,
    /// Opened on first use.
    pub connection: Option<Connection>,
}

/// Dropping it rolls it back.
pub(super) struct Direct {
    turn: Turn,
}

impl Direct {
    pub fn begin(mut turn: Turn) -> Result<Self> {
        // After a failure here, the next transaction opens the file again.
        let connection = turn
            .connection
            .take()
            .map_or_else(|| connect::directly(&turn.file), Ok)?;
        connection.prepare_cached("BEGIN IMMEDIATE")?.execute([])?;
        turn.connection = Some(connection);
        Ok(Self { turn })
    }

    pub fn commit(self) -> Result<()> {
        Ok(self
            .connection()?
            .prepare_cached("COMMIT")?
            .execute([])
            .map(drop)?)
    }

    /// SQLite ends a transaction by itself after some errors, and would then commit each later statement alone.
    pub fn connection(&self) -> Result<&Connection> {
        let open = self
            .turn
            .connection
            .as_ref()
            .filter(|connection| !connection.is_autocommit());
        open.ok_or_else(|| Error::fault("an earlier write in this transaction failed"))
    }

    pub fn execute(&self, query: &Query) -> Result<u64> {
        self.rows(query)?;
        Ok(self.connection()?.changes())
    }

    pub fn rows(&self, query: &Query) -> Result<Vec<AnyRow>> {
        let mut statement = self.bound(query)?;
        // Only the values' types are looked at.
        let column = |(ordinal, name): (usize, &str)| AnyColumn {
            ordinal,
            name: name.to_owned().into(),
            type_info: AnyTypeInfo {
                kind: AnyTypeInfoKind::Null,
            },
        };
        let columns: Vec<_> = statement.column_names().enumerate().map(column).collect();
        let column_names = Arc::new(
            columns
                .iter()
                .map(|column| (column.name.clone(), column.ordinal))
                .collect(),
        );
        let (mut found, mut rows) = (statement.raw_query(), Vec::new());
        while let Some(row) = found.next()? {
            let values = (0..columns.len())
                .map(|index| value(row.get_ref(index)?))
                .collect::<Result<_>>()?;
            rows.push(AnyRow {
                column_names: Arc::clone(&column_names),
                columns: columns.clone(),
                values,
            });
        }
        Ok(rows)
    }

    /// SQLite numbers `$1`, `$2`, ... in the order in which they first appear, so they are bound by name.
    fn bound(&self, query: &Query) -> Result<CachedStatement<'_>> {
        let mut statement = self.connection()?.prepare_cached(&query.text)?;
        for place in 1..=statement.parameter_count() {
            let number = statement
                .parameter_name(place)
                .and_then(|name| name.strip_prefix('$')?.parse::<usize>().ok());
            let given =
                number.and_then(|number| query.arguments.values.0.get(number.checked_sub(1)?));
            let given = given.ok_or_else(|| Error::fault("a statement lacks an argument"))?;
            statement.raw_bind_parameter(place, ToSqlOutput::Borrowed(argument(given)?))?;
        }
        Ok(statement)
    }
}

impl Drop for Direct {
    fn drop(&mut self) {
        if self
            .connection()
            .is_ok_and(|connection| connection.execute_batch("ROLLBACK").is_err())
        {
            self.turn.connection = None;
        }
    }
}

fn argument(given: &AnyValueKind) -> Result<ValueRef<'_>> {
    Ok(match given {
        AnyValueKind::Null(_) => ValueRef::Null,
        AnyValueKind::Integer(number) => ValueRef::Integer((*number).into()),
        AnyValueKind::BigInt(number) => ValueRef::Integer(*number),
        AnyValueKind::Text(text) => ValueRef::Text(text.as_bytes()),
        AnyValueKind::TextSlice(text) => ValueRef::Text(text.as_bytes()),
        _ => {
            return Err(Error::fault(
                "an argument is neither a whole number nor text",
            ));
        }
    })
}

fn value(stored: ValueRef<'_>) -> Result<AnyValue> {
    let kind = match stored {
        ValueRef::Null => AnyValueKind::Null(AnyTypeInfoKind::Null),
        ValueRef::Integer(number) => AnyValueKind::BigInt(number),
        text => AnyValueKind::Text(Arc::new(text.as_str()?.to_owned())),
    };
    Ok(AnyValue { kind })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use crate::{
        db::{Db, Query, sql},
        values::clock::Clock,
    };

    async fn open() -> (tempfile::TempDir, Db) {
        let folder = tempfile::tempdir().unwrap();
        let db = Db::sqlite(&folder.path().join("shop.db"), Clock::system())
            .await
            .unwrap();
        (folder, db)
    }

    fn insert(name: &str) -> Query {
        sql!(
            "INSERT INTO schedule (next_at, name) VALUES ($2, $1)",
            name,
            1_i64
        )
    }

    async fn names(db: &Db) -> Vec<String> {
        sql!("SELECT name FROM schedule ORDER BY rowid")
            .column(db)
            .await
            .unwrap()
    }

    #[tokio::test]
    async fn both_drivers_take_and_give_the_same_values_and_commit_as_safely() {
        let (_folder, db) = open().await;
        for is_direct in [false, true] {
            let tx = if is_direct {
                db.begin_direct().await
            } else {
                db.begin().await
            }
            .unwrap();
            let echo = sql!(
                "SELECT $3, $1, $2, $1, $4",
                "é'$2",
                i64::MIN,
                None::<String>,
                ""
            );
            let row: (Option<String>, String, i64, String, String) =
                echo.first(&tx).await.unwrap().unwrap();
            assert_eq!(
                row,
                (None, "é'$2".into(), i64::MIN, "é'$2".into(), String::new())
            );
            assert!(insert("a").changed(&tx).await.unwrap());
            assert!(
                !sql!("DELETE FROM schedule WHERE name = 'b'")
                    .changed(&tx)
                    .await
                    .unwrap()
            );
            for (pragma, wanted) in [
                ("synchronous", 2),
                ("foreign_keys", 1),
                ("secure_delete", 1),
            ] {
                assert_eq!(
                    sql!(format!("PRAGMA {pragma}")).number(&tx).await.unwrap(),
                    wanted,
                    "{pragma}"
                );
            }
        }
        assert!(
            names(&db).await.is_empty(),
            "a transaction that was dropped left a row"
        );
    }

    #[tokio::test]
    async fn nothing_more_is_written_once_sqlite_has_rolled_back() {
        let (_folder, db) = open().await;
        let tx = db.begin_direct().await.unwrap();
        insert("a").run(&tx).await.unwrap();
        sql!("INSERT OR ROLLBACK INTO schedule (next_at, name) VALUES (1, 'a')")
            .run(&tx)
            .await
            .unwrap_err();
        assert!(insert("b").run(&tx).await.is_err() && tx.commit().await.is_err());
        let tx = db.begin_direct().await.unwrap();
        insert("c").run(&tx).await.unwrap();
        tx.commit().await.unwrap();
        assert_eq!(names(&db).await, ["c"]);
        db.close().await;
        assert!(db.begin_direct().await.is_err());
    }

    #[tokio::test]
    async fn a_writer_that_waited_goes_before_the_next_direct_transaction() {
        for is_alone in [true, false] {
            let (_folder, db) = open().await;
            let first = db.begin_direct().await.unwrap();
            let writer = async {
                if is_alone {
                    return insert("waited").run(&db).await.map(drop);
                }
                let tx = db.begin().await?;
                insert("waited").run(&tx).await?;
                tx.commit().await
            };
            let flood = async {
                tokio::time::sleep(Duration::from_millis(50)).await;
                first.commit().await.unwrap();
                let next = db.begin_direct().await.unwrap();
                insert("flood").run(&next).await.unwrap();
                next.commit().await.unwrap();
            };
            tokio::join!(biased; writer, flood).0.unwrap();
            assert_eq!(names(&db).await, ["waited", "flood"]);
        }
    }
}
