//! What we hold under an account: its payments, its export, and its deletion.

use aether_core::{
    Error, Result,
    accounts::{Account, deletion, export},
    payments::Payment,
};
use axum::response::Response;
use leptos::prelude::*;

use crate::{
    shop::refund_request,
    ui::{self, View},
    web::{Document, Fields, Form, Page, Reply, Visit, Width, answer, download},
};

pub async fn payments(visit: &Visit, account: &Account) -> Result<Option<View>> {
    let payments = export::payments((&visit.shop.db).into(), &account.id).await?;
    let item = |payment: &Payment| {
        let date = visit.shop.settings.date(payment.paid_at);
        let line = format!(
            "{date}: {}, {} (order {})",
            payment.purchase.name(),
            payment.money(payment.total),
            payment.number
        );
        vec![
            ui::para(line),
            refund_request::form(
                Form::new(visit, "account/review", &[("number", &payment.number)]),
                true,
            ),
        ]
        .into_any()
    };
    let about = ui::quiet("Verdicts are never listed here: nothing joins them to your account.");
    Ok((!payments.is_empty()).then(|| {
        ui::section(
            "Payments",
            [ui::list("rows", payments.iter().take(12).map(item)), about],
        )
    }))
}

pub fn section(visit: &Visit) -> View {
    let form = Form::new(visit, "account/delete", &[]);
    let is_open = form.came_back();
    let warning = "This stops your subscription at once, revokes your keys and cannot be undone. Overage that you have used is still invoiced.";
    let form = form
        .with(ui::para(warning))
        .tick("confirm", "I want to delete my account", false)
        .submit_gravely("Delete for good");
    ui::section(
        "Your data",
        [
            ui::link("Export my data (JSON)", "/account/export"),
            ui::folded("Delete my account", is_open, [form]),
        ],
    )
}

pub async fn export(visit: Visit) -> Page<Response> {
    let json =
        serde_json::to_vec_pretty(&export::everything(&visit.shop, visit.customer()?).await?)?;
    Ok(download(
        "account.json",
        futures_util::stream::iter([Ok(json.into())]),
    ))
}

#[server(prefix = "/forms", endpoint = "account/review")]
async fn review_payment(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let payments = export::payments((&visit.shop.db).into(), &visit.customer()?.id).await?;
        let payment = payments
            .iter()
            .find(|payment| payment.number == form.get("number"));
        refund_request::send(
            &visit,
            &payment
                .ok_or_else(|| Error::not_found("that payment"))?
                .number,
            &form,
        )
        .await
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/delete")]
async fn delete_account(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let account = visit.customer()?;
        if !form.is_ticked("confirm") {
            return Err(Error::invalid("confirm", "Tick the box to confirm."));
        }
        deletion::delete(&visit.shop, &account.id).await?;
        visit
            .sign_out()
            .await
            .map(|()| Reply::Go("/account/deleted".into()))
    })
    .await
}

pub async fn deleted() -> Document {
    let body = [
        ui::para("Billing has been stopped, and your address is gone from our records."),
        ui::actions([ui::button_link("Go to the shop", "/")]),
    ];
    Document::headed("Your account is deleted", Width::Narrow, body)
}
