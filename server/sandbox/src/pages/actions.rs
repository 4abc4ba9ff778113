//! What the buttons on the controls page do.

use std::sync::Arc;

use axum::{
    Form,
    extract::State,
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::{Value, json};

use super::{
    Input,
    controls::SWITCHES,
    field,
    html::{not_found, notice},
};
use crate::{
    StripeControls,
    fields::Fields,
    sandbox::World,
    stripe::{Account, Outcome, PRO_MONTHLY, Plan, wait_for_delivery},
};

const HOUR_MS: i64 = 3_600_000;

pub async fn perform(State(world): State<Arc<World>>, Form(input): Form<Input>) -> Response {
    let id = field(&input, "id");
    let outcome = match field(&input, "action") {
        "hour" => forward(&world, 1),
        "day" => forward(&world, 24),
        "renew" => renew(&world, id, false),
        "fail" => renew(&world, id, true),
        "pay" => world.account().pay_open_invoices(id),
        "settle" => world.account().settle(id, true),
        "bounce" => world.account().settle(id, false),
        "dispute" => world.account().open_dispute(id, "needs_response"),
        "inquiry" => world.account().open_dispute(id, "warning_needs_response"),
        status @ ("won" | "lost" | "warning_closed" | "needs_response") => {
            world.account().set_dispute_status(id, status)
        }
        "end_period" => end_period(&world, id),
        "clear_debit" => world.account().answer_debit(id, true),
        "fail_debit" => world.account().answer_debit(id, false),
        way @ ("by_card" | "by_debit" | "by_invoice") => {
            subscribe(&world, field(&input, "email"), way)
        }
        way @ ("switch_on" | "switch_off") if SWITCHES.iter().any(|(note, ..)| *note == id) => {
            world.account().set_switch(id, way == "switch_on");
            Ok(Value::Null)
        }
        action => {
            let outcome = in_dashboard(&mut world.account(), action, id);
            let Some(outcome) = outcome else {
                return not_found();
            };
            outcome
        }
    };
    if let Err(refusal) = outcome {
        return notice(StatusCode::CONFLICT, "That did not work", &refusal.message);
    }
    wait_for_delivery(&world).await;
    Redirect::to("/sandbox").into_response()
}

fn forward(world: &World, hours: i64) -> Outcome {
    world.advance(hours * HOUR_MS);
    Ok(Value::Null)
}

fn renew(world: &Arc<World>, id: &str, failing: bool) -> Outcome {
    let subscription = world.account().find("subscription", id)?;
    world
        .account()
        .set_card_failing(subscription.text("customer"), failing)?;
    StripeControls(world.clone()).renew(id);
    Ok(subscription)
}

fn end_period(world: &Arc<World>, id: &str) -> Outcome {
    let subscription = world.account().find("subscription", id)?;
    StripeControls(world.clone()).begin_renewal(id);
    Ok(subscription)
}

fn subscribe(world: &World, email: &str, way: &str) -> Outcome {
    let plan = Plan {
        email: Some(email.to_owned()),
        items: vec![(PRO_MONTHLY.to_owned(), 1)],
        invoice_due_days: (way == "by_invoice").then_some(30),
        bank_debit: way == "by_debit",
        ..Plan::default()
    };
    world.account().subscribe_as(&plan, 0)
}

/// `None` when there is no such action.
fn in_dashboard(account: &mut Account, action: &str, id: &str) -> Option<Outcome> {
    let object = account.records.get(id).clone();
    let customer = object.text("customer");
    let uncredited = object.int("amount_paid") - object.int("post_payment_credit_notes_amount");
    Some(match action {
        "add_seat" => account.set_quantity(id, object["items"]["data"][0].int("quantity") + 1),
        "discount" => account.give_percent_off(id, 25.0),
        "schedule" => account.attach_schedule(id),
        "release" => account.release_schedule(object.text("schedule"), &Value::Null),
        "pause" => account.pause_collection(id, Some("void")),
        "resume" => account.pause_collection(id, None),
        "challenge" | "trust" => account.require_authentication(customer, action == "challenge"),
        "block" | "unblock" => account.block_finalizing(customer, action == "block"),
        "cancel" => account.cancel_subscription(id),
        "out_of_band" => account.mark_paid_out_of_band(id),
        "write_off" => account.mark_uncollectible(id),
        "void" => account.void_invoice(id),
        "credit" => account.issue_credit_note(id, uncredited, false),
        "credit_refund" => account.issue_credit_note(id, uncredited, true),
        "refund" => account.create_refund(&json!({"payment_intent": id})),
        _ => return None,
    })
}
