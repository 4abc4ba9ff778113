//! Reading a table a page at a time.
//!
//! A page starts after the last row seen, never at an offset, so it costs the same however large
//! the table is.

use super::{Listing, Row};

#[derive(Clone)]
pub struct Selection {
    pub filter: String,
    pub after: String,
    pub rows: usize,
}

/// `page!(selection, select, by rank, id)` makes the query for a page, and for one row more.
///
/// `select` ends in a `WHERE` clause. `rank` and `id` name the number and the text that order the
/// rows, both descending. An argument given with `with` is `$4`.
macro_rules! page {
    ($selection:expr, $select:expr, by $rank:literal, $id:literal $(, with $argument:expr)?) => {{
        let after = $selection.cursor();
        $crate::db::sql!(
            const_format::concatcp!(
                $select,
                concat!(" AND (", $rank, ", ", $id, ") < ($1, $2)"),
                concat!(" ORDER BY ", $rank, " DESC, ", $id, " DESC LIMIT $3"),
            ),
            after.rank,
            after.id,
            $selection.rows as i64 + 1
            $(, $argument)?
        )
    }};
}
pub(super) use page;

/// The last row of the page before.
pub(super) struct Cursor<'a> {
    pub rank: i64,
    pub id: &'a str,
}

impl<'a> Cursor<'a> {
    const START: Self = Self {
        rank: i64::MAX,
        id: "",
    };

    fn parse(text: &'a str) -> Option<Self> {
        let (rank, id) = text.split_once('~')?;
        if id.contains('\0') {
            return None;
        }
        let rank = rank.parse().ok()?;
        Some(Self { rank, id })
    }
}

impl Selection {
    pub(super) fn cursor(&self) -> Cursor<'_> {
        Cursor::parse(&self.after).unwrap_or(Cursor::START)
    }

    /// The filter as an argument, which on PostgreSQL cannot hold a NUL.
    pub(super) fn filter_text(&self) -> String {
        self.filter.replace('\0', "")
    }

    /// `rows` are all that [`page!`] found.
    pub(super) fn listing(
        &self,
        columns: &'static [&'static str],
        rows: impl IntoIterator<Item = Row>,
    ) -> Listing {
        let mut rows: Vec<Row> = rows.into_iter().collect();
        let has_more = rows.len() > self.rows;
        rows.truncate(self.rows);
        let next = match rows.last() {
            Some(last) if has_more => Some(format!("{}~{}", last.rank, last.id)),
            _ => None,
        };
        Listing {
            columns,
            rows,
            next,
        }
    }
}
