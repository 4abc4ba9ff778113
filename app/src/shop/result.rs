//! A buyer's private page: the state of their order, and then the verdict.

use aether_core::{
    Error, Result, verdicts,
    verdicts::{Failure, Order, Outcome, Status},
};
use leptos::prelude::*;

use super::{refund_request, ruling};
use crate::{
    ui::{self, View},
    web::{Document, Fields, Form, Id, Page, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit, Id(session_id): Id) -> Page {
    let outcome = verdicts::outcome(&visit.shop, &session_id).await?;
    let status = outcome.status();
    let Outcome {
        order: Some(order),
        delivered,
    } = outcome
    else {
        return Ok(waiting(status));
    };
    if matches!(status, Status::AwaitingPayment | Status::Working) {
        return Ok(waiting(status));
    }
    let afterwards = afterwards(&visit, &session_id, &order);
    let Some(delivered) = delivered else {
        let (title, why) = explain(&order);
        let body = [
            ui::para(why),
            ui::quiet(format!("Order {}", order.number)),
            ui::actions([ui::button_link("Ask a question", "/")]),
        ];
        return Ok(Document::headed(
            title,
            Width::Text,
            body.into_iter().chain(afterwards),
        ));
    };
    let reference = format!(
        "Order {} · {}",
        order.number,
        visit.shop.settings.date(order.ready_at.unwrap_or_default())
    );
    let ruling = ruling::ruling(delivered.ruling, &delivered.question, reference);
    Ok(Document::new(
        "Your verdict",
        Width::Text,
        [ruling].into_iter().chain(afterwards),
    ))
}

fn waiting(status: Status) -> Document {
    let (title, step, sentence) = match status {
        Status::Working => (
            "AETHER is deliberating",
            1,
            "Your payment is confirmed. This usually takes less than a minute.",
        ),
        _ => (
            "Waiting for your payment",
            0,
            "Stripe has not confirmed it yet. A card takes seconds; a bank debit can take days.",
        ),
    };
    let may_close = ui::quiet(
        "This page updates by itself, and you may close it: we email you the verdict and this link.",
    );
    Document::headed(
        title,
        Width::Text,
        [
            ui::steps(
                &[
                    if step == 0 { "Payment" } else { "Paid" },
                    "Deliberating",
                    "Ready",
                ],
                step,
            ),
            ui::para(sentence),
            may_close,
        ],
    )
    .waiting(Some(status))
}

fn explain(order: &Order) -> (&'static str, &'static str) {
    match order.failure {
        None => (
            "Deleted",
            "You deleted this question and its verdict. Only the record of the payment is left.",
        ),
        Some(Failure::Expired) => (
            "This order expired",
            "It was not paid in time, so nothing was charged.",
        ),
        Some(Failure::PaymentFailed) => (
            "The payment failed",
            "Your bank did not complete the payment, so nothing was charged.",
        ),
        Some(Failure::Held | Failure::NoAnswer) => (
            "We could not deliver your verdict",
            "We are sorry. We opened a refund review for you: a person decides it, and we email you the outcome.",
        ),
        Some(Failure::Refunded) => (
            "This order was refunded",
            "Allow 7 to 14 business days for the money to reach you.",
        ),
        Some(Failure::ChargedBack) => (
            "This payment was charged back",
            "Your bank reversed the payment, so the order was stopped.",
        ),
    }
}

fn afterwards(visit: &Visit, session_id: &str, order: &Order) -> Option<View> {
    order.paid_at?;
    let about = [("session", session_id)];
    let erase = order.erased_at.is_none().then(|| {
        let form = Form::new(visit, "result/erase", &about).with(ui::para(
            "This cannot be undone. Print or save the page first if you want to keep it.",
        ));
        ui::folded(
            "Delete my question and verdict",
            form.came_back(),
            [form.submit_gravely("Delete for good")],
        )
    });
    let review = (order.status == Status::Ready)
        .then(|| refund_request::form(Form::new(visit, "result/review", &about), false));
    let private = ui::quiet("This page is private: anyone who has its address can read it.");
    Some(ui::group(
        "afterwards",
        [private].into_iter().chain(review).chain(erase),
    ))
}

#[server(prefix = "/forms", endpoint = "result/erase")]
async fn erase_result(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        verdicts::erase(&visit.shop, form.id("session")).await?;
        Ok(Reply::Go(format!("/result/{}", form.id("session"))))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "result/review")]
async fn review_result(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let order = Order::of_session((&visit.shop.db).into(), form.id("session")).await?;
        refund_request::send(
            &visit,
            &order.ok_or_else(|| Error::not_found("that order"))?.number,
            &form,
        )
        .await
    })
    .await
}
