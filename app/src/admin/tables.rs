//! A report's table on a page, with its filters, its pages and its export. All three live in the URL.

use aether_core::{
    Error, Result,
    reports::{Cell, Row, Selection, Table},
    values::money::grouped,
};
use axum::response::Response;
use leptos::prelude::*;

use super::desk::Desk;
use crate::{
    ui::{self, View},
    web::{Fields, Id, Page, download},
};

const ROWS: usize = 25;

pub struct Shown<'a> {
    pub table: Table,
    pub title: &'a str,
    pub empty: &'a str,
    /// A label and a value for each.
    pub filters: &'a [(&'a str, &'a str)],
}

pub fn shown<'a>(table: Table, title: &'a str, empty: &'a str) -> Shown<'a> {
    Shown {
        table,
        title,
        empty,
        filters: &[],
    }
}

impl<'a> Shown<'a> {
    pub fn filtered(self, filters: &'a [(&'a str, &'a str)]) -> Self {
        Self { filters, ..self }
    }

    pub async fn plain(self, desk: &Desk) -> Result<View> {
        self.with(desk, |_| None).await
    }

    /// `action` gives what stands at the end of a row.
    pub async fn with(
        self,
        desk: &Desk,
        action: impl Fn(&Row) -> Option<View> + Send,
    ) -> Result<View> {
        let (query, name) = (&desk.visit.query, self.table.as_str());
        let (cursor, filter) = (format!("{name}_after"), query.get(name).trim());
        let selection = Selection {
            filter: filter.into(),
            after: query.get(&cursor).into(),
            rows: ROWS,
        };
        let listing = self.table.read(&desk.shop, &desk.by, &selection).await?;
        let to = |changes: &[(&str, &str)]| {
            format!("{}{}", desk.visit.path(), query.query_with(changes))
        };
        let filters = self.filters.iter().map(|(label, value)| {
            ui::tab(label, to(&[(name, value), (&cursor, "")]), *value == filter)
        });
        let mut body = vec![ui::group("filters", filters)];
        let is_numeral = |index| {
            matches!(
                listing.rows.first().and_then(|row| row.cells.get(index)),
                Some(Cell::Number(_) | Cell::Money(_))
            )
        };
        let mut columns: Vec<_> = listing
            .columns
            .iter()
            .enumerate()
            .map(|(index, name)| (*name, is_numeral(index)))
            .collect();
        let actions: Vec<_> = listing
            .rows
            .iter()
            .map(|row| row.can_act.then(|| action(row)).flatten())
            .collect();
        let has_actions = actions.iter().any(Option::is_some);
        columns.extend(has_actions.then_some(("Action", false)));
        let row = |(row, action): (Row, Option<View>)| {
            row.cells
                .into_iter()
                .map(|each| cell(desk, each))
                .chain(has_actions.then(|| action.into_any()))
                .collect()
        };
        let rows: Vec<_> = listing.rows.into_iter().zip(actions).map(row).collect();
        let export = format!(
            "/admin/export/{name}{}",
            Fields::default().query_with(&[("filter", filter)])
        );
        let links = [
            (!selection.after.is_empty()).then(|| ui::link("First page", to(&[(&cursor, "")]))),
            listing
                .next
                .map(|next| ui::link("Next page", to(&[(&cursor, &next)]))),
            (!rows.is_empty()).then(|| ui::link("Export CSV", export)),
        ];
        body.push(if rows.is_empty() {
            ui::classed("empty", self.empty)
        } else {
            ui::table(self.title, columns, rows)
        });
        body.push(ui::group("pager", links.into_iter().flatten()));
        Ok(ui::section(self.title, body))
    }
}

fn cell(desk: &Desk, cell: Cell) -> View {
    match cell {
        Cell::Text(text) => ui::text(text),
        Cell::Link { text, to } => ui::link(text, to),
        Cell::State(text, tone) => ui::badge(text, tone),
        Cell::Number(number) => ui::text(grouped(number)),
        Cell::Money(money) => ui::text(money.to_string()),
        Cell::Time(time) => time.map_or_else(|| ui::text("–"), |time| desk.when(time)),
    }
}

pub async fn export(desk: Desk, Id(table): Id) -> Page<Response> {
    let table = Table::parse(&table).ok_or_else(|| Error::not_found("that table"))?;
    // A bad filter must be refused before the download begins.
    table
        .read(
            &desk.shop,
            &desk.by,
            &Selection {
                filter: desk.visit.query.get("filter").into(),
                after: String::new(),
                rows: 1,
            },
        )
        .await?;
    Ok(download(
        &format!("{table}.csv"),
        table.export(desk.shop, desk.by, desk.visit.query.get("filter").into()),
    ))
}
