//! A site's usage of the API, and the limits that its owner can set.

use aether_core::{
    Result, Shop,
    accounts::{Account, access::Access},
    reports::Tone,
    text::spreadsheet::BYTE_ORDER_MARK,
    usage::{
        Month, plan, statement,
        statement::{Meterage, Usage},
    },
    values::money::{Money, grouped},
};
use axum::response::Response;
use futures_util::{StreamExt, stream};
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{Fields, Form, Page, Reply, Visit, answer, download},
};

pub async fn section(visit: &Visit, account: &Account, access: &Access) -> Result<View> {
    let month = Month::of(visit.shop.now());
    let (usage, plan) = statement::usage(&visit.shop, &account.id, access.tier, month).await?;
    let mut body = report(&visit.shop, &usage, month, "/account/evidence").await?;
    let form = Form::new(visit, "account/limits", &[]);
    let is_open = form.came_back();
    let form = form
        .line(
            "cap",
            "Stop at this many events a month (empty for your plan's cap)",
            &plan.own_cap.map(|cap| cap.to_string()).unwrap_or_default(),
        )
        .tick(
            "overage",
            "Allow overage, where my plan has it",
            plan.overage_off == 0,
        )
        .area(
            "origins",
            "Origins that may use my public keys, one on each line (empty for any)",
            &plan.origins,
            3,
            "https://www.example.com",
        );
    body.push(ui::folded(
        "Cap, overage and origins",
        is_open,
        [form.submit_quietly("Save limits")],
    ));
    Ok(ui::section("Usage", body))
}

/// `evidence` is the path from which a month's rows can be downloaded.
pub async fn report(shop: &Shop, usage: &Usage, month: Month, evidence: &str) -> Result<Vec<View>> {
    let breakdown = statement::breakdown(shop, &usage.site_id, month).await?;
    let mut body = vec![
        ui::quiet(format!("{}, in UTC.", month.start().utc("%B %Y"))),
        meter("Events", &usage.events),
    ];
    body.extend(
        (usage.verdicts.limit + usage.verdicts.used > 0)
            .then(|| meter("API verdicts", &usage.verdicts)),
    );
    for (units, meterage) in [("events", &usage.events), ("API verdicts", &usage.verdicts)] {
        if meterage.used > 0 && meterage.used >= meterage.cap {
            let until = month.end().utc("%-d %B %Y");
            let text = format!(
                "Further {units} are refused until {until}, unless the plan or its cap is raised."
            );
            body.push(ui::note(Tone::Waiting, [ui::para(text)]));
        }
    }
    if usage.overage_cents > 0 {
        body.push(ui::para(format!(
            "Overage so far: {}, invoiced after the month ends.",
            Money::cad(usage.overage_cents)
        )));
    }
    if !breakdown.by_name.is_empty() {
        body.extend([
            ui::day_chart("Units by day", &breakdown.by_day, grouped),
            ui::bars("Units by event name", breakdown.by_name),
        ]);
    }
    let link = |month: &Month| {
        ui::link(
            format!("Evidence for {month} (CSV)"),
            format!("{evidence}?month={month}"),
        )
    };
    body.push(ui::actions(breakdown.months.iter().map(link)));
    Ok(body)
}

fn meter(name: &'static str, meterage: &Meterage) -> View {
    let limit = meterage.limit.min(meterage.cap);
    let (used, included, cap) = (
        grouped(meterage.used),
        grouped(limit),
        grouped(meterage.cap),
    );
    let text = match meterage.cap > limit {
        true if meterage.used > limit => {
            format!("{used}: {included} included, then overage up to {cap}")
        }
        true => format!("{used} of {included}, then overage up to {cap}"),
        false => format!("{used} of {included}"),
    };
    view! {
        <p class="meter">
            <span><b>{name}</b>" "{text}</span>
            <progress value=meterage.used max=limit.max(1) aria-label=name></progress>
        </p>
    }
    .into_any()
}

pub async fn evidence(visit: Visit) -> Page<Response> {
    Ok(evidence_of(&visit, &visit.customer()?.id)?)
}

pub fn evidence_of(visit: &Visit, site_id: &str) -> Result<Response> {
    let month = Month::parse_or(visit.query.get("month"), visit.shop.now())?;
    let rows = statement::evidence(visit.shop.clone(), site_id.into(), month);
    Ok(download(
        &format!("usage-{month}.csv"),
        stream::iter([Ok(BYTE_ORDER_MARK.into())]).chain(rows),
    ))
}

#[server(prefix = "/forms", endpoint = "account/limits")]
async fn save_limits(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        plan::restrict(
            &visit.shop,
            &visit.customer()?.id,
            form.get("cap"),
            form.is_ticked("overage"),
            form.get("origins"),
        )
        .await?;
        Reply::tell("Your limits are saved.")
    })
    .await
}
