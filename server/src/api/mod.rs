//! The JSON routes. Each calls the same function in `core` as the page or the command that does the
//! same thing.

mod chat;
mod executions;
mod health;
mod openapi;
mod refusal;
mod request;
mod sync;
mod usage;
mod verdicts;
mod webhook;

use std::sync::Arc;

use aether_core::{Error, Shop, events::Intake, usage::Meter};
use axum::{
    Json, Router,
    http::StatusCode,
    routing::{any, get, post, put},
};
pub use openapi::description;
pub use refusal::Refusal;
pub(crate) use request::{bearer, query};
pub use sync::allow_any_origin;

pub const SYNC: &str = "/api/sync";
pub const USAGE: &str = "/api/usage";
pub const WEBHOOK: &str = "/api/stripe-webhook";
pub const BUNDLE: &str = "/api/executions/{session_id}/bundle";

type Answer<T> = Result<T, Refusal>;

pub fn routes(shop: &Shop, description: serde_json::Value) -> Router {
    let description = Arc::new(description);
    Router::new()
        .route("/api/checkout", post(verdicts::checkout))
        .route("/api/result/{session_id}", get(verdicts::result))
        .route("/api/result/{session_id}/revision", post(verdicts::revise))
        .route("/api/result/{session_id}/share", post(verdicts::share))
        .route(
            "/api/chat",
            post(chat::chat).layer(aether_app::sessions(shop)),
        )
        .route("/api/entitlements", get(usage::entitlements))
        .route("/api/verdicts", post(usage::verdict))
        .route(
            USAGE,
            get(usage::usage).with_state((shop.clone(), Arc::default())),
        )
        .route("/api/usage/evidence", get(usage::evidence))
        .route("/api/executions", post(executions::start))
        .route("/api/executions/{session_id}", get(executions::state))
        .route(BUNDLE, put(executions::upload))
        .route("/.well-known/certificate-keys.json", get(executions::keys))
        .route("/healthz", get(health::alive))
        .route("/readyz", get(health::ready))
        .route("/metrics", get(health::metrics))
        .route(
            "/api/openapi.json",
            get(async move || Json(serde_json::Value::clone(&description))),
        )
        .with_state(shop.clone())
        .route(
            SYNC,
            post(sync::sync)
                .options(async || StatusCode::NO_CONTENT)
                .with_state((shop.clone(), Arc::new(Meter::new(shop)))),
        )
        .route(
            WEBHOOK,
            post(webhook::receive).with_state(Arc::new(Intake::new(shop))),
        )
        .method_not_allowed_fallback(async || Refusal::wrong_method())
        .route(
            "/api/{*unknown}",
            any(async || Refusal::from(Error::not_found("that route. The list is at /api"))),
        )
}
