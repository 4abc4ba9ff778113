//! The stand-in for an invoice's hosted page, where it is confirmed or paid, and for a receipt.

use std::sync::Arc;

use axum::{
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::Value;

use super::html::{date, escape, link, money, not_found, notice, page, status};
use crate::{
    fields::Fields,
    sandbox::World,
    stripe::{Account, wait_for_delivery},
};

pub async fn show(State(world): State<Arc<World>>, Path(id): Path<String>) -> Response {
    let account = world.account();
    let found = account.find("invoice", &id).ok();
    let Some(invoice) = found.filter(|invoice| invoice["status"] != "draft") else {
        return not_found();
    };
    let mut entries = vec![("Status", status(&invoice))];
    if let Some(due) = invoice["due_date"].as_i64() {
        entries.push(("Due", date(due)));
    }
    entries.push(("Total", money(invoice.int("amount_due"), &invoice)));
    let title = format!("Invoice {}", invoice.text("number"));
    summary(&title, &entries, &next_step(&account, &invoice))
}

pub async fn pay(State(world): State<Arc<World>>, Path(id): Path<String>) -> Response {
    let outcome = world.account().pay_invoice(&id);
    match outcome {
        Err(refusal) if refusal.status == 404 => not_found(),
        Err(refusal) => notice(StatusCode::CONFLICT, "That did not work", &refusal.message),
        Ok(_) => {
            wait_for_delivery(&world).await;
            Redirect::to(&format!("/sandbox/invoice/{id}")).into_response()
        }
    }
}

pub async fn receipt(State(world): State<Arc<World>>, Path(id): Path<String>) -> Response {
    let found = world.account().find("charge", &id).ok();
    let Some(charge) = found.filter(|charge| charge["paid"] == true) else {
        return not_found();
    };
    let mut entries = vec![("Date", date(charge.int("created")))];
    if let refunded @ 1.. = charge.int("amount_refunded") {
        entries.push(("Refunded", money(refunded, &charge)));
    }
    entries.push(("Paid", money(charge.int("amount"), &charge)));
    summary("Receipt", &entries, "")
}

fn next_step(account: &Account, invoice: &Value) -> String {
    let intent = account
        .records
        .get(account.notes(invoice.id()).text("intent"));
    let label = match (invoice.text("status"), intent.text("status")) {
        ("paid" | "void", _) => return String::new(),
        (_, "processing") => return "<p>The payment is on its way from your bank.</p>".to_owned(),
        (_, "requires_action") => "Confirm payment",
        _ => "Pay",
    };
    format!(r#"<form class="card" method="post"><button class="primary">{label}</button></form>"#)
}

fn summary(title: &str, entries: &[(&str, String)], action_html: &str) -> Response {
    let entries: String = entries
        .iter()
        .map(|(name, text)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", escape(text)))
        .collect();
    let back = link("/", "Return to the shop");
    let html = format!(r#"<dl class="bill">{entries}</dl>{action_html}<p>{back}</p>"#);
    page(StatusCode::OK, title, "narrow", &html)
}
