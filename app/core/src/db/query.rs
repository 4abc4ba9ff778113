//! A statement with its arguments, and the ways to run one.

use std::borrow::Cow;

use futures_util::future::BoxFuture;
use sqlx::{
    Any, Arguments, AssertSqlSafe, Decode, Encode, FromRow, Row, Type,
    any::{AnyArguments, AnyRow},
};

use super::{Db, Tx, direct::Turn};
use crate::Result;

/// `sql!("... $1 ... $2", first, second)`. What people type goes in as an argument, never into the text.
macro_rules! sql {
    ($text:expr $(, $argument:expr)* $(,)?) => {
        $crate::db::Query::new($text)$(.bind(&$argument))*
    };
}
pub(crate) use sql;

pub struct Query {
    pub(super) text: Cow<'static, str>,
    pub(super) arguments: AnyArguments,
}

/// Where a statement runs: by itself, or within a transaction.
#[derive(Clone, Copy)]
pub enum On<'a> {
    Db(&'a Db),
    Tx(&'a Tx),
}

impl<'a> From<&'a Db> for On<'a> {
    fn from(db: &'a Db) -> Self {
        Self::Db(db)
    }
}

impl<'a> From<&'a Tx> for On<'a> {
    fn from(tx: &'a Tx) -> Self {
        Self::Tx(tx)
    }
}

pub trait Record: for<'r> FromRow<'r, AnyRow> + Send + 'static {}
impl<T: for<'r> FromRow<'r, AnyRow> + Send + 'static> Record for T {}

pub trait Scalar: for<'r> Decode<'r, Any> + Type<Any> + Send + 'static {}
impl<T: for<'r> Decode<'r, Any> + Type<Any> + Send + 'static> Scalar for T {}

// The futures are boxed so that the driver's large ones are compiled once, not into every caller.
impl Query {
    pub fn new(text: impl Into<Cow<'static, str>>) -> Self {
        Self {
            text: text.into(),
            arguments: AnyArguments::default(),
        }
    }

    pub fn bind<'q>(mut self, value: impl Encode<'q, Any> + Type<Any>) -> Self {
        self.arguments
            .add(value)
            .expect("numbers and text always encode");
        self
    }

    /// Returns how many rows changed.
    pub fn run<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<u64>> {
        self.execute(on.into())
    }

    /// Whether any row changed: the outcome of a conditional update, or of an insert that may conflict.
    pub fn changed<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<bool>> {
        self.any_changed(on.into())
    }

    pub fn all<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| {
            Ok(rows.iter().map(T::from_row).collect::<Result<_, _>>()?)
        })
    }

    pub fn first<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| {
            Ok(rows.first().map(T::from_row).transpose()?)
        })
    }

    /// The first column of every row.
    pub fn column<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| {
            Ok(rows
                .iter()
                .map(|row| row.try_get(0))
                .collect::<Result<_, _>>()?)
        })
    }

    /// The first column of the first row; none for no row, and for NULL.
    pub fn value<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| {
            Ok(rows
                .first()
                .map(|row| row.try_get::<Option<T>, _>(0))
                .transpose()?
                .flatten())
        })
    }

    /// A count or a sum; zero when there is none. PostgreSQL needs a sum cast to `BIGINT`.
    pub fn number<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<i64>> {
        let value = self.value::<i64>(on.into());
        Box::pin(async { Ok(value.await?.unwrap_or(0)) })
    }

    pub fn exists<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<bool>> {
        self.read(on.into(), |rows| Ok(!rows.is_empty()))
    }

    fn read<'a, T: 'static>(
        self,
        on: On<'a>,
        shape: fn(Vec<AnyRow>) -> Result<T>,
    ) -> BoxFuture<'a, Result<T>> {
        let rows = self.rows(on);
        Box::pin(async move { shape(rows.await?) })
    }

    pub(crate) fn rows(self, on: On<'_>) -> BoxFuture<'_, Result<Vec<AnyRow>>> {
        Box::pin(async move {
            match on {
                On::Db(db) => {
                    let (pool, _turn) = self.pool(db).await?;
                    Ok(self.prepared().fetch_all(pool).await?)
                }
                On::Tx(tx) => tx.inner.lock().await.rows(self).await,
            }
        })
    }

    fn any_changed(self, on: On<'_>) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async move { Ok(self.execute(on).await? > 0) })
    }

    fn execute(self, on: On<'_>) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            match on {
                On::Db(db) => {
                    let (pool, _turn) = self.pool(db).await?;
                    Ok(self.prepared().execute(pool).await?.rows_affected())
                }
                On::Tx(tx) => tx.inner.lock().await.execute(self).await,
            }
        })
    }

    async fn pool<'a>(&self, db: &'a Db) -> Result<(&'a sqlx::AnyPool, Option<Turn>)> {
        Ok(if self.text.starts_with("SELECT") {
            (&db.readers, None)
        } else {
            (&db.writer, db.turn().await?)
        })
    }

    pub(super) fn prepared(self) -> sqlx::query::Query<'static, Any, AnyArguments> {
        match self.text {
            Cow::Borrowed(text) => sqlx::query_with(text, self.arguments),
            Cow::Owned(text) => sqlx::query_with(AssertSqlSafe(text), self.arguments),
        }
    }
}
