//! VERIFRAX: buying an execution, using it, and the certificate that comes of it.

mod buy;
mod certificate;
mod execution;

use axum::{Router, routing::get};
pub use execution::upload;

pub fn routes() -> Router {
    Router::new()
        .route("/certify", get(buy::page))
        .route("/certify/{session_id}", get(execution::page))
        .route("/certificates", get(certificate::check_page))
        .route("/certificates/{id}", get(certificate::page))
}
