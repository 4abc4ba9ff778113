//! What the buttons on the controls page do.

use std::sync::Arc;

use axum::{
    Form,
    extract::State,
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use serde_json::Value;

use super::{
    Input, field,
    html::{not_found, notice},
};
use crate::{
    StripeControls,
    fields::Fields,
    sandbox::World,
    stripe::{Outcome, wait_for_delivery},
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
        _ => return not_found(),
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
