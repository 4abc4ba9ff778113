//! The sandbox's own pages. They need no script, and no style but one sheet.

mod actions;
mod authorize;
mod controls;
mod html;
mod inbox;
mod invoice;
mod pay;
mod portal;

use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    routing::{get, post},
};

use crate::sandbox::World;

type Input = HashMap<String, String>;

pub(crate) fn routes() -> Router<Arc<World>> {
    let style = || async {
        (
            [("content-type", "text/css; charset=utf-8")],
            include_str!("style.css"),
        )
    };
    Router::new()
        .route("/sandbox", get(controls::show))
        .route("/sandbox/act", post(actions::perform))
        .route("/sandbox/style.css", get(style))
        .route("/sandbox/pay/{id}", get(pay::show).post(pay::submit))
        .route("/sandbox/link/{id}", get(pay::explain_link))
        .route(
            "/sandbox/portal/{id}",
            get(portal::show).post(portal::submit),
        )
        .route(
            "/sandbox/invoice/{id}",
            get(invoice::show).post(invoice::pay),
        )
        .route("/sandbox/receipt/{id}", get(invoice::receipt))
        .route("/sandbox/inbox", get(inbox::list))
        .route("/sandbox/inbox/{number}", get(inbox::show))
        .route("/sandbox/inbox/{number}/html", get(inbox::html_part))
        .route(
            "/sandbox/discord/authorize",
            get(authorize::show).post(authorize::submit),
        )
}

fn field<'a>(input: &'a Input, name: &str) -> &'a str {
    input.get(name).map_or("", |value| value.trim())
}
