//! The tables about the shop's own workings: events, jobs and the audit log.

use const_format::formatcp;

use super::{Cell, Listing, Row, Selection, Tone, paging::page};
use crate::{
    Result, Shop,
    events::Outcome,
    values::{
        clock::Time,
        ids::{AccountId, EventId, JobId, OrderNumber},
    },
};

#[derive(sqlx::FromRow)]
struct StoredEvent {
    id: EventId,
    kind: String,
    object_id: String,
    outcome: Outcome,
    received_at: Time,
}

/// Any filter leaves the pending ones.
pub(super) async fn events(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const EVENTS: &str = "SELECT id, kind, object_id, outcome, received_at FROM stripe_events";
    const ALL: &str = formatcp!("{EVENTS} WHERE true");
    const PENDING: &str = formatcp!("{EVENTS} WHERE outcome = 'pending'");
    let query = if selection.filter.is_empty() {
        page!(selection, ALL, by "received_at", "id")
    } else {
        page!(selection, PENDING, by "received_at", "id")
    };
    let found = query.all(&shop.db).await?;
    let columns = &["Event", "Type", "Outcome", "Received"];
    Ok(selection.listing(columns, found.into_iter().map(event_row)))
}

fn event_row(event: StoredEvent) -> Row {
    let tone = match event.outcome {
        Outcome::Handled => Tone::Good,
        Outcome::Pending => Tone::Waiting,
        Outcome::Ignored => Tone::Plain,
    };
    let cells = vec![
        Cell::text(&event.id),
        Cell::Text(event.kind),
        Cell::state(event.outcome.as_str(), tone),
        Cell::time(event.received_at),
    ];
    Row {
        can_act: !event.object_id.is_empty(),
        ..Row::new(event.received_at.0, event.id, cells)
    }
}

#[derive(sqlx::FromRow)]
struct TroubledJob {
    id: JobId,
    kind: String,
    subject: String,
    last_error: String,
    attempts: i64,
    created_at: Time,
    dead_at: Option<Time>,
}

pub(super) async fn jobs(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = page!(
        selection,
        "SELECT id, kind, subject, last_error, attempts, created_at, dead_at FROM jobs
         WHERE last_error IS NOT NULL",
        by "created_at", "id"
    );
    let found = query.all(&shop.db).await?;
    let columns = &["Job", "About", "State", "Cause", "Since", "Attempts"];
    Ok(selection.listing(columns, found.into_iter().map(job_row)))
}

fn job_row(job: TroubledJob) -> Row {
    let state = match job.dead_at {
        Some(_) => Cell::state("dead", Tone::Bad),
        None => Cell::state("failing", Tone::Waiting),
    };
    let cells = vec![
        Cell::Text(job.kind.replace('_', " ")),
        subject_cell(&job.subject),
        state,
        Cell::Text(job.last_error),
        Cell::time(job.created_at),
        Cell::Number(job.attempts),
    ];
    Row::new(job.created_at.0, job.id, cells)
}

#[derive(sqlx::FromRow)]
struct AuditEntry {
    id: String,
    at: Time,
    admin: String,
    action: String,
    subject: String,
    why: String,
}

/// The filter is an order number, the id of an account, or text to find in any column.
pub(super) async fn audit(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const ENTRIES: &str = "SELECT id, at, admin, action, subject, why FROM audit_log";
    const LINE: &str = "LOWER(admin || ' ' || action || ' ' || subject || ' ' || why)";
    const ALL: &str = formatcp!("{ENTRIES} WHERE true");
    const ABOUT: &str = formatcp!("{ENTRIES} WHERE subject = $4");
    const SAYING: &str = formatcp!("{ENTRIES} WHERE REPLACE({LINE}, LOWER($4), '') <> {LINE}");
    let filter = &selection.filter;
    let query = if filter.is_empty() {
        page!(selection, ALL, by "at", "id")
    } else if order_number(filter).is_some() || account_id(filter).is_some() {
        page!(selection, ABOUT, by "at", "id", with selection.filter_text())
    } else {
        page!(selection, SAYING, by "at", "id", with selection.filter_text())
    };
    let found = query.all(&shop.db).await?;
    let columns = &["When", "Who", "What", "About", "Why"];
    Ok(selection.listing(columns, found.into_iter().map(audit_row)))
}

fn audit_row(entry: AuditEntry) -> Row {
    let cells = vec![
        Cell::time(entry.at),
        Cell::Text(entry.admin),
        Cell::Text(entry.action),
        subject_cell(&entry.subject),
        Cell::Text(entry.why),
    ];
    Row::new(entry.at.0, entry.id, cells)
}

/// A link, if the subject has a page.
fn subject_cell(subject: &str) -> Cell {
    if let Some(number) = order_number(subject) {
        Cell::order(&number)
    } else if let Some(account_id) = account_id(subject) {
        Cell::account(&account_id, Some(subject.to_owned()))
    } else {
        Cell::text(subject)
    }
}

fn order_number(text: &str) -> Option<OrderNumber> {
    match text.as_bytes() {
        [b'V' | b'S' | b'U' | b'C', b'-', code @ ..] if code.len() == 10 => text.parse().ok(),
        _ => None,
    }
}

fn account_id(text: &str) -> Option<AccountId> {
    AccountId::parse(text).filter(|_| text.starts_with("acct_") && text.len() == 25)
}
