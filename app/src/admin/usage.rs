//! Each site against its limit, and changing a quota.

use aether_core::{
    accounts::{Account, access::Access},
    jobs::Job,
    records::audit::Why,
    reports::{Table, attention, figures, figures::Figures},
    usage::{
        Month, plan,
        plan::{MOST_UNITS, Override},
        statement,
    },
    values::{money::grouped, typed},
    worker,
};
use axum::response::Response;
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    overview::tiles,
    tables::shown,
};
use crate::{
    account, ui,
    web::{Fields, Id, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let figures = Figures::recent(&desk.shop, &desk.by, 30).await?;
    let tile = |name, figure| {
        (
            name,
            grouped(figures.total(figure)),
            "last 30 days".to_owned(),
        )
    };
    let tiles = tiles([
        tile("Events accepted", figures::EVENTS),
        tile("Quota refusals", figures::QUOTA_REFUSALS),
        tile("Rate-limited requests", figures::RATE_LIMITED),
        tile("Free chat exchanges", figures::FREE_EXCHANGES),
        tile("Paid chat exchanges", figures::PAID_EXCHANGES),
        (
            "Buffer depth",
            grouped(attention::buffer_depth(&desk.shop, &desk.by).await?),
            "waiting for the sink".into(),
        ),
    ]);
    let earlier: Vec<_> = std::iter::successors(Some(Month::of(desk.shop.now())), |month| {
        Some(month.previous())
    })
    .skip(1)
    .take(5)
    .map(|month| month.to_string())
    .collect();
    let months: Vec<_> = [("This month", "")]
        .into_iter()
        .chain(earlier.iter().map(|month| (month.as_str(), month.as_str())))
        .collect();
    let table = shown(
        Table::Usage,
        "Sites",
        "No site has used the API in this month.",
    )
    .filtered(&months);
    let sites = table.plain(&desk).await?;
    let reconcile = [
        ui::quiet(
            "The ledger is recounted every hour. Drift is by how much a site's totals were out.",
        ),
        desk.form("usage/reconcile", &[])
            .submit_quietly("Reconcile now"),
    ];
    desk.page(
        "Usage",
        [
            tiles,
            ui::day_chart("Events by day", &figures.by_day(figures::EVENTS), grouped),
            sites,
            ui::section("Reconciliation", reconcile),
        ],
    )
}

pub async fn site(desk: Desk, Id(id): Id) -> Page {
    let (shop, month) = (&desk.shop, Month::of(desk.shop.now()));
    let account = Account::find((&shop.db).into(), &id).await?;
    let tier = Access::of((&shop.db).into(), &account, shop.now())
        .await?
        .tier;
    let (usage, plan) = statement::usage(shop, &id, tier, month).await?;
    let number = |number: Option<i64>| number.map(|number| number.to_string()).unwrap_or_default();
    let quota = desk
        .form("usage/quota", &[("account", &id)])
        .line("limit", "Events a month", &number(plan.monthly_limit))
        .line(
            "cap_multiplier",
            "Cap multiplier",
            &number(plan.cap_multiplier),
        )
        .tick(
            "soft",
            "Soft: bill overage",
            plan.soft.map_or(tier.allowance().soft, |soft| soft != 0),
        )
        .why();
    let about = ui::quiet(format!(
        "Leave the number empty to follow the tier, {}. A soft limit is capped at twice itself unless you say otherwise.",
        tier.name()
    ));
    let body = [
        ui::link("The account", format!("/admin/accounts/{id}")),
        ui::section("Quota", [about, quota.submit("Set quota")]),
        ui::section(
            "This month",
            account::usage::report(shop, &usage, month, &format!("/admin/usage/{id}/evidence"))
                .await?,
        ),
    ];
    desk.page(
        &format!(
            "Usage of {}",
            account
                .email
                .as_ref()
                .map_or(id.as_str(), |_| account.address())
        ),
        body,
    )
}

pub async fn evidence(desk: Desk, Id(id): Id) -> Page<Response> {
    Ok(account::usage::evidence_of(
        &desk.visit,
        &Account::find((&desk.shop.db).into(), &id).await?.id,
    )?)
}

#[server(prefix = "/forms", endpoint = "admin/usage/quota")]
async fn set_quota(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let cap_multiplier =
            typed::optional_number("cap_multiplier", form.get("cap_multiplier"), 1..=1_000)?;
        let limit = typed::optional_number("limit", form.get("limit"), 0..=MOST_UNITS)?;
        let quota = limit.map(|limit| Override {
            limit,
            soft: form.is_ticked("soft"),
            cap_multiplier,
        });
        plan::set_quota(
            &shop,
            &by,
            form.id("account"),
            quota,
            &Why::required(form.get("why"))?,
        )
        .await
        .and(Reply::tell("The quota is set, and in force now."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/usage/reconcile")]
async fn reconcile_usage() -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        worker::request(&shop, &by, Job::Reconcile)
            .await
            .and(Reply::tell("The ledger is being recounted."))
    })
    .await
}
