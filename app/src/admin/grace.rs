//! Failed renewals, and cancellations that are running out.

use aether_core::{
    membership::grace,
    records::audit::Why,
    reports::{Row, Table},
    values::typed,
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    tables::shown,
};
use crate::{
    ui::{self, View},
    web::{Fields, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let table = shown(Table::Grace, "Failed renewals", "Nobody is here.")
        .filtered(&[("In grace", ""), ("Grace ran out", "ended")]);
    let in_grace = table.with(&desk, |row| Some(actions(&desk, row))).await?;
    desk.page(
        "Grace",
        [
            in_grace,
            shown(
                Table::Ending,
                "Cancellations running out",
                "No cancellation is running out.",
            )
            .plain(&desk)
            .await?,
        ],
    )
}

fn actions(desk: &Desk, row: &Row) -> View {
    let [extend, end, resend] = ["grace/extend", "grace/end", "grace/resend"]
        .map(|name| desk.form(name, &[("subscription", &row.id)]));
    let is_open = extend.came_back() || end.came_back();
    let forms = [
        extend
            .line("days", "Days", "3")
            .why()
            .submit_quietly("Extend"),
        end.line("why", "Reason for ending", "")
            .submit_gravely("End now"),
        resend.submit_quietly("Resend the email"),
    ];
    ui::folded("Change", is_open, forms)
}

#[server(prefix = "/forms", endpoint = "admin/grace/extend")]
async fn extend_grace(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let (days, why) = (
            typed::number("days", form.get("days"), 1..=90)?,
            Why::required(form.get("why"))?,
        );
        grace::extend(&shop, &by, form.id("subscription"), days, &why)
            .await
            .and(Reply::tell("The grace period is extended."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/grace/end")]
async fn end_grace(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        grace::end(
            &shop,
            &by,
            form.id("subscription"),
            &Why::required(form.get("why"))?,
        )
        .await
        .and(Reply::tell("The grace period has ended."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/grace/resend")]
async fn resend_grace(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        grace::resend(&shop, &by, form.id("subscription"))
            .await
            .and(Reply::tell("The email is queued again."))
    })
    .await
}
