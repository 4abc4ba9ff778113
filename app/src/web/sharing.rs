//! Visitors with no cookie who ask at once for the home page, or for the same verdict, share one
//! rendering of it.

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
        let response = next.run(request).await;
        if response.status() != StatusCode::OK {
            return Err(response);
        }
        let (parts, body) = response.into_parts();
        let body = to_bytes(body, usize::MAX).await.unwrap_or_default();
        Ok((parts.headers, body))
    };
    renderings.read(address, render).await.into_response()
}
