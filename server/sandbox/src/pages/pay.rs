//! The stand-in for Stripe's hosted Checkout page.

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
    html::{escape, link, money, not_found, notice, page},
};
use crate::{
    fields::Fields,
    sandbox::World,
    stripe::{Account, wait_for_delivery},
};

pub async fn show(State(world): State<Arc<World>>, Path(id): Path<String>) -> Response {
    render(&world.account(), &id, None, None)
}

pub async fn submit(
    State(world): State<Arc<World>>,
    Path(id): Path<String>,
    Form(input): Form<Input>,
) -> Response {
    let email = field(&input, "email");
    let session = {
        let mut account = world.account();
        let known = account
            .records
            .get(account.records.get(&id).text("customer"))
            .given("email")
            .is_some();
        let outcome = match field(&input, "action") {
            "decline" => account.decline(&id).and(Ok(Value::Null)),
            _ if !known && !is_address(email) => {
                return render(
                    &account,
                    &id,
                    Some(email),
                    Some("Enter an email address, such as you@example.com."),
                );
            }
            "later" => account.pay_later(&id, email),
            _ => account.pay(&id, email),
        };
        match outcome {
            Ok(Value::Null) => {
                return render(
                    &account,
                    &id,
                    Some(email),
                    Some("Your card was declined. Try again."),
                );
            }
            Ok(session) => session,
            Err(refusal) => return render(&account, &id, Some(email), Some(&refusal.message)),
        }
    };
    wait_for_delivery(&world).await;
    Redirect::to(&success_url(&session)).into_response()
}

pub async fn explain_link() -> Response {
    notice(
        StatusCode::OK,
        "Payment Link",
        "At Stripe this link opens a checkout. In the sandbox, buy from the shop.",
    )
}

fn is_address(text: &str) -> bool {
    text.split_once('@')
        .is_some_and(|(name, host)| !name.is_empty() && !host.is_empty())
        && !text.contains(|letter: char| letter.is_whitespace() || letter.is_control())
}

fn success_url(session: &Value) -> String {
    session
        .text("success_url")
        .replace("{CHECKOUT_SESSION_ID}", session.id())
}

fn render(account: &Account, id: &str, typed: Option<&str>, problem: Option<&str>) -> Response {
    let Ok(session) = account.find("checkout.session", id) else {
        return not_found();
    };
    let back = format!(
        "<p>{}</p>",
        link(
            session.given("cancel_url").unwrap_or("/"),
            "Back to the shop"
        )
    );
    let (title, html) = match session.text("status") {
        "open" => (
            "Checkout",
            bill(account, &session) + &form(account, &session, typed, problem) + &back,
        ),
        "complete" => (
            "This checkout is complete",
            format!("<p>{}</p>", link(&success_url(&session), "Continue")),
        ),
        _ => (
            "This checkout has expired",
            format!("<p>Nothing was charged.</p>{back}"),
        ),
    };
    page(StatusCode::OK, title, "narrow", &html)
}

fn bill(account: &Account, session: &Value) -> String {
    let line = |name: &str, sign: &str, cents| {
        format!(
            "<div><dt>{}</dt><dd>{sign}{}</dd></div>",
            escape(name),
            escape(&money(cents, session))
        )
    };
    let items = account.notes(session.id()).items("items");
    let mut lines: String = items
        .iter()
        .map(|item| line(item.text("description"), "", item.int("amount_subtotal")))
        .collect();
    for (name, sign, key) in [
        ("Discount", "−", "amount_discount"),
        ("Tax", "", "amount_tax"),
    ] {
        if let cents @ 1.. = session["total_details"].int(key) {
            lines += &line(name, sign, cents);
        }
    }
    lines += &line("Total", "", session.int("amount_total"));
    let interval = items
        .iter()
        .find_map(|item| item["price"]["recurring"].given("interval"));
    let renewal = interval.map(|interval| {
        format!(r#"<p class="quiet">Renews every {interval} until you cancel.</p>"#)
    });
    format!(
        r#"<dl class="bill">{lines}</dl>{}"#,
        renewal.unwrap_or_default()
    )
}

fn form(account: &Account, session: &Value, typed: Option<&str>, problem: Option<&str>) -> String {
    let known = account.records.get(session.text("customer")).given("email");
    let email = escape(known.or(typed).unwrap_or(session.text("customer_email")));
    let fixed = if known.is_some() { " readonly" } else { "" };
    let problem = problem
        .map(|text| format!(r#"<p class="problem" role="alert">{}</p>"#, escape(text)))
        .unwrap_or_default();
    let consent = session["custom_text"]["terms_of_service_acceptance"].given("message");
    let consent = consent.map(|text| {
        format!(
            r#"<label><input type="checkbox" required> {}</label>"#,
            escape(text)
        )
    });
    let consent = consent.unwrap_or_default();
    let mut others = String::new();
    if session.int("amount_total") > 0 {
        others +=
            r#"<button name="action" value="decline" formnovalidate>Decline the card</button>"#;
        others += r#"<button name="action" value="later">Pay later</button>"#;
    }
    format!(
        r#"<form class="card" method="post">{problem}
<label for="email">Email</label>
<input id="email" name="email" type="email" autocomplete="email" required value="{email}"{fixed}>
{consent}
<button class="primary" name="action" value="pay">Pay</button>
<div class="actions">{others}</div>
</form>"#
    )
}
