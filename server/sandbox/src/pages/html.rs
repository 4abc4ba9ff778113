//! The frame and the pieces that pages are made of. A parameter named `html` must already be
//! escaped.

use axum::{
    http::StatusCode,
    response::{Html, IntoResponse, Response},
};
use jiff::Timestamp;
use serde_json::Value;

use crate::fields::Fields;

pub fn page(status: StatusCode, title: &str, width: &str, html: &str) -> Response {
    let title = escape(title);
    let document = format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>{title} · Sandbox</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/sandbox/style.css">
</head>
<body>
<header>
<p class="banner">This is the sandbox. No money moves.</p>
<nav aria-label="Sandbox"><a href="/">Shop</a> <a href="/sandbox/inbox">Inbox</a> <a href="/sandbox">Controls</a></nav>
</header>
<main class="{width}">
<h1>{title}</h1>
{html}
</main>
</body>
</html>"#
    );
    (status, [("cache-control", "no-store")], Html(document)).into_response()
}

pub fn notice(status: StatusCode, title: &str, sentence: &str) -> Response {
    page(
        status,
        title,
        "narrow",
        &format!("<p>{}</p>", escape(sentence)),
    )
}

pub fn not_found() -> Response {
    notice(
        StatusCode::NOT_FOUND,
        "Not found",
        "The sandbox has nothing at this address.",
    )
}

/// A titled list, or one sentence when it is empty.
pub fn section(title: &str, empty: &str, rows_html: &[String]) -> String {
    format!(
        "<section><h2>{title}</h2>{}</section>",
        list(empty, rows_html)
    )
}

pub fn list(empty: &str, rows_html: &[String]) -> String {
    match rows_html {
        [] => format!(r#"<p class="quiet">{empty}</p>"#),
        rows => format!(r#"<ul class="rows">{}</ul>"#, rows.concat()),
    }
}

pub fn row(title: &str, detail: &str, actions_html: &str) -> String {
    format!(
        r#"<li><p><strong>{}</strong><span class="quiet">{}</span></p>{actions_html}</li>"#,
        escape(title),
        escape(detail)
    )
}

/// A form with a button for each action and label, all about one object.
pub fn buttons(target: &str, id: &str, actions: &[(&str, &str)]) -> String {
    if actions.is_empty() {
        return String::new();
    }
    let button = |(action, label): &(&str, &str)| {
        format!(r#"<button name="action" value="{action}">{label}</button>"#)
    };
    let buttons: String = actions.iter().map(button).collect();
    format!(
        r#"<form class="actions" method="post" action="{}">{}{buttons}</form>"#,
        escape(target),
        hidden("id", id)
    )
}

pub fn hidden(name: &str, value: &str) -> String {
    format!(
        r#"<input type="hidden" name="{name}" value="{}">"#,
        escape(value)
    )
}

pub fn link(url: &str, label: &str) -> String {
    format!(r#"<a href="{}">{}</a>"#, escape(url), escape(label))
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// An amount in the currency of a Stripe object.
pub fn money(cents: i64, object: &Value) -> String {
    format!(
        "{} {}.{:02}",
        object.text("currency").to_uppercase(),
        cents / 100,
        cents % 100
    )
}

pub fn date(unix: i64) -> String {
    Timestamp::from_second(unix)
        .unwrap_or_default()
        .strftime("%-d %B %Y")
        .to_string()
}

pub fn time(unix: i64) -> String {
    Timestamp::from_second(unix)
        .unwrap_or_default()
        .strftime("%-d %B %Y, %H:%M UTC")
        .to_string()
}

pub fn status(object: &Value) -> String {
    object.text("status").replace('_', " ")
}
