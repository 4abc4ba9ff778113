//! A report's table on a page, with its filters, its pages and its export.
//!
//! All three live in the URL. A page can hold several tables, so each has fields of its own there:
//! `orders=verdict` filters the orders, and `orders_after=…` picks their page.

use aether_core::{
    Error, Result,
    reports::{Cell, Listing, Row, Selection, Table},
    values::money::grouped,
};
use axum::response::Response;
use leptos::prelude::*;
use serde::Deserialize;

use super::{desk::Desk, history::When};
use crate::{
    ui::{Badge, Column, DataTable, Section, Tab},
    web::{Fields, Id, Page, Query, Visit, download},
};

const ROWS: usize = 25;

/// The page of a table that the URL asks for.
pub struct Report {
    table: Table,
    selection: Selection,
    listing: Listing,
}

impl Report {
    pub async fn read(desk: &Desk, table: Table) -> Result<Self> {
        let query = &desk.visit.query;
        let selection = Selection {
            filter: query.get(table.as_str()).trim().into(),
            after: query.get(&cursor_field(table)).into(),
            rows: ROWS,
        };
        let listing = table.read(&desk.shop, &desk.by, &selection).await?;
        Ok(Self {
            table,
            selection,
            listing,
        })
    }
}

fn cursor_field(table: Table) -> String {
    format!("{table}_after")
}

/// This page's address, with some fields of its query changed.
fn address_with(changes: &[(&str, &str)]) -> String {
    let visit = Visit::current();
    format!("{}{}", visit.path(), visit.query.query_with(changes))
}

#[slot]
pub struct Filter {
    #[prop(into)]
    label: String,
    /// Empty for the filter that is in force at first.
    #[prop(into)]
    value: String,
}

/// Makes what stands at the end of a row.
type RowAction = fn(&Row) -> AnyView;

#[component]
pub fn ReportTable(
    report: Report,
    title: &'static str,
    /// The sentence that stands in for a table with no rows.
    empty: &'static str,
    #[prop(optional)] filter: Vec<Filter>,
    #[prop(optional)] action: Option<RowAction>,
) -> impl IntoView {
    let filters = view! { <Filters report=&report filters=filter /> };
    let pager = view! { <Pager report=&report /> };
    let rows = if report.listing.rows.is_empty() {
        view! { <p class="empty">{empty}</p> }.into_any()
    } else {
        view! { <Rows label=title listing=report.listing action /> }.into_any()
    };
    view! { <Section title>{filters}{rows}{pager}</Section> }
}

#[component]
fn Filters<'a>(report: &'a Report, filters: Vec<Filter>) -> impl IntoView + use<> {
    let cursor = cursor_field(report.table);
    let tabs = filters.into_iter().map(|Filter { label, value }| {
        let href = address_with(&[(report.table.as_str(), &value), (&cursor, "")]);
        let is_current = value == report.selection.filter;
        view! { <Tab href is_current>{label}</Tab> }
    });
    view! { <div class="filters">{tabs.collect_view()}</div> }
}

#[component]
fn Rows(label: &'static str, listing: Listing, action: Option<RowAction>) -> impl IntoView {
    let action = action.filter(|_| listing.rows.iter().any(|row| row.can_act));
    let first_row = listing.rows.first();
    let mut columns = Vec::new();
    for (index, &name) in listing.columns.iter().enumerate() {
        let first_cell = first_row.and_then(|row| row.cells.get(index));
        let numeral = first_cell.is_some_and(is_numeral);
        columns.push(Column { name, numeral });
    }
    if action.is_some() {
        columns.push(Column {
            name: "Action",
            numeral: false,
        });
    }
    let rows = listing.rows.into_iter().map(move |row| {
        let action = action.map(|action| view! { <td>{row.can_act.then(|| action(&row))}</td> });
        let cells = row
            .cells
            .into_iter()
            .map(|cell| view! { <ReportCell cell /> });
        view! { <tr>{cells.collect_view()}{action}</tr> }
    });
    view! { <DataTable label column=columns>{rows.collect_view()}</DataTable> }
}

fn is_numeral(cell: &Cell) -> bool {
    matches!(cell, Cell::Number(_) | Cell::Money(_))
}

#[component]
fn ReportCell(cell: Cell) -> impl IntoView {
    let class = is_numeral(&cell).then_some("numeral");
    let content = match cell {
        Cell::Text(text) => text.into_any(),
        Cell::Link { text, to } => view! { <a href=to>{text}</a> }.into_any(),
        Cell::State(text, tone) => view! { <Badge tone>{text}</Badge> }.into_any(),
        Cell::Number(number) => grouped(number).into_any(),
        Cell::Money(money) => money.to_string().into_any(),
        Cell::Time(Some(time)) => view! { <When time /> }.into_any(),
        Cell::Time(None) => "–".into_any(),
    };
    view! { <td class=class>{content}</td> }
}

#[component]
fn Pager<'a>(report: &'a Report) -> impl IntoView + use<> {
    let Report {
        table,
        selection,
        listing,
    } = report;
    let cursor = cursor_field(*table);
    let page_after = |row: &str| address_with(&[(&cursor, row)]);
    let first = (!selection.after.is_empty()).then(|| page_after(""));
    let next = listing.next.as_deref().map(page_after);
    let query = Fields::default().query_with(&[("filter", &selection.filter)]);
    let export = (!listing.rows.is_empty()).then(|| format!("/admin/export/{table}{query}"));
    view! {
        <div class="pager">
            {first.map(|href| view! { <a href=href>"First page"</a> })}
            {next.map(|href| view! { <a href=href>"Next page"</a> })}
            {export.map(|href| view! { <a href=href>"Export CSV"</a> })}
        </div>
    }
}

#[derive(Deserialize)]
pub struct Export {
    filter: String,
}

pub async fn export(
    desk: Desk,
    Id(table): Id<String>,
    Query(Export { filter }): Query<Export>,
) -> Page<Response> {
    let table = Table::parse(&table).ok_or_else(|| Error::not_found("that table"))?;
    // A bad filter must be refused before the download begins.
    let first_row = Selection {
        filter: filter.clone(),
        after: String::new(),
        rows: 1,
    };
    table.read(&desk.shop, &desk.by, &first_row).await?;
    let rows = table.export(desk.shop, desk.by, filter);
    Ok(download(&format!("{table}.csv"), rows))
}
