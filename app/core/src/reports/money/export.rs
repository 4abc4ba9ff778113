//! A month's movements as CSV, for an accountant.

use bytes::Bytes;

use super::{Item, Period, figure::UNKNOWN, refresh, results::waiting_in};
use crate::{
    Result, Shop,
    db::On,
    payments::movements::Entry,
    records::{audit::Admin, figures},
    text::spreadsheet,
    usage::Month,
    values::{clock::Time, money::Money},
};

const COLUMNS: [&str; 13] = [
    "Date",
    "Order number",
    "Kind",
    "Product",
    "Currency",
    "Gross",
    "Tax",
    "Fee",
    "Net",
    "Stripe id",
    "Source id",
    "Original currency",
    "Original amount",
];

pub struct Export {
    pub file_name: String,
    pub content: Bytes,
}

impl Export {
    /// It is made from one snapshot, so a movement that is booked meanwhile is in it once.
    pub async fn of(shop: &Shop, by: &Admin, month: Month) -> Result<Self> {
        let period = Period::of_month(month);
        let unread = refresh(shop, by).await?.filter(|unread| {
            let local_day = |time| figures::day(time, &shop.settings.zone);
            unread.since.map(local_day) <= Some(*period.days.end())
        });
        let mut content = spreadsheet::BYTE_ORDER_MARK.to_vec();
        content.extend(spreadsheet::rows([COLUMNS.map(String::from)])?);
        let view = shop.db.snapshot().await?;
        for day in period.days.clone() {
            let booked = Entry::on_day(On::Tx(&view), day).await?;
            let rows = booked.iter().map(|entry| row(day, entry));
            content.extend(spreadsheet::rows(rows)?);
        }
        let waiting = waiting_in(shop, On::Tx(&view), &period).await?;
        let rows = waiting.iter();
        let rows = rows.map(|entry| row(figures::day(entry.at, &shop.settings.zone), entry));
        content.extend(spreadsheet::rows(rows)?);
        if unread.is_some() {
            content.extend(spreadsheet::rows([notice()])?);
        }
        let is_whole = waiting.is_empty() && unread.is_none();
        let caveat = if is_whole { "" } else { "-incomplete" };
        Ok(Self {
            file_name: format!("money-{month}{caveat}.csv"),
            content: content.into(),
        })
    }
}

fn row(day: i64, entry: &Entry) -> [String; COLUMNS.len()] {
    let amount = |cents| Money::new(cents, &entry.currency).decimal();
    let if_known = |cents: Option<i64>| cents.map_or(UNKNOWN.into(), amount);
    [
        Time::from_day(day).utc("%Y-%m-%d"),
        entry.number.to_string(),
        entry.kind.as_str().replace('_', " "),
        Item::sold(entry.purchase, &entry.tier).name().into(),
        entry.currency.to_uppercase(),
        amount(entry.gross),
        amount(entry.tax()),
        if_known(entry.fee),
        if_known(entry.fee.map(|fee| entry.gross - fee)),
        entry.id.clone(),
        entry.source.clone(),
        entry.original_currency.to_uppercase(),
        Money::new(entry.original, &entry.original_currency).decimal(),
    ]
}

/// It stands under Kind and Product, where it is in no sum.
fn notice() -> [String; COLUMNS.len()] {
    let mut row = COLUMNS.map(|_| String::new());
    row[2] = "notice".into();
    row[3] = "Stripe could not be read, so movements may be missing. Export again later.".into();
    row
}
