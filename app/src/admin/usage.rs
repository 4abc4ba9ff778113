//! The use of the API across the shop, and each site against its limit.

use aether_core::{
    jobs::Job,
    reports::{
        Table, attention,
        figures::{self, Figures},
    },
    usage::Month,
    values::money::grouped,
    worker,
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Filter, Report, ReportTable},
};
use crate::{
    ui::{DayChart, Section, Tile},
    web::{FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable},
};

const DAYS: i64 = 30;
const EARLIER_MONTHS: usize = 5;

pub async fn page(desk: Desk) -> Page {
    let figures = Figures::recent(&desk.shop, &desk.by, DAYS).await?;
    let buffer_depth = attention::buffer_depth(&desk.shop, &desk.by).await?;
    let sites = Report::read(&desk, Table::Usage).await?;
    Ok(desk.document("Usage", || {
        view! {
            <dl class="tiles">
                <Total name="Events accepted" count=figures.total(figures::EVENTS) />
                <Total name="Quota refusals" count=figures.total(figures::QUOTA_REFUSALS) />
                <Total name="Rate-limited requests" count=figures.total(figures::RATE_LIMITED) />
                <Total name="Free chat exchanges" count=figures.total(figures::FREE_EXCHANGES) />
                <Total name="Paid chat exchanges" count=figures.total(figures::PAID_EXCHANGES) />
                <Tile
                    name="Buffer depth"
                    value=grouped(buffer_depth)
                    remark="waiting for the sink"
                />
            </dl>
            <DayChart title="Events by day" days=figures.by_day(figures::EVENTS) written=grouped />
            <ReportTable
                report=sites
                title="Sites"
                empty="No site has used the API in this month."
                filter=month_filters(Month::of(desk.shop.now()))
            />
            <Reconciliation />
        }
    }))
}

#[component]
fn Total(name: &'static str, count: i64) -> impl IntoView {
    view! { <Tile name value=grouped(count) remark=format!("last {DAYS} days") /> }
}

fn month_filters(this_month: Month) -> Vec<Filter> {
    let mut filters = vec![Filter {
        label: "This month".into(),
        value: String::new(),
    }];
    let mut month = this_month;
    for _ in 0..EARLIER_MONTHS {
        month = month.previous();
        filters.push(Filter {
            label: month.to_string(),
            value: month.to_string(),
        });
    }
    filters
}

#[component]
fn Reconciliation() -> impl IntoView {
    view! {
        <Section title="Reconciliation">
            <p class="quiet">
                "The ledger is recounted every hour. Drift is by how much a site's totals were out."
            </p>
            <ServerForm action=ReconcileUsage::ACTION inline=true>
                <Submit look=Look::Quiet>"Reconcile now"</Submit>
            </ServerForm>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/usage/reconcile", protocol = HtmlForm)]
async fn reconcile_usage() -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    worker::request(&desk.shop, &desk.by, Job::Reconcile).await?;
    Ok(Reply::tell("The ledger is being recounted."))
}
