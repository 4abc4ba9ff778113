//! Where Stripe sends its events.

use std::sync::Arc;

use aether_core::events::Intake;
use axum::{Json, body::Bytes, extract::State, http::HeaderMap};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Answer, refusal::Failure, request};

#[derive(Serialize, ToSchema)]
pub struct Received {
    received: bool,
}

/// For Stripe alone: takes an event with its `Stripe-Signature`.
#[utoipa::path(post, path = "/api/stripe-webhook", request_body = Object,
    params(("Stripe-Signature" = String, Header)),
    responses(
    (status = 200, description = "Stored, now or earlier", body = Received),
    (status = 400, description = "A bad signature, or the wrong live mode", body = Failure),
    (status = 500, description = "Not stored, so Stripe sends it again", body = Failure),
))]
pub async fn receive(
    State(intake): State<Arc<Intake>>,
    headers: HeaderMap,
    body: Bytes,
) -> Answer<Json<Received>> {
    intake
        .receive(request::header(&headers, "stripe-signature"), &body)
        .await?;
    Ok(Json(Received { received: true }))
}
