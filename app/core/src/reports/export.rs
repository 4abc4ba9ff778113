//! A table of the dashboard as CSV, with the same cells as its page.

use bytes::Bytes;
use futures_util::{Stream, stream};

use super::{Cell, Listing, Selection, Table};
use crate::{Result, Shop, records::audit::Admin, text::spreadsheet, values::clock::Time};

const ROWS_AT_ONCE: usize = 1_000;

impl Table {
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
            rows: ROWS_AT_ONCE,
        };
        stream::try_unfold(Some(first), move |selection| {
            self.export_page(shop.clone(), by.clone(), selection)
        })
    }

    /// Gives a page's lines with the selection that follows it; none after the last page.
    async fn export_page(
        self,
        shop: Shop,
        by: Admin,
        selection: Option<Selection>,
    ) -> Result<Option<(Bytes, Option<Selection>)>> {
        let Some(selection) = selection else {
            return Ok(None);
        };
        let listing = self.read(&shop, &by, &selection).await?;
        let mut bytes = Vec::new();
        let mut lines = Vec::new();
        if selection.after.is_empty() {
            bytes.extend_from_slice(spreadsheet::BYTE_ORDER_MARK);
            lines.push(header(&listing));
        }
        for row in listing.rows {
            lines.push(row.cells.into_iter().flat_map(fields).collect());
        }
        bytes.extend_from_slice(&spreadsheet::rows(lines)?);
        let next = listing.next.map(|after| Selection { after, ..selection });
        Ok(Some((bytes.into(), next)))
    }
}

fn header(listing: &Listing) -> Vec<String> {
    let mut names = Vec::new();
    for (index, name) in listing.columns.iter().enumerate() {
        names.push(name.to_string());
        let first_cell = listing.rows.first().and_then(|row| row.cells.get(index));
        if let Some(Cell::Money(_)) = first_cell {
            names.push("Currency".into());
        }
    }
    names
}

/// Money takes two columns, so that a spreadsheet can add it up.
fn fields(cell: Cell) -> Vec<String> {
    match cell {
        Cell::Text(text) | Cell::Link { text, .. } | Cell::State(text, _) => vec![text],
        Cell::Number(number) => vec![number.to_string()],
        Cell::Money(money) => vec![money.decimal(), money.currency.to_uppercase()],
        Cell::Time(Some(time)) => vec![Time::from_seconds(time.seconds()).rfc3339()],
        Cell::Time(None) => vec![String::new()],
    }
}
