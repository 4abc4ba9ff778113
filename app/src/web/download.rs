//! A file for the browser to save.

use axum::{
    BoxError,
    body::{Body, Bytes},
    http::header,
    response::{IntoResponse, Response},
};
use futures_util::{Stream, TryStreamExt};

/// `name` is one of ours, never something that was typed.
pub fn download(
    name: &str,
    content: impl Stream<Item = aether_core::Result<Bytes>> + Send + 'static,
) -> Response {
    let kind = if name.ends_with(".csv") {
        "text/csv; charset=utf-8"
    } else if name.ends_with(".md") {
        "text/markdown; charset=utf-8"
    } else {
        "application/json"
    };
    let disposition = format!("attachment; filename=\"{name}\"");
    let headers = [
        (header::CONTENT_TYPE, kind.to_owned()),
        (header::CONTENT_DISPOSITION, disposition),
    ];
    let content = content.map_err(|error| BoxError::from(error.explain()));
    (headers, Body::from_stream(content)).into_response()
}
