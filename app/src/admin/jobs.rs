//! Stripe's events as we stored them, and the jobs that are in trouble.

use aether_core::{
    events,
    jobs::{self, Job},
    reports::{Cell, Row, Table, Tone},
    values::ids::{EventId, JobId},
    worker,
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Filter, Report, ReportTable},
};
use crate::{
    ui::Section,
    web::{FormError, Hidden, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable},
};

pub async fn page(desk: Desk) -> Page {
    let jobs = Report::read(&desk, Table::Jobs).await?;
    let events = Report::read(&desk, Table::Events).await?;
    Ok(desk.document("Events and jobs", || {
        view! {
            <ReportTable
                report=jobs
                title="Failing and dead jobs"
                empty="No job is in trouble."
                action=job_buttons
            />
            <MissedEvents />
            <ReportTable
                report=events
                title="Stored events"
                empty="There are no such events."
                action=replay_button
            >
                <Filter slot label="All" value="" />
                <Filter slot label="Pending" value="pending" />
            </ReportTable>
        }
    }))
}

fn job_buttons(job: &Row) -> AnyView {
    let is_dead = job
        .cells
        .iter()
        .any(|cell| matches!(cell, Cell::State(_, Tone::Bad)));
    view! {
        <div class="actions">
            <ServerForm action=RetryJob::ACTION inline=true>
                <Hidden slot name="job" value=&job.id />
                <Submit look=Look::Quiet>"Retry"</Submit>
            </ServerForm>
            {is_dead.then(|| view! {
                <ServerForm action=DismissJob::ACTION inline=true>
                    <Hidden slot name="job" value=&job.id />
                    <Submit look=Look::Grave>"Dismiss"</Submit>
                </ServerForm>
            })}
        </div>
    }
    .into_any()
}

#[component]
fn MissedEvents() -> impl IntoView {
    view! {
        <Section title="Missed events">
            <p class="quiet">
                "Stripe's own list is read every ten minutes, for any webhook that never came."
            </p>
            <ServerForm action=CatchUpNow::ACTION inline=true>
                <Submit look=Look::Quiet>"Catch up now"</Submit>
            </ServerForm>
        </Section>
    }
}

fn replay_button(event: &Row) -> AnyView {
    view! {
        <ServerForm action=ReplayEvent::ACTION inline=true>
            <Hidden slot name="event" value=&event.id />
            <Submit look=Look::Quiet>"Replay"</Submit>
        </ServerForm>
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "admin/jobs/retry", protocol = HtmlForm)]
pub async fn retry_job(job: JobId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    jobs::retry(&desk.shop.db, &desk.by, &job).await?;
    Ok(Reply::tell("The job is being tried again."))
}

#[server(prefix = "/forms", endpoint = "admin/jobs/dismiss", protocol = HtmlForm)]
async fn dismiss_job(job: JobId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    jobs::dismiss(&desk.shop.db, &desk.by, &job).await?;
    Ok(Reply::tell("The job is dismissed."))
}

#[server(prefix = "/forms", endpoint = "admin/events/replay", protocol = HtmlForm)]
async fn replay_event(event: EventId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    events::replay(&desk.shop, &desk.by, &event).await?;
    Ok(Reply::tell("The event is being handled again."))
}

#[server(prefix = "/forms", endpoint = "admin/events/catch-up", protocol = HtmlForm)]
async fn catch_up_now() -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    worker::request(&desk.shop, &desk.by, Job::CatchUp).await?;
    Ok(Reply::tell("Stripe's events are being read."))
}
