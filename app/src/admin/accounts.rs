//! Finding accounts, those who wait for the owner, and the NDA.

use aether_core::{
    membership::{bridge, waiting},
    records::audit::Why,
    reports::{Row, Table, search},
    values::{address::EmailAddress, catalogue::Tier},
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    tables::shown,
};
use crate::{
    ui,
    web::{Fields, Form, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let settle = |row: &Row| {
        let form = desk.form("accounts/waiting", &[("subscription", &row.id)]);
        let is_open = form.came_back();
        let tiers = [
            ("", "No change"),
            ("member", "Member"),
            ("pro", "Pro"),
            ("bridge", "Bridge"),
        ];
        Some(ui::folded(
            "Settle",
            is_open,
            [form
                .line("email", "Customer's address", "")
                .select("tier", "Tier", tiers)
                .submit_quietly("Save")],
        ))
    };
    let nda = bridge::nda(&desk.shop).await?;
    let form = Form::new(&desk.visit, "admin/accounts/nda", &[]);
    let is_open = form.came_back();
    let form = form
        .area("text", "The agreement, in Markdown", &nda.text, 12, "")
        .why()
        .submit_quietly("Publish a new version");
    let body = [
        desk.search(
            "accounts/search",
            "Email address, or the id of an account, customer or subscription",
        ),
        shown(
            Table::Bridge,
            "Waiting for Bridge",
            "Nobody awaits approval.",
        )
        .plain(&desk)
        .await?,
        shown(
            Table::Waiting,
            "Subscriptions that lack an account or a tier",
            "No subscription is waiting.",
        )
        .with(&desk, settle)
        .await?,
        shown(
            Table::Accounts,
            "All accounts",
            "There are no accounts yet.",
        )
        .plain(&desk)
        .await?,
        ui::section(
            "Bridge's NDA",
            [ui::folded(
                &format!("Edit version {}", nda.version),
                is_open,
                [form],
            )],
        ),
    ];
    desk.page("Accounts", body)
}

#[server(prefix = "/forms", endpoint = "admin/accounts/search")]
async fn search_accounts(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let found = search::accounts(&shop, &by, form.get("search")).await?;
        Ok(Reply::Show(
            found
                .iter()
                .map(|account| {
                    (
                        format!("{} {}", account.address(), account.id),
                        format!("/admin/accounts/{}", account.id),
                    )
                })
                .collect(),
        ))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/accounts/waiting")]
async fn settle_waiting(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let address = Some(form.get("email"))
            .filter(|typed| !typed.trim().is_empty())
            .map(EmailAddress::parse)
            .transpose()?;
        waiting::answer(
            &shop,
            &by,
            form.id("subscription"),
            address,
            Tier::monthly(form.get("tier")),
        )
        .await?;
        Reply::tell("Saved. The subscription is being read from Stripe again.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/accounts/nda")]
async fn edit_nda(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        bridge::edit_nda(
            &shop,
            &by,
            form.get("text"),
            &Why::optional(form.get("why"))?,
        )
        .await
        .and(Reply::tell("The new version is published."))
    })
    .await
}
