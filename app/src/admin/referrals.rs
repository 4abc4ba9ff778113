//! Referral codes.

use aether_core::{
    reports::{Row, Table, Tone},
    values::typed,
    verdicts::referrals,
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
    let retire = |row: &Row| {
        Some(
            desk.form("referrals/retire", &[("id", &row.id)])
                .submit_gravely("Retire"),
        )
    };
    // The codes come from Stripe. The form, and what was typed into it, must survive its being down.
    let codes = shown(
        Table::Codes,
        "Codes",
        "There are no codes yet. Create one below.",
    )
    .with(&desk, retire)
    .await;
    let codes = codes.unwrap_or_else(|error| ui::note(Tone::Bad, [ui::para(error.explain())]));
    let form = desk
        .form("referrals/create", &[])
        .line("code", "Code", "")
        .line("percent", "Percent off", "20")
        .line("uses", "Most uses (optional)", "");
    desk.page(
        "Referral codes",
        [codes, ui::section("New code", [form.submit("Create code")])],
    )
}

#[server(prefix = "/forms", endpoint = "admin/referrals/create")]
async fn create_code(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let percent = typed::number(
            "percent",
            form.get("percent").trim().trim_end_matches('%'),
            1..=100,
        )?;
        let uses = typed::optional_number("uses", form.get("uses"), 1..=1_000_000_000)?;
        referrals::create(&shop, &by, form.get("code"), percent, uses)
            .await
            .and(Reply::tell("The code is ready to use."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/referrals/retire")]
async fn retire_code(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        referrals::retire(&shop, &by, form.id("id"))
            .await
            .and(Reply::tell("The code is retired."))
    })
    .await
}
