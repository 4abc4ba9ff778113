//! Where Stripe sends its events.

use std::sync::Arc;

use aether_core::events::Intake;
use axum::{Json, body::Bytes, extract::State, http::HeaderMap};
use serde_json::{Value, json};

use super::{Answer, refusal::Failure, request};

/// For Stripe alone: takes an event with its `Stripe-Signature`.
#[utoipa::path(post, path = "/api/stripe-webhook", request_body = Object, responses(
    (status = 200, description = "Stored, now or earlier"),
    (status = 400, description = "A bad signature, or the wrong live mode", body = Failure),
    (status = 500, description = "Not stored, so Stripe sends it again", body = Failure),
))]
pub async fn receive(
    State(intake): State<Arc<Intake>>,
    headers: HeaderMap,
    body: Bytes,
) -> Answer<Json<Value>> {
    intake
        .receive(request::header(&headers, "stripe-signature"), &body)
        .await?;
    Ok(Json(json!({ "received": true })))
}
