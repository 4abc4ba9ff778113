//! The stand-in for Stripe's customer portal. An older invoice's link leads here too.

use std::sync::Arc;

use axum::{
    Form,
    extract::{Path, State},
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::Value;

use super::{
    Input, field,
    html::{buttons, date, link, money, not_found, notice, page, row, section, status},
};
use crate::{
    fields::Fields,
    sandbox::World,
    stripe::{Account, Outcome, wait_for_delivery},
};

pub async fn show(State(world): State<Arc<World>>, Path(id): Path<String>) -> Response {
    let account = world.account();
    let Some(entry) = entry(&account, &id) else {
        return not_found();
    };
    let here = format!("/sandbox/portal/{id}");
    let theirs = |kind| {
        account
            .records
            .all(kind)
            .rev()
            .filter(|object| object["customer"] == entry["customer"])
    };
    let subscriptions = theirs("subscription").map(|subscription| {
        let actions: &[_] = match subscription.text("status") {
            "canceled" => &[],
            _ if subscription["cancel_at"].is_null() => &[("cancel", "Cancel subscription")],
            _ => &[("keep", "Keep subscription")],
        };
        row(
            &plan(&account, subscription),
            &standing(subscription),
            &buttons(&here, subscription.id(), actions),
        )
    });
    let invoices = theirs("invoice")
        .filter(|invoice| invoice["status"] != "draft")
        .map(|invoice| {
            let detail = format!(
                "{} · {} · {}",
                invoice.text("number"),
                date(invoice.int("created")),
                status(invoice)
            );
            let view = link(&format!("/sandbox/invoice/{}", invoice.id()), "View");
            row(&money(invoice.int("amount_due"), invoice), &detail, &view)
        });
    let card = if account.card_fails(entry.text("customer")) {
        "Being declined"
    } else {
        "In good order"
    };
    let html = [
        section(
            "Subscriptions",
            "There are no subscriptions.",
            &subscriptions.collect::<Vec<_>>(),
        ),
        section(
            "Card",
            "",
            &[row(
                "Sample card",
                card,
                &buttons(&here, "", &[("card", "Update card")]),
            )],
        ),
        section(
            "Invoices",
            "There are no invoices.",
            &invoices.collect::<Vec<_>>(),
        ),
        format!(
            "<p>{}</p>",
            link(
                entry.given("return_url").unwrap_or("/"),
                "Return to the shop"
            )
        ),
    ];
    page(StatusCode::OK, "Billing", "wide", &html.concat())
}

pub async fn submit(
    State(world): State<Arc<World>>,
    Path(id): Path<String>,
    Form(input): Form<Input>,
) -> Response {
    let outcome = {
        let mut account = world.account();
        let Some(entry) = entry(&account, &id) else {
            return not_found();
        };
        let subscription = field(&input, "id");
        let theirs = account.records.get(subscription)["customer"] == entry["customer"];
        match field(&input, "action") {
            "card" => update_card(&mut account, entry.text("customer")),
            "cancel" if theirs => account.cancel_in_portal(subscription),
            "keep" if theirs => account.resume(subscription),
            _ => return not_found(),
        }
    };
    if let Err(refusal) = outcome {
        return notice(StatusCode::CONFLICT, "That did not work", &refusal.message);
    }
    wait_for_delivery(&world).await;
    Redirect::to(&format!("/sandbox/portal/{id}")).into_response()
}

fn entry(account: &Account, id: &str) -> Option<Value> {
    account
        .find("billing_portal.session", id)
        .or_else(|_| account.find("invoice", id))
        .ok()
}

fn update_card(account: &mut Account, id: &str) -> Outcome {
    let customer = account.set_card_failing(id, false)?;
    account.switch_to_card(id);
    for invoice in account.select("invoice", &|invoice| {
        invoice["customer"] == id
            && invoice["status"] == "open"
            && !account.is_debiting(invoice.id())
    }) {
        account.collect(invoice.id())?;
    }
    Ok(customer)
}

pub fn plan(account: &Account, subscription: &Value) -> String {
    let describe = |item: &Value| {
        let (price, quantity) = (&item["price"], item.int("quantity"));
        let name = account.records.get(price.text("product")).text("name");
        let times = if quantity == 1 {
            String::new()
        } else {
            format!(" × {quantity}")
        };
        format!(
            "{name}{times}, {} a {}",
            money(account.cost(price, quantity), price),
            price["recurring"].text("interval")
        )
    };
    let items: Vec<_> = subscription["items"]
        .items("data")
        .iter()
        .map(describe)
        .collect();
    items.join("; ")
}

pub fn standing(subscription: &Value) -> String {
    let (what, when) = match (
        subscription["ended_at"].as_i64(),
        subscription["cancel_at"].as_i64(),
    ) {
        (Some(ended), _) => ("ended", ended),
        (None, Some(ends)) => ("ends", ends),
        (None, None) => (
            "renews",
            subscription["items"]["data"][0].int("current_period_end"),
        ),
    };
    format!("{} · {what} {}", status(subscription), date(when))
}
