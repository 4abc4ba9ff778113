//! The page where an owner moves the clock, and plays the bank and Stripe's dashboard.

use std::sync::Arc;

use axum::{extract::State, http::StatusCode, response::Response};
use serde_json::Value;

use super::{
    html::{buttons, link, money, page, row, section, status, time},
    portal::{plan, standing},
};
use crate::{fields::Fields, sandbox::World, stripe::Account};

const ACT: &str = "/sandbox/act";
const SHOWN: usize = 12;

/// Each switch of the account: its note, its title and what it does.
pub const SWITCHES: [(&str, &str, &str); 4] = [
    (
        "managed_payments",
        "Managed Payments by default",
        "A checkout is refused unless it opts out.",
    ),
    (
        "renewals_drafted",
        "Draft renewals",
        "Each renewal is a draft for an hour, as at Stripe.",
    ),
    (
        "fees_delayed",
        "Fees arrive late",
        "Stripe's fee on a payment is unknown until this is off.",
    ),
    (
        "session_updates_refused",
        "Fixed checkouts",
        "A checkout's metadata cannot be changed.",
    ),
];

type Action = (&'static str, &'static str);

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
        section("Subscribe in Stripe's dashboard", "", &[new_subscription()]),
        section(
            "Invoices",
            "Nothing has been invoiced.",
            &newest("invoice", &invoice, SHOWN),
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
            "Stripe account",
            "",
            &SWITCHES.map(|one| switch(&account, one)),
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
    let more = buttons(ACT, subscription.id(), &more_actions(account, subscription));
    let html = buttons(ACT, subscription.id(), actions)
        + &format!("<details><summary>More</summary>{more}</details>");
    Some(row(who, &detail, &html))
}

fn more_actions(account: &Account, subscription: &Value) -> Vec<Action> {
    let customer = account.notes(subscription.text("customer"));
    let either = |on: bool, undo: Action, start: Action| if on { undo } else { start };
    vec![
        ("end_period", "End the period"),
        ("add_seat", "Add a seat"),
        ("discount", "Give 25% off"),
        either(
            subscription["schedule"].is_string(),
            ("release", "Release the schedule"),
            ("schedule", "Attach a schedule"),
        ),
        either(
            subscription["pause_collection"].is_object(),
            ("resume", "Resume collection"),
            ("pause", "Pause collection"),
        ),
        either(
            customer["must_authenticate"] == true,
            ("trust", "Stop asking for 3-D Secure"),
            ("challenge", "Ask for 3-D Secure"),
        ),
        either(
            customer["finalizing_blocked"] == true,
            ("unblock", "Let invoices be finalized"),
            ("block", "Keep invoices from being finalized"),
        ),
        ("cancel", "Cancel now"),
    ]
}

fn new_subscription() -> String {
    let form = format!(
        r#"<form class="actions" method="post" action="{ACT}">
<label for="email">Subscriber's email</label>
<input id="email" name="email" type="email" required>
<button name="action" value="by_card">By card</button>
<button name="action" value="by_debit">By bank debit</button>
<button name="action" value="by_invoice">By invoice, due in 30 days</button>
</form>"#
    );
    row(
        "AETHER Pro, monthly",
        "The shop hears of it only from Stripe.",
        &form,
    )
}

fn invoice(account: &Account, invoice: &Value) -> Option<String> {
    let creditable = invoice.int("amount_paid") > invoice.int("post_payment_credit_notes_amount")
        && invoice.int("amount_paid_off_stripe") == 0;
    let actions: &[_] = match invoice.text("status") {
        "open" if account.is_debiting(invoice.id()) => &[
            ("clear_debit", "Clear the debit"),
            ("fail_debit", "Fail the debit"),
        ],
        "open" => &[
            ("out_of_band", "Mark paid"),
            ("write_off", "Write off"),
            ("void", "Void"),
        ],
        "paid" if creditable => &[
            ("credit", "Give credit"),
            ("credit_refund", "Credit and refund"),
        ],
        _ => &[],
    };
    let view = invoice
        .given("hosted_invoice_url")
        .map(|url| link(url, "View"));
    Some(row(
        invoice.given("customer_email").unwrap_or("No address"),
        &format!(
            "{} · {}",
            amount_and_time(invoice, "amount_due"),
            status(invoice)
        ),
        &(view.unwrap_or_default() + &buttons(ACT, invoice.id(), actions)),
    ))
}

fn switch(account: &Account, (note, title, effect): (&str, &str, &str)) -> String {
    let action = if account.notes("account")[note] == true {
        ("switch_off", "Turn off")
    } else {
        ("switch_on", "Turn on")
    };
    row(title, effect, &buttons(ACT, note, &[action]))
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
        } else if charge["refunded"] == true {
            &[("dispute", "Dispute"), ("inquiry", "Inquiry")]
        } else {
            &[
                ("dispute", "Dispute"),
                ("inquiry", "Inquiry"),
                ("refund", "Refund"),
            ]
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
