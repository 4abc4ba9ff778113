//! What people see: pages rendered on the server with Leptos, and the server functions behind
//! their forms. The `web` module says how a page and a form are written.
#![recursion_limit = "256"]

mod account;
mod admin;
mod api_page;
mod assets;
mod certify;
mod chat;
mod refund_request;
mod shop;
mod ui;
mod web;

use aether_core::Shop;
use axum::{Router, middleware, routing::post};
pub use chat::answer_html;
pub use ui::markdown;
pub use web::{
    Visit, download, form_paths,
    problem::{page as error_page, status_of},
    sessions::layer as sessions,
};

/// Every page and form. `api` is the OpenAPI description, which has a page of its own.
pub fn routes(shop: &Shop, api: serde_json::Value) -> Router {
    let pages = Router::new()
        .merge(shop::routes())
        .merge(chat::routes())
        .merge(account::routes())
        .merge(certify::routes())
        .merge(admin::routes())
        .merge(api_page::routes(api))
        .fallback(web::problem::not_found)
        .layer(middleware::from_fn_with_state(shop.clone(), web::frame))
        .layer(middleware::from_fn_with_state(
            Default::default(),
            web::share,
        ))
        .with_state(());
    let forms = post(web::submit)
        .get(web::reopen)
        .with_state((shop.clone(), pages.clone()));
    let upload = post(certify::upload)
        .with_state((shop.clone(), pages.clone()))
        .layer(axum::extract::DefaultBodyLimit::disable());
    pages
        .route("/forms/{*name}", forms)
        .route("/certify/{session_id}/upload", upload)
        .layer(sessions(shop))
        .merge(assets::routes())
}
