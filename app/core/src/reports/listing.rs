//! A table of the dashboard, a page at a time. The same cells are shown on a page and exported as CSV.

use bytes::Bytes;
use futures_util::{Stream, stream};

use super::{machinery, people, sales};
use crate::{
    Result, Shop,
    db::{Query, Record, sql},
    records::audit::Admin,
    text::spreadsheet,
    values::{clock::Time, money::Money, text_enum},
};

text_enum! {
    pub enum Table {
        Reviews = "reviews",
        Refunds = "refunds",
        Orders = "orders",
        Disputes = "disputes",
        Codes = "codes",
        Grace = "grace",
        Ending = "ending",
        Accounts = "accounts",
        Waiting = "waiting",
        Bridge = "bridge",
        Usage = "usage",
        Events = "events",
        Jobs = "jobs",
        Audit = "audit",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Waiting,
    Bad,
}

pub enum Cell {
    Text(String),
    Link { text: String, to: String },
    State(String, Tone),
    Number(i64),
    Money(Money),
    Time(Option<Time>),
}

impl Cell {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn state(code: &str, tone: Tone) -> Self {
        Self::State(code.replace('_', " "), tone)
    }

    pub(super) fn order(number: &str) -> Self {
        Self::Link {
            text: number.into(),
            to: format!("/admin/orders/{number}"),
        }
    }

    pub(super) fn account(id: &str, address: Option<String>) -> Self {
        Self::Link {
            text: address.unwrap_or_else(|| format!("{id} (deleted)")),
            to: format!("/admin/accounts/{id}"),
        }
    }

    /// Money takes two columns, so that a spreadsheet can add it up.
    fn exported(self) -> Vec<String> {
        match self {
            Self::Text(text) | Self::Link { text, .. } | Self::State(text, _) => vec![text],
            Self::Number(number) => vec![number.to_string()],
            Self::Money(money) => vec![money.decimal(), money.currency.to_uppercase()],
            Self::Time(time) => vec![
                time.map(|time| Time::from_seconds(time.seconds()).rfc3339())
                    .unwrap_or_default(),
            ],
        }
    }
}

pub struct Row {
    /// What an action on the row is sent.
    pub id: String,
    /// The row's place in the table's order, with `id`.
    pub(super) rank: i64,
    pub cells: Vec<Cell>,
    /// Whether the table's actions apply to it.
    pub can_act: bool,
}

impl Row {
    pub(super) fn new(rank: i64, id: String, cells: Vec<Cell>) -> Self {
        Self {
            id,
            rank,
            cells,
            can_act: true,
        }
    }
}

pub struct Listing {
    pub columns: &'static [&'static str],
    pub rows: Vec<Row>,
    /// The `after` of the next page.
    pub next: Option<String>,
}

#[derive(Clone)]
pub struct Selection {
    pub filter: String,
    pub after: String,
    pub rows: usize,
}

impl Selection {
    /// Pages by the last row seen, never by an offset, so a page costs the same however large the table is.
    /// `select` ends in a `WHERE` clause; `order` is a number and an id, both descending. `$4` is the filter.
    pub(super) fn query(&self, select: &str, order: [&str; 2]) -> Query {
        let after = self
            .after
            .split_once('~')
            .and_then(|(rank, id)| Some((rank.parse().ok()?, id)));
        let ((rank, id), [by_rank, by_id]) = (
            after
                .filter(|(_, id)| !id.contains('\0'))
                .unwrap_or((i64::MAX, "")),
            order,
        );
        let text = format!(
            "{select} AND ({by_rank}, {by_id}) < ($1, $2) ORDER BY {by_rank} DESC, {by_id} DESC LIMIT $3"
        );
        let query = sql!(text, rank, id, self.rows as i64 + 1);
        if select.contains("$4") {
            query.bind(self.filter.replace('\0', ""))
        } else {
            query
        }
    }

    /// `AND condition`, if there is a filter.
    pub(super) fn narrowed(&self, condition: &str) -> String {
        if self.filter.is_empty() {
            String::new()
        } else {
            format!("AND {condition}")
        }
    }

    pub(super) async fn list<T: Record>(
        &self,
        shop: &Shop,
        columns: &'static [&'static str],
        query: Query,
        row: impl FnMut(T) -> Row,
    ) -> Result<Listing> {
        let mut rows: Vec<Row> = query.all(&shop.db).await?.into_iter().map(row).collect();
        let has_more = rows.len() > self.rows;
        rows.truncate(self.rows);
        let next = rows
            .last()
            .filter(|_| has_more)
            .map(|last| format!("{}~{}", last.rank, last.id));
        Ok(Listing {
            columns,
            rows,
            next,
        })
    }
}

impl Table {
    pub async fn read(self, shop: &Shop, _: &Admin, selection: &Selection) -> Result<Listing> {
        match self {
            Self::Reviews => sales::reviews(shop, selection).await,
            Self::Refunds => sales::refunds(shop, selection).await,
            Self::Orders => sales::orders(shop, selection).await,
            Self::Disputes => sales::disputes(shop, selection).await,
            Self::Codes => sales::codes(shop, selection).await,
            Self::Grace => people::grace(shop, selection).await,
            Self::Ending => people::ending(shop, selection).await,
            Self::Accounts => people::accounts(shop, selection).await,
            Self::Waiting => people::waiting(shop, selection).await,
            Self::Bridge => people::bridge(shop, selection).await,
            Self::Usage => people::usage(shop, selection).await,
            Self::Events => machinery::events(shop, selection).await,
            Self::Jobs => machinery::jobs(shop, selection).await,
            Self::Audit => machinery::audit(shop, selection).await,
        }
    }

    /// Every row that the filter matches.
    pub fn export(
        self,
        shop: Shop,
        by: Admin,
        filter: String,
    ) -> impl Stream<Item = Result<Bytes>> + Send + 'static {
        let first = Selection {
            filter,
            after: String::new(),
            rows: 1_000,
        };
        stream::try_unfold(Some(first), move |selection| {
            let (shop, by) = (shop.clone(), by.clone());
            async move {
                let Some(selection) = selection else {
                    return Ok(None);
                };
                let listing = self.read(&shop, &by, &selection).await?;
                let header = selection.after.is_empty().then(|| listing.header());
                let mark = if header.is_some() {
                    spreadsheet::BYTE_ORDER_MARK
                } else {
                    b""
                };
                let rows = listing
                    .rows
                    .into_iter()
                    .map(|row| row.cells.into_iter().flat_map(Cell::exported).collect());
                let bytes = [mark, &spreadsheet::rows(header.into_iter().chain(rows))?].concat();
                Ok(Some((
                    bytes.into(),
                    listing.next.map(|after| Selection { after, ..selection }),
                )))
            }
        })
    }
}

impl Listing {
    fn header(&self) -> Vec<String> {
        let is_money = |index| {
            self.rows
                .first()
                .is_some_and(|row| matches!(row.cells.get(index), Some(Cell::Money(_))))
        };
        let names = self.columns.iter().enumerate();
        names
            .flat_map(|(index, name)| [Some(*name), is_money(index).then_some("Currency")])
            .flatten()
            .map(String::from)
            .collect()
    }
}
