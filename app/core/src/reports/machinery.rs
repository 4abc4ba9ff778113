//! The tables about the shop's own workings: events, jobs and the audit log.

use super::{Cell, Listing, Row, Selection, Tone};
use crate::{Result, Shop, values::clock::Time};

/// Any filter leaves the pending ones.
pub(super) async fn events(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = format!(
        "SELECT id, kind, object_id, outcome, received_at FROM stripe_events WHERE true {}",
        selection.narrowed("outcome = 'pending'")
    );
    let row = |(id, kind, object, outcome, at): (String, String, String, String, Time)| {
        let tone = match outcome.as_str() {
            "handled" => Tone::Good,
            "pending" => Tone::Waiting,
            _ => Tone::Plain,
        };
        // The object's id is left out: a Checkout Session's opens its buyer's page.
        let cells = vec![
            Cell::text(&id),
            Cell::Text(kind),
            Cell::state(&outcome, tone),
            Cell::Time(Some(at)),
        ];
        Row {
            can_act: !object.is_empty(),
            ..Row::new(at.0, id, cells)
        }
    };
    selection
        .list(
            shop,
            &["Event", "Type", "Outcome", "Received"],
            selection.query(&select, ["received_at", "id"]),
            row,
        )
        .await
}

pub(super) async fn jobs(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = "SELECT id, kind, subject, last_error, attempts, created_at, dead_at FROM jobs WHERE last_error IS NOT NULL";
    let row = |(id, kind, subject, cause, attempts, at, dead_at): (
        String,
        String,
        String,
        String,
        i64,
        Time,
        Option<Time>,
    )| {
        let state = if dead_at.is_some() {
            Cell::state("dead", Tone::Bad)
        } else {
            Cell::state("failing", Tone::Waiting)
        };
        let cells = vec![
            Cell::Text(kind.replace('_', " ")),
            subject_cell(subject),
            state,
            Cell::Text(cause),
            Cell::Time(Some(at)),
            Cell::Number(attempts),
        ];
        Row::new(at.0, id, cells)
    };
    selection
        .list(
            shop,
            &["Job", "About", "State", "Cause", "Since", "Attempts"],
            selection.query(select, ["created_at", "id"]),
            row,
        )
        .await
}

/// The filter is an order number, the id of an account, or text to find in any column.
pub(super) async fn audit(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let line = "LOWER(admin || ' ' || action || ' ' || subject || ' ' || why)";
    let contains = match subject_cell(selection.filter.clone()) {
        Cell::Link { .. } => "subject = $4".into(),
        _ => format!("REPLACE({line}, LOWER($4), '') <> {line}"),
    };
    let select = format!(
        "SELECT id, at, admin, action, subject, why FROM audit_log WHERE true {}",
        selection.narrowed(&contains)
    );
    let row =
        |(id, at, admin, action, subject, why): (String, Time, String, String, String, String)| {
            Row::new(
                at.0,
                id,
                vec![
                    Cell::Time(Some(at)),
                    Cell::Text(admin),
                    Cell::Text(action),
                    subject_cell(subject),
                    Cell::Text(why),
                ],
            )
        };
    selection
        .list(
            shop,
            &["When", "Who", "What", "About", "Why"],
            selection.query(&select, ["at", "id"]),
            row,
        )
        .await
}

fn subject_cell(subject: String) -> Cell {
    match subject.as_bytes() {
        [b'V' | b'S' | b'U' | b'C', b'-', rest @ ..] if rest.len() == 10 => Cell::order(&subject),
        _ if subject.starts_with("acct_") && subject.len() == 25 => {
            Cell::account(&subject, Some(subject.clone()))
        }
        _ => Cell::Text(subject),
    }
}
