//! A site's usage of the API, for its owner and for an admin.

use aether_core::{
    Result, Shop,
    accounts::Account,
    reports::Tone,
    text::spreadsheet::BYTE_ORDER_MARK,
    usage::{
        Month,
        plan::Plan,
        statement::{self, Breakdown, Meterage, Usage},
    },
    values::{
        catalogue::Tier,
        money::{Money, grouped},
    },
};
use axum::response::Response;
use futures_util::{StreamExt, stream};
use leptos::prelude::*;
use serde::Deserialize;

use crate::{
    ui::{Bars, DayChart, Note},
    web::{Page, Query, Visit, download},
};

pub struct MonthOfUsage {
    pub plan: Plan,
    month: Month,
    totals: Usage,
    breakdown: Breakdown,
}

impl MonthOfUsage {
    /// The month that is under way.
    pub async fn read(shop: &Shop, account: &Account, tier: Tier) -> Result<Self> {
        let month = Month::of(shop.now());
        let (totals, plan) = statement::usage(shop, &account.id, tier, month).await?;
        let breakdown = statement::breakdown(shop, &account.id, month).await?;
        Ok(Self {
            plan,
            month,
            totals,
            breakdown,
        })
    }
}

#[component]
pub fn UsageReport(
    usage: MonthOfUsage,
    /// The path from which a month's rows can be downloaded.
    #[prop(into)]
    evidence: String,
) -> impl IntoView {
    let MonthOfUsage {
        month,
        totals,
        breakdown,
        ..
    } = usage;
    let has_verdicts = totals.verdicts.limit + totals.verdicts.used > 0;
    let overage = (totals.overage_cents > 0).then(|| Money::cad(totals.overage_cents));
    let has_units = !breakdown.by_name.is_empty();
    let downloads = breakdown.months.iter().map(|month| {
        let label = format!("Evidence for {month} (CSV)");
        view! { <a href=format!("{evidence}?month={month}")>{label}</a> }
    });
    view! {
        <p class="quiet">{month.start().utc("%B %Y")}", in UTC."</p>
        <Meter name="Events" meterage=totals.events.clone() />
        {has_verdicts.then(|| view! {
            <Meter name="API verdicts" meterage=totals.verdicts.clone() />
        })}
        <CapNotice units="events" meterage=totals.events month />
        <CapNotice units="API verdicts" meterage=totals.verdicts month />
        {overage.map(|overage| view! {
            <p>"Overage so far: "{overage.to_string()}", invoiced after the month ends."</p>
        })}
        {has_units.then(|| view! {
            <DayChart title="Units by day" days=breakdown.by_day written=grouped />
            <Bars title="Units by event name" values=breakdown.by_name />
        })}
        <div class="actions">{downloads.collect_view()}</div>
    }
}

#[component]
fn Meter(name: &'static str, meterage: Meterage) -> impl IntoView {
    let limit = meterage.limit.min(meterage.cap);
    let used = grouped(meterage.used);
    let included = grouped(limit);
    let cap = grouped(meterage.cap);
    let text = if meterage.cap == limit {
        format!("{used} of {included}")
    } else if meterage.used > limit {
        format!("{used}: {included} included, then overage up to {cap}")
    } else {
        format!("{used} of {included}, then overage up to {cap}")
    };
    view! {
        <p class="meter">
            <span><b>{name}</b>" "{text}</span>
            <progress value=meterage.used max=limit.max(1) aria-label=name></progress>
        </p>
    }
}

#[component]
fn CapNotice(units: &'static str, meterage: Meterage, month: Month) -> impl IntoView {
    let is_reached = meterage.used > 0 && meterage.used >= meterage.cap;
    is_reached.then(|| {
        view! {
            <Note tone=Tone::Waiting>
                <p>
                    "Further "{units}" are refused until "{month.end().utc("%-d %B %Y")}
                    ", unless the plan or its cap is raised."
                </p>
            </Note>
        }
    })
}

#[derive(Deserialize)]
pub struct WhichMonth {
    /// Empty for the month that is under way.
    month: String,
}

pub async fn evidence(visit: Visit, Query(which): Query<WhichMonth>) -> Page<Response> {
    evidence_of(&visit.shop, visit.customer()?, &which)
}

pub fn evidence_of(shop: &Shop, account: &Account, which: &WhichMonth) -> Page<Response> {
    let month = Month::parse_or(&which.month, shop.now())?;
    let rows = statement::evidence(shop.clone(), account.id.clone(), month);
    let content = stream::iter([Ok(BYTE_ORDER_MARK.into())]).chain(rows);
    Ok(download(&format!("usage-{month}.csv"), content))
}
