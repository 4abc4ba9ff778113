//! For the owner's monitoring.

use std::net::SocketAddr;

use aether_core::{Error, Shop, operations::health, values::secrets};
use axum::{
    Extension,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::IntoResponse,
};
use secrecy::ExposeSecret;

use super::{Answer, Refusal, request};

/// The process is running.
#[utoipa::path(get, path = "/healthz", responses((status = 200, description = "Running")))]
pub async fn alive() -> &'static str {
    "ok\n"
}

/// The database answers.
#[utoipa::path(get, path = "/readyz", responses(
    (status = 200, description = "Ready"),
    (status = 503, description = "The database does not answer"),
))]
pub async fn ready(State(shop): State<Shop>) -> Answer<&'static str> {
    match shop.db.ping().await {
        Ok(()) => Ok("ok\n"),
        Err(error) => Err(Refusal::with(
            StatusCode::SERVICE_UNAVAILABLE,
            "not_ready",
            error,
        )),
    }
}

/// Prometheus metrics, for `METRICS_TOKEN` as the bearer. With no token set, only for the machine
/// itself.
#[utoipa::path(get, path = "/metrics", responses(
    (status = 200, description = "The metrics", body = String),
    (status = 401, description = "Not allowed"),
))]
pub async fn metrics(
    State(shop): State<Shop>,
    Extension(peer): Extension<SocketAddr>,
    headers: HeaderMap,
) -> Answer<impl IntoResponse> {
    let is_allowed = match &shop.settings.metrics_token {
        Some(token) => {
            request::bearer(&headers).is_some_and(|sent| secrets::same(sent, token.expose_secret()))
        }
        None => peer.ip().to_canonical().is_loopback() && !headers.contains_key("x-forwarded-for"),
    };
    if !is_allowed {
        let message = "Send METRICS_TOKEN as `Authorization: Bearer`.";
        return Err(Error::Unauthenticated(message.into()).into());
    }
    // The gauges keep their last values while the database is down.
    let _ = health::measure(&shop).await;
    let report = shop.metrics.report(&shop.db, shop.now()).await?;
    Ok(([("content-type", "text/plain; version=0.0.4")], report))
}
