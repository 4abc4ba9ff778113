//! The owner's dashboard. Every page and every server function asks for a [`desk::Desk`] itself.

mod account;
mod accounts;
mod at_stripe;
mod audit;
mod books;
mod desk;
mod disputes;
mod grace;
mod history;
mod jobs;
mod model;
mod money;
mod order;
mod orders;
mod overview;
mod referrals;
mod refunds;
mod review;
mod search;
mod second_factor;
mod settings;
mod site;
mod tables;
mod usage;

use axum::{Router, routing::get};

pub fn routes() -> Router {
    Router::new()
        .route("/admin", get(overview::page))
        .route("/admin/verify", get(second_factor::page))
        .route("/admin/money", get(money::page))
        .route("/admin/refunds", get(refunds::page))
        .route("/admin/refunds/{id}", get(review::page))
        .route("/admin/orders", get(orders::page))
        .route("/admin/orders/{number}", get(order::page))
        .route("/admin/disputes", get(disputes::page))
        .route("/admin/disputes/{id}", get(disputes::dispute))
        .route("/admin/grace", get(grace::page))
        .route("/admin/accounts", get(accounts::page))
        .route("/admin/accounts/{id}", get(account::page))
        .route("/admin/usage", get(usage::page))
        .route("/admin/usage/{id}", get(site::page))
        .route("/admin/usage/{id}/evidence", get(site::evidence))
        .route("/admin/referrals", get(referrals::page))
        .route("/admin/books", get(books::page))
        .route("/admin/jobs", get(jobs::page))
        .route("/admin/settings", get(settings::page))
        .route("/admin/settings/wording/{name}", get(settings::passage))
        .route("/admin/audit", get(audit::page))
        .route("/admin/export/money", get(money::export))
        .route("/admin/export/{table}", get(tables::export))
}
