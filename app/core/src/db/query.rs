//! A statement with its arguments, and the ways to run one.

use std::borrow::Cow;

use futures_util::future::BoxFuture;
use sqlx::{
    Any, Arguments, AssertSqlSafe, Decode, Encode, FromRow, Row, Type,
    any::{AnyArguments, AnyRow},
};

use super::{Db, Engine, Tx};
use crate::Result;

/// `sql!("... $1 ... $2", first, second)`. What people type goes in as an argument, never into the text.
macro_rules! sql {
    ($text:expr $(, $argument:expr)* $(,)?) => {
        $crate::db::Query::new($text)$(.bind(&$argument))*
    };
}
pub(crate) use sql;

pub struct Query {
    text: Cow<'static, str>,
    arguments: AnyArguments,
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
        Self { text: text.into(), arguments: AnyArguments::default() }
    }

    pub fn bind<'q>(mut self, value: impl Encode<'q, Any> + Type<Any>) -> Self {
        self.arguments.add(value).expect("numbers and text always encode");
        self
    }

    /// Returns how many rows changed.
    pub fn run<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<u64>> {
        self.execute(on.into())
    }

    /// For a write whose outcome nobody reads. Within a transaction on SQLite it waits for the next statement or the
    /// commit, and fails there: on a busy machine, each trip to the driver's thread takes longer than a small write.
    pub(crate) async fn run_soon(self, on: On<'_>) -> Result<()> {
        match on {
            On::Tx(tx) if tx.db.engine == Engine::Sqlite => tx.inner.lock().await.put_off(self),
            _ => drop(self.execute(on).await?),
        }
        Ok(())
    }

    /// Whether any row changed: the outcome of a conditional update, or of an insert that may conflict.
    pub fn changed<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<bool>> {
        self.any_changed(on.into())
    }

    pub fn all<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| Ok(rows.iter().map(T::from_row).collect::<Result<_, _>>()?))
    }

    pub fn first<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| Ok(rows.first().map(T::from_row).transpose()?))
    }

    /// The first column of every row.
    pub fn column<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| Ok(rows.iter().map(|row| row.try_get(0)).collect::<Result<_, _>>()?))
    }

    /// The first column of the first row; none for no row, and for NULL.
    pub fn value<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| Ok(rows.first().map(|row| row.try_get::<Option<T>, _>(0)).transpose()?.flatten()))
    }

    /// A count or a sum; zero when there is none. PostgreSQL needs a sum cast to `BIGINT`.
    pub fn number<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<i64>> {
        let value = self.value::<i64>(on.into());
        Box::pin(async { Ok(value.await?.unwrap_or(0)) })
    }

    pub fn exists<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<bool>> {
        self.read(on.into(), |rows| Ok(!rows.is_empty()))
    }

    fn read<'a, T: 'static>(self, on: On<'a>, shape: fn(Vec<AnyRow>) -> Result<T>) -> BoxFuture<'a, Result<T>> {
        let rows = self.rows(on);
        Box::pin(async move { shape(rows.await?) })
    }

    pub(crate) fn rows(self, on: On<'_>) -> BoxFuture<'_, Result<Vec<AnyRow>>> {
        Box::pin(async move {
            Ok(match on {
                On::Db(db) => {
                    let pool = self.pool(db);
                    self.prepared().fetch_all(pool).await?
                }
                On::Tx(tx) => self.prepared().fetch_all(tx.inner.lock().await.connection().await?).await?,
            })
        })
    }

    fn any_changed(self, on: On<'_>) -> BoxFuture<'_, Result<bool>> {
        Box::pin(async move { Ok(self.execute(on).await? > 0) })
    }

    fn execute(self, on: On<'_>) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            let done = match on {
                On::Db(db) => {
                    let pool = self.pool(db);
                    self.prepared().execute(pool).await?
                }
                On::Tx(tx) => self.prepared().execute(tx.inner.lock().await.connection().await?).await?,
            };
            Ok(done.rows_affected())
        })
    }

    fn pool<'a>(&self, db: &'a Db) -> &'a sqlx::AnyPool {
        if self.text.starts_with("SELECT") { &db.readers } else { &db.writer }
    }

    /// Both statements as one text, with the second's arguments numbered on from the first's.
    pub(super) fn followed_by(mut self, next: Self) -> Self {
        let (before, text, mut parts) = (self.arguments.len(), self.text.to_mut(), next.text.split('$'));
        text.extend(["; "].into_iter().chain(parts.next()));
        for part in parts {
            let (number, rest) = part.split_at(part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len()));
            let number = number.parse().map(|number: usize| (before + number).to_string());
            text.extend(["$", &number.unwrap_or_default(), rest]);
        }
        self.arguments.values.0.extend(next.arguments.values.0);
        self
    }

    pub(super) fn prepared(self) -> sqlx::query::Query<'static, Any, AnyArguments> {
        match self.text {
            Cow::Borrowed(text) => sqlx::query_with(text, self.arguments),
            Cow::Owned(text) => sqlx::query_with(AssertSqlSafe(text), self.arguments),
        }
    }
}
