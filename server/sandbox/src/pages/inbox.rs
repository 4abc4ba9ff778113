//! The mail that the shop has sent.

use std::sync::Arc;

use axum::{
    extract::{Path, State},
    http::StatusCode,
    response::{Html, IntoResponse, Response},
};
use serde_json::Value;

use super::html::{self, escape, link, not_found, page, time};
use crate::{fields::Fields, sandbox::World};

const SHOWN: usize = 200;

/// Mail is styled inline, and must not run script or fetch anything.
const MAIL_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'";

pub async fn list(State(world): State<Arc<World>>) -> Response {
    let records = world.store.lock();
    let rows = records
        .all("mail")
        .enumerate()
        .rev()
        .take(SHOWN)
        .map(|(index, mail)| {
            let subject = link(&format!("/sandbox/inbox/{}", index + 1), subject(mail));
            format!(
                r#"<li><p><strong>{subject}</strong><span class="quiet">{}</span></p></li>"#,
                envelope(mail)
            )
        });
    let html = html::list(
        "No mail yet. Whatever the shop sends will appear here.",
        &rows.collect::<Vec<_>>(),
    );
    page(StatusCode::OK, "Inbox", "wide", &html)
}

pub async fn show(State(world): State<Arc<World>>, Path(number): Path<String>) -> Response {
    let Some(mail) = find(&world, &number) else {
        return not_found();
    };
    let mut html = format!(
        r#"<p class="quiet">{} · from {}</p><section><h2>As text</h2><pre class="card">{}</pre></section>"#,
        envelope(&mail),
        escape(mail.text("from")),
        with_links(mail.text("text")),
    );
    if mail.given("html").is_some() {
        html += &format!(
            r#"<section><h2>As HTML</h2><iframe title="The message as HTML" src="/sandbox/inbox/{}/html"
sandbox="allow-same-origin allow-popups allow-popups-to-escape-sandbox"></iframe></section>"#,
            escape(&number),
        );
    }
    page(StatusCode::OK, subject(&mail), "wide", &html)
}

pub async fn html_part(State(world): State<Arc<World>>, Path(number): Path<String>) -> Response {
    let Some(mail) = find(&world, &number) else {
        return not_found();
    };
    let headers = [
        ("content-security-policy", MAIL_POLICY),
        ("x-frame-options", "SAMEORIGIN"),
        ("cache-control", "no-store"),
    ];
    // The shop's pages refuse to be framed, so links open in a new tab.
    (
        headers,
        Html(mail.text("html").replace("<a ", r#"<a target="_blank" "#)),
    )
        .into_response()
}

fn find(world: &World, number: &str) -> Option<Value> {
    Some(world.store.lock().get(&format!("mail:{number}")).clone()).filter(Value::is_object)
}

fn subject(mail: &Value) -> &str {
    mail.given("subject").unwrap_or("(no subject)")
}

fn envelope(mail: &Value) -> String {
    let to: Vec<_> = mail.items("to").iter().filter_map(Value::as_str).collect();
    format!(
        "To {} · {}",
        escape(&to.join(", ")),
        time(mail.int("at_ms") / 1000)
    )
}

fn with_links(text: &str) -> String {
    let piece = |word: &str| match word.find("http://").or_else(|| word.find("https://")) {
        None => escape(word),
        Some(start) => {
            let (before, rest) = word.split_at(start);
            let url = rest.trim_end().trim_end_matches(['.', ',', ';', ')', '>']);
            escape(before) + &link(url, url) + &escape(&rest[url.len()..])
        }
    };
    text.split_inclusive(char::is_whitespace)
        .map(piece)
        .collect()
}
