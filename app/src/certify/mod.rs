//! VERIFRAX: buying an execution, using it, and the certificate that comes of it.

mod buy;
mod certificate;
mod check;
mod compare;
mod confirm;
mod execution;
mod sheet;
mod statement;
mod upload;

use axum::{Router, routing::get};
pub use upload::upload;

/// The way from paying to a certificate.
const STEPS: [&str; 4] = ["Pay", "Upload", "Confirm", "Certificate"];

pub fn routes() -> Router {
    Router::new()
        .route("/certify", get(buy::page))
        .route("/certify/{session_id}", get(execution::page))
        .route("/certificates", get(check::page).post(check::file))
        .route("/certificates/{id}", get(certificate::page))
}
