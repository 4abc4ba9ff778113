//! A statement with its arguments, and the ways to run one.

use std::borrow::Cow;

use futures_util::future::BoxFuture;
use sqlx::{
    Any, AnyPool, Arguments, AssertSqlSafe, Decode, Encode, FromRow, Row, Type,
    any::{AnyArguments, AnyRow},
};

use super::{Db, Engine, Tx, dialect};
use crate::{Error, Result};

/// `sql!("... $1 ... $2", first, second)` makes a [`Query`].
///
/// The text must be a constant, so what people type can only go in as an argument. Share a part of
/// a statement with `const_format::formatcp!`, and write one statement for each variant. Each use
/// of the macro is registered, and the tests in `statements.rs` prepare it on both engines. One
/// that is for a single engine begins `sql!(only Postgres: "...")`.
macro_rules! sql {
    (@on [$($engine:ident),+] $text:expr $(, $argument:expr)*) => {{
        #[cfg(test)]
        inventory::submit! {
            $crate::db::statements::Statement {
                text: $text,
                arguments: &[$(stringify!($argument)),*],
                engines: &[$($crate::db::Engine::$engine),+],
                file: file!(),
                line: line!(),
            }
        }
        $crate::db::Query::registered(const { $text })$(.bind(&$argument))*
    }};
    (only $engine:ident: $text:expr $(, $argument:expr)* $(,)?) => {
        $crate::db::sql!(@on [$engine] $text $(, $argument)*)
    };
    ($text:expr $(, $argument:expr)* $(,)?) => {
        $crate::db::sql!(@on [Sqlite, Postgres] $text $(, $argument)*)
    };
}
pub(crate) use sql;

/// How many characters of a statement its error quotes.
const QUOTED: usize = 200;

#[must_use = "a query does nothing until it is run"]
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
    /// For [`sql!`] alone.
    pub(crate) fn registered(text: &'static str) -> Self {
        Self::unchecked(text)
    }

    /// A statement that no test prepares. It is for tests, and for copying whole tables.
    pub fn unchecked(text: impl Into<Cow<'static, str>>) -> Self {
        Self {
            text: text.into(),
            arguments: AnyArguments::default(),
        }
    }

    pub(crate) fn bind<'q>(mut self, value: impl Encode<'q, Any> + Type<Any>) -> Self {
        self.arguments
            .add(value)
            .expect("numbers and text always encode");
        self
    }

    /// Returns how many rows changed.
    pub fn run<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<u64>> {
        self.execute(on.into())
    }

    /// Whether any row changed: the outcome of a conditional update, or of an insert that may
    /// conflict.
    pub fn changed<'a>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<bool>> {
        let count = self.execute(on.into());
        Box::pin(async { Ok(count.await? > 0) })
    }

    pub fn all<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| rows.iter().map(T::from_row).collect())
    }

    pub fn first<'a, T: Record>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| rows.first().map(T::from_row).transpose())
    }

    /// The first column of every row.
    pub fn column<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Vec<T>>> {
        self.read(on.into(), |rows| {
            rows.iter().map(|row| row.try_get(0)).collect()
        })
    }

    /// The first column of the first row; none for no row, and for NULL.
    pub fn value<'a, T: Scalar>(self, on: impl Into<On<'a>>) -> BoxFuture<'a, Result<Option<T>>> {
        self.read(on.into(), |rows| match rows.first() {
            Some(row) => row.try_get(0),
            None => Ok(None),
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

    /// Fetches every row, and has `decode` make a value of them.
    pub(crate) fn read<'a, T: 'static>(
        self,
        on: On<'a>,
        decode: fn(Vec<AnyRow>) -> sqlx::Result<T>,
    ) -> BoxFuture<'a, Result<T>> {
        let text = self.text.clone();
        let rows = self.fetch(on);
        Box::pin(async move {
            let decoded = rows.await.and_then(decode);
            decoded.map_err(|cause| failure(&text, cause))
        })
    }

    fn fetch(self, on: On<'_>) -> BoxFuture<'_, sqlx::Result<Vec<AnyRow>>> {
        Box::pin(async move {
            match on {
                On::Db(db) => {
                    let pool = self.pool(db);
                    self.for_engine(db.engine).fetch_all(pool).await
                }
                On::Tx(tx) => {
                    let mut open = tx.open.lock().await;
                    self.for_engine(tx.db.engine).fetch_all(&mut **open).await
                }
            }
        })
    }

    fn execute(self, on: On<'_>) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            let text = self.text.clone();
            let outcome = match on {
                On::Db(db) => {
                    let pool = self.pool(db);
                    self.for_engine(db.engine).execute(pool).await
                }
                On::Tx(tx) => {
                    let mut open = tx.open.lock().await;
                    self.for_engine(tx.db.engine).execute(&mut **open).await
                }
            };
            let done = outcome.map_err(|cause| failure(&text, cause))?;
            Ok(done.rows_affected())
        })
    }

    fn pool<'a>(&self, db: &'a Db) -> &'a AnyPool {
        if self.text.starts_with("SELECT") {
            &db.readers
        } else {
            &db.writer
        }
    }

    fn for_engine(self, engine: Engine) -> sqlx::query::Query<'static, Any, AnyArguments> {
        match dialect::translate(self.text, engine) {
            Cow::Borrowed(text) => sqlx::query_with(text, self.arguments),
            Cow::Owned(text) => sqlx::query_with(AssertSqlSafe(text), self.arguments),
        }
    }
}

/// Names the statement by its text. Its arguments stay out, since they can be private.
fn failure(text: &str, cause: sqlx::Error) -> Error {
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut quoted = words.join(" ");
    if let Some((end, _)) = quoted.char_indices().nth(QUOTED) {
        quoted.replace_range(end.., "...");
    }
    Error::Fault(anyhow::Error::new(cause).context(format!("running `{quoted}`")))
}
