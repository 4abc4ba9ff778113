//! An open transaction, with the writes that it has put off. See [`Query::run_soon`].

use sqlx::{Any, AnyConnection, Transaction};

use super::Query;
use crate::{Error, Result};

pub(super) struct Open {
    transaction: Transaction<'static, Any>,
    writes: Option<Query>,
    /// A write whose caller has gone on was not finished, so the rest must not be committed without it.
    is_spoilt: bool,
}

impl Open {
    pub fn new(transaction: Transaction<'static, Any>) -> Self {
        Self { transaction, writes: None, is_spoilt: false }
    }

    pub fn put_off(&mut self, write: Query) {
        self.writes = Some(match self.writes.take() {
            Some(earlier) => earlier.followed_by(write),
            None => write,
        });
    }

    /// Runs what was put off first, so that statements keep their order.
    pub async fn connection(&mut self) -> Result<&mut AnyConnection> {
        if self.is_spoilt {
            return Err(Error::fault("an earlier write in this transaction failed"));
        }
        if let Some(writes) = self.writes.take() {
            self.is_spoilt = true;
            writes.prepared().execute(&mut *self.transaction).await?;
            self.is_spoilt = false;
        }
        Ok(&mut self.transaction)
    }

    pub async fn commit(mut self) -> Result<()> {
        self.connection().await?;
        Ok(self.transaction.commit().await?)
    }
}

#[cfg(test)]
mod tests {
    use crate::{
        clock::Clock,
        db::{Db, sql},
    };

    #[tokio::test]
    async fn writes_that_are_put_off_keep_their_order_and_arguments_and_fail_together() {
        let folder = tempfile::tempdir().unwrap();
        let db = Db::sqlite(&folder.path().join("shop.db"), Clock::system()).await.unwrap();
        let insert = |name: &str| sql!("INSERT INTO schedule (next_at, name) VALUES ($2, $1)", name, 1_i64);
        let rows = || sql!("SELECT name || next_at FROM schedule ORDER BY name");

        let tx = db.begin().await.unwrap();
        for name in ["a", "b", "c", "d", "e$1"] {
            insert(name).run_soon((&tx).into()).await.unwrap();
        }
        let rename = sql!("UPDATE schedule SET name = '$.' || $1, next_at = $2 WHERE name = $1", "b", 7_i64);
        rename.run_soon((&tx).into()).await.unwrap();
        assert_eq!(rows().column::<String>(&tx).await.unwrap(), ["$.b7", "a1", "c1", "d1", "e$11"]);
        insert("f").run_soon((&tx).into()).await.unwrap();
        tx.commit().await.unwrap();

        let tx = db.begin().await.unwrap();
        for name in ["g", "a"] {
            insert(name).run_soon((&tx).into()).await.unwrap();
        }
        assert!(rows().exists(&tx).await.is_err() && tx.commit().await.is_err());
        assert_eq!(rows().column::<String>(&db).await.unwrap(), ["$.b7", "a1", "c1", "d1", "e$11", "f1"]);
    }
}
