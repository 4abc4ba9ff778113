//! Visitors with no cookie who ask for the home page or the same verdict at once get one rendering of it.

use std::sync::Arc;

use aether_core::rate_limit::together::Together;
use axum::{
    body::{Bytes, to_bytes},
    extract::{Request, State},
    http::{HeaderMap, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::Returned;

type Renderings = Together<String, (HeaderMap, Bytes)>;

pub async fn share(
    State(renderings): State<Arc<Renderings>>,
    request: Request,
    next: Next,
) -> Response {
    let path = request.uri().path();
    let is_same_for_all = (path == "/" || path.starts_with("/result/"))
        && request.method() == Method::GET
        && !request.headers().contains_key(header::COOKIE)
        && request.extensions().get::<Arc<Returned>>().is_none();
    if !is_same_for_all {
        return next.run(request).await;
    }
    let address = request.uri().to_string();
    let render = async {
        match next.run(request).await.into_parts() {
            (parts, body) if parts.status == StatusCode::OK => Ok((
                parts.headers,
                to_bytes(body, usize::MAX).await.unwrap_or_default(),
            )),
            (parts, body) => Err(Response::from_parts(parts, body)),
        }
    };
    renderings.read(address, render).await.into_response()
}
