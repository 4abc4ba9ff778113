//! What the shop earned in a period, what that cost, and the export for an accountant.

mod cells;
mod choice;
mod products;
mod subscribers;
mod totals;

use aether_core::{
    reports::{
        Tone,
        money::{self, Export, Period, Summary, Unread},
    },
    values::money::counted,
};
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

use self::{
    choice::{Asked, PeriodChoice},
    products::{ByProduct, Margins},
    subscribers::{FreeChat, RecurringRevenue},
    totals::Totals,
};
use super::{desk::Desk, history::When};
use crate::{
    ui::{Note, Section},
    web::{Page, Query, download},
};

pub async fn page(desk: Desk, Query(asked): Query<Asked>) -> Page<Response> {
    let period = match Period::parse(&desk.shop, &asked.month, &asked.from, &asked.to) {
        Ok(period) => period,
        Err(error) => {
            let choice = || view! { <PeriodChoice asked chosen=Err(error.explain()) /> };
            return Ok((StatusCode::BAD_REQUEST, desk.document("Money", choice)).into_response());
        }
    };
    let unread = money::refresh(&desk.shop, &desk.by).await?;
    let summary = Summary::over(&desk.shop, &desk.by, period.days.clone()).await?;
    let document = desk.document("Money", || {
        let statements = summary.currencies().into_iter().map(|currency| {
            view! {
                <Totals summary=&summary currency=currency.to_owned() />
                <Margins summary=&summary currency=currency.to_owned() />
                <ByProduct summary=&summary currency=currency.to_owned() />
            }
        });
        let statements = statements.collect_view();
        view! {
            <PeriodChoice asked chosen=Ok(period.clone()) />
            {unread.map(|unread| view! { <NotRead unread /> })}
            <Gaps waiting=summary.now.waiting has_unpriced_calls=summary.now.has_unpriced_calls />
            {statements}
            <RecurringRevenue summary=&summary />
            <FreeChat summary=&summary />
            <Exports period />
        }
    });
    Ok(document.into_response())
}

#[component]
fn NotRead(unread: Unread) -> impl IntoView {
    let since = unread.since;
    let since = since.map(|time| view! { " It was last read on "<When time />"." });
    view! {
        <Note tone=Tone::Bad>
            <p>
                <b>"Stripe could not be read, so these figures may be behind."</b>
                " "{unread.cause}"."{since}" The shop tries again every hour."
            </p>
        </Note>
    }
}

/// Says why a figure is unknown, where the owner can wait or act.
#[component]
fn Gaps(waiting: i64, has_unpriced_calls: bool) -> impl IntoView {
    let fees = (waiting > 0).then(|| {
        view! {
            <p>
                "Stripe has not yet given the fee for "{counted(waiting, "movement")}
                ", nor converted any that is in another currency."
            </p>
        }
    });
    let prices = has_unpriced_calls.then(|| {
        view! {
            <p>
                "A model was used that had no price in "<code>"MODEL_PRICES"</code>
                ", so its cost is unknown. A price counts from when it is set."
            </p>
        }
    });
    (fees.is_some() || prices.is_some())
        .then(|| view! { <Note tone=Tone::Waiting>{fees}{prices}</Note> })
}

#[component]
fn Exports(period: Period) -> impl IntoView {
    let months = period.months();
    let class = if months.len() == 1 {
        "button"
    } else {
        "button second"
    };
    let links = months.into_iter().map(move |month| {
        let href = format!("/admin/export/money?month={month}");
        let label = format!("Export {}", Period::of_month(month).name());
        view! { <a class=class href=href>{label}</a> }
    });
    view! {
        <Section title="For your accountant">
            <p class="quiet">
                "A CSV file with a row for each sale, refund and dispute, and the id of its \
                 balance transaction at Stripe."
            </p>
            <div class="actions">{links.collect_view()}</div>
        </Section>
    }
}

pub async fn export(desk: Desk, Query(asked): Query<Asked>) -> Page<Response> {
    let month = Period::parse_month(&desk.shop, &asked.month)?;
    let Export { file_name, content } = Export::of(&desk.shop, &desk.by, month).await?;
    let content = futures_util::stream::iter([Ok(content)]);
    Ok(download(&file_name, content))
}
