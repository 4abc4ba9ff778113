//! The page where an owner moves the clock and plays the bank.

use std::sync::Arc;

use axum::{extract::State, http::StatusCode, response::Response};
use serde_json::Value;

use super::{
    html::{buttons, money, page, row, section, status, time},
    portal::{plan, standing},
};
use crate::{fields::Fields, sandbox::World, stripe::Account};

const ACT: &str = "/sandbox/act";
const SHOWN: usize = 12;

pub async fn show(State(world): State<Arc<World>>) -> Response {
    let account = world.account();
    let forward = buttons(
        ACT,
        "",
        &[("hour", "Forward one hour"), ("day", "Forward one day")],
    );
    let newest = |kind, to_row: &dyn Fn(&Account, &Value) -> Option<String>, most| -> Vec<String> {
        account
            .records
            .all(kind)
            .rev()
            .filter_map(|record| to_row(&account, record))
            .take(most)
            .collect()
    };
    let html = [
        section(
            "Clock",
            "",
            &[row(
                &time(account.now),
                "The shop keeps this time too, so a jump can sign you out.",
                &forward,
            )],
        ),
        section(
            "Subscriptions",
            "Nobody is subscribed.",
            &newest("subscription", &subscription, 200),
        ),
        section(
            "Waiting for a bank",
            "No payment is on its way.",
            &newest("checkout.session", &debit, SHOWN),
        ),
        section(
            "Recent payments",
            "Nothing has been paid.",
            &newest("charge", &payment, SHOWN),
        ),
        section(
            "Disputes",
            "Nothing is disputed.",
            &newest("dispute", &dispute, SHOWN),
        ),
        section(
            "Discord members",
            "Nobody has linked Discord.",
            &newest("discord.member", &member, 50),
        ),
        section(
            "Discord alerts",
            "No alert has been posted.",
            &newest("discord.alert", &alert, SHOWN),
        ),
        section(
            "Allow-list webhooks",
            "None has arrived.",
            &newest("delivery", &webhook, SHOWN),
        ),
    ];
    page(StatusCode::OK, "Controls", "wide", &html.concat())
}

fn subscription(account: &Account, subscription: &Value) -> Option<String> {
    let actions: &[_] = match subscription.text("status") {
        "canceled" => return None,
        _ => &[
            ("renew", "Renew"),
            ("fail", "Fail the renewal"),
            ("pay", "Pay late"),
        ],
    };
    let who = account
        .records
        .get(subscription.text("customer"))
        .given("email")
        .unwrap_or("No address");
    let detail = format!(
        "{} · {}",
        plan(account, subscription),
        standing(subscription)
    );
    Some(row(who, &detail, &buttons(ACT, subscription.id(), actions)))
}

fn debit(account: &Account, session: &Value) -> Option<String> {
    account.awaits_settlement(session).then(|| {
        let actions = buttons(
            ACT,
            session.id(),
            &[("settle", "Settle"), ("bounce", "Fail the payment")],
        );
        row(
            session["customer_details"].text("email"),
            &amount_and_time(session, "amount_total"),
            &actions,
        )
    })
}

fn payment(_: &Account, charge: &Value) -> Option<String> {
    (charge["paid"] == true).then(|| {
        let actions: &[_] = if charge["disputed"] == true {
            &[]
        } else {
            &[("dispute", "Dispute"), ("inquiry", "Inquiry")]
        };
        row(
            payer(charge),
            &amount_and_time(charge, "amount"),
            &buttons(ACT, charge.text("payment_intent"), actions),
        )
    })
}

fn dispute(account: &Account, dispute: &Value) -> Option<String> {
    let actions: &[_] = match dispute.text("status") {
        "needs_response" | "under_review" => &[("won", "Mark won"), ("lost", "Mark lost")],
        "warning_needs_response" | "warning_under_review" => {
            &[("warning_closed", "Close"), ("needs_response", "Escalate")]
        }
        _ => &[],
    };
    let detail = format!(
        "{} · {}",
        amount_and_time(dispute, "amount"),
        status(dispute)
    );
    Some(row(
        payer(account.records.get(dispute.text("charge"))),
        &detail,
        &buttons(ACT, dispute.id(), actions),
    ))
}

fn member(_: &Account, member: &Value) -> Option<String> {
    let roles = member
        .items("roles")
        .iter()
        .filter_map(Value::as_str)
        .collect::<Vec<_>>()
        .join(", ");
    let detail = if roles.is_empty() {
        "No roles".to_owned()
    } else {
        format!("Roles: {roles}")
    };
    Some(row(&format!("User {}", member.id()), &detail, ""))
}

fn alert(_: &Account, alert: &Value) -> Option<String> {
    let text = alert.as_str()?;
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    Some(row(first, rest, ""))
}

/// The sink also takes customers' own events, which are not for this page.
fn webhook(_: &Account, delivery: &Value) -> Option<String> {
    let body: Value = serde_json::from_str(delivery.text("body")).ok()?;
    let kind = body
        .given("type")
        .filter(|kind| kind.starts_with("access."))?;
    Some(row(
        kind,
        &body.get("data").unwrap_or(&body).to_string(),
        "",
    ))
}

fn payer(charge: &Value) -> &str {
    charge["billing_details"]
        .given("email")
        .unwrap_or("No address")
}

fn amount_and_time(object: &Value, amount: &str) -> String {
    format!(
        "{} · {}",
        money(object.int(amount), object),
        time(object.int("created"))
    )
}
