//! Looking up and inserting many rows at once. Through sqlx they travel as JSON, in one statement. A direct transaction
//! takes them one by one, which spares SQLite the parsing, and a copy of each page in case the statement fails halfway.

use std::{borrow::Cow, collections::HashSet};

use rusqlite::{ToSql, types::ToSqlOutput};
use serde::Serialize;

use super::{Query, Tx, open::Open, sql};
use crate::Result;

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Cell<'a> {
    Number(i64),
    Text(Cow<'a, str>),
}

impl ToSql for Cell<'_> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(match self {
            Self::Number(number) => (*number).into(),
            Self::Text(text) => text.as_ref().into(),
        })
    }
}

impl Tx {
    /// Those of `keys` that `table` holds. `columns` must be a unique index.
    pub(crate) async fn present(
        &self,
        table: &str,
        columns: [&str; 3],
        keys: &[(i64, i64, i64)],
    ) -> Result<HashSet<(i64, i64, i64)>> {
        let [first, second, third] = columns;
        let find = |[a, b, c]: [&str; 3]| {
            format!(
                "SELECT 1 FROM {table} WHERE {first} = {a} AND {second} = {b} AND {third} = {c}"
            )
        };
        if let Open::Direct(direct) = &*self.inner.lock().await {
            let (mut find, mut found) = (
                direct.connection()?.prepare_cached(&find(["?"; 3]))?,
                HashSet::new(),
            );
            for key in keys {
                found.extend(find.exists(*key)?.then_some(key));
            }
            return Ok(found);
        }
        // A scalar subquery, so that neither engine's planner can choose to scan the table.
        let (batch, find) = (self.db.json_rows("nnn"), find(["c0", "c1", "c2"]));
        let text = format!("SELECT c0, c1, c2 FROM ({batch}) AS batch WHERE ({find}) = 1");
        Ok(sql!(text, serde_json::to_string(keys)?)
            .all(self)
            .await?
            .into_iter()
            .collect())
    }

    /// Each of `rows` fills `columns`, and all have the `shared` values. After an error, some may be in: do not commit.
    pub(crate) async fn insert_all<'a, const WIDTH: usize>(
        &self,
        table: &str,
        shared: &[(&str, Cell<'_>)],
        columns: [&str; WIDTH],
        rows: impl Iterator<Item = [Cell<'a>; WIDTH]>,
    ) -> Result<()>
    where
        [Cell<'a>; WIDTH]: Serialize,
    {
        let names: Vec<_> = shared
            .iter()
            .map(|(name, _)| *name)
            .chain(columns)
            .collect();
        let insert = format!("INSERT INTO {table} ({})", names.join(", "));
        if let Open::Direct(direct) = &*self.inner.lock().await {
            let text = format!("{insert} VALUES ({})", vec!["?"; names.len()].join(", "));
            let mut statement = direct.connection()?.prepare_cached(&text)?;
            shared
                .iter()
                .zip(1..)
                .try_for_each(|((_, cell), place)| statement.raw_bind_parameter(place, cell))?;
            for row in rows {
                row.iter()
                    .zip(shared.len() + 1..)
                    .try_for_each(|(cell, at)| statement.raw_bind_parameter(at, cell))?;
                statement.raw_execute()?;
            }
            return Ok(());
        }
        let rows: Vec<_> = rows.collect();
        let Some(first) = rows.first() else {
            return Ok(());
        };
        let shape: String = first
            .iter()
            .map(|cell| {
                if matches!(cell, Cell::Number(_)) {
                    'n'
                } else {
                    't'
                }
            })
            .collect();
        let arguments = (0..shared.len()).map(|index| format!("${}", index + 2));
        let values: Vec<_> = arguments
            .chain((0..WIDTH).map(|index| format!("c{index}")))
            .collect();
        let text = format!(
            "{insert} SELECT {} FROM ({}) AS batch",
            values.join(", "),
            self.db.json_rows(&shape)
        );
        let bind = |query: Query, (_, cell): &(&str, Cell)| match cell {
            Cell::Number(number) => query.bind(number),
            Cell::Text(text) => query.bind(text.as_ref()),
        };
        shared
            .iter()
            .fold(sql!(text, serde_json::to_string(&rows)?), bind)
            .run(self)
            .await
            .map(drop)
    }
}
