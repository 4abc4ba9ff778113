//! Stripe's events as we stored them, and the jobs that are in trouble.

use aether_core::{
    events, jobs,
    jobs::Job,
    reports::{Cell, Row, Table, Tone},
    worker,
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    tables::shown,
};
use crate::{
    ui,
    web::{Fields, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let mend = |row: &Row| {
        let is_dead = row
            .cells
            .iter()
            .any(|cell| matches!(cell, Cell::State(_, Tone::Bad)));
        let dismiss = is_dead.then(|| {
            desk.form("jobs/dismiss", &[("job", &row.id)])
                .submit_gravely("Dismiss")
        });
        Some(ui::actions(
            [desk
                .form("jobs/retry", &[("job", &row.id)])
                .submit_quietly("Retry")]
            .into_iter()
            .chain(dismiss),
        ))
    };
    let replay = |row: &Row| {
        Some(
            desk.form("events/replay", &[("event", &row.id)])
                .submit_quietly("Replay"),
        )
    };
    let catch_up = [
        ui::quiet("Stripe's own list is read every ten minutes, for any webhook that never came."),
        desk.form("events/catch-up", &[])
            .submit_quietly("Catch up now"),
    ];
    let body = [
        shown(
            Table::Jobs,
            "Failing and dead jobs",
            "No job is in trouble.",
        )
        .with(&desk, mend)
        .await?,
        ui::section("Missed events", catch_up),
        shown(Table::Events, "Stored events", "There are no such events.")
            .filtered(&[("All", ""), ("Pending", "pending")])
            .with(&desk, replay)
            .await?,
    ];
    desk.page("Events and jobs", body)
}

#[server(prefix = "/forms", endpoint = "admin/jobs/retry")]
async fn retry_job(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        jobs::retry(&shop.db, &by, form.id("job"))
            .await
            .and(Reply::tell("The job is being tried again."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/jobs/dismiss")]
async fn dismiss_job(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        jobs::dismiss(&shop.db, &by, form.id("job"))
            .await
            .and(Reply::tell("The job is dismissed."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/events/replay")]
async fn replay_event(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        events::replay(&shop, &by, form.id("event"))
            .await
            .and(Reply::tell("The event is being handled again."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/events/catch-up")]
async fn catch_up_now() -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        worker::request(&shop, &by, Job::CatchUp)
            .await
            .and(Reply::tell("Stripe's events are being read."))
    })
    .await
}
