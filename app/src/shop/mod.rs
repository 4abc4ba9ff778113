//! The shop's front: asking for a verdict, reading it, and the pages about prices and policies.

mod afterwards;
mod comparison;
mod home;
mod lost_link;
mod mailing;
mod next_steps;
mod outline;
mod policies;
mod pricing;
mod receipt;
mod result;
mod revision;
mod ruling;
mod samples;
mod sharing;
mod verdict;
mod withdraw;

use aether_core::text::wording::PageText;
use axum::{Router, routing::get};

pub fn routes() -> Router {
    Router::new()
        .route("/", get(home::page))
        .route("/ask/{token}", get(home::come_back))
        .route("/result/{session_id}", get(result::page))
        .route("/result/{session_id}/again", get(home::ask_again))
        .route("/result/{session_id}/receipt", get(receipt::page))
        .route("/result/{session_id}/text", get(verdict::as_text))
        .route("/shared/{token}", get(sharing::page))
        .route("/samples/{tier}", get(samples::page))
        .route("/lost-link", get(lost_link::page))
        .route("/withdraw", get(withdraw::page))
        .route("/pricing", get(pricing::page))
        .route(
            "/terms",
            get(|visit| policies::page(visit, "Terms", PageText::Terms)),
        )
        .route(
            "/privacy",
            get(|visit| policies::page(visit, "Privacy", PageText::Privacy)),
        )
        .route(
            "/refunds",
            get(|visit| policies::page(visit, "Refund policy", PageText::Refunds)),
        )
}
