//! The tables of the dashboard, and a page of one.

use super::{Cell, Selection, machinery, people, referral_codes, sales};
use crate::{Result, Shop, records::audit::Admin, values::text_enum};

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

pub struct Listing {
    pub columns: &'static [&'static str],
    pub rows: Vec<Row>,
    /// The `after` of the next page.
    pub next: Option<String>,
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
    pub(super) fn new(rank: i64, id: impl ToString, cells: Vec<Cell>) -> Self {
        Self {
            id: id.to_string(),
            rank,
            cells,
            can_act: true,
        }
    }
}

impl Table {
    pub async fn read(self, shop: &Shop, _: &Admin, selection: &Selection) -> Result<Listing> {
        match self {
            Self::Reviews => sales::reviews(shop, selection).await,
            Self::Refunds => sales::refunds(shop, selection).await,
            Self::Orders => sales::orders(shop, selection).await,
            Self::Disputes => sales::disputes(shop, selection).await,
            Self::Codes => referral_codes::codes(shop, selection).await,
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
}
