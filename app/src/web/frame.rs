//! The layer around every page: it finds out who is visiting, and frames the handler's document.

use std::sync::Arc;

use aether_core::Shop;
use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::Next,
    response::{Html, IntoResponse, Redirect, Response},
};

use super::{Document, Fields, Visit, layout, problem};

pub async fn frame(State(shop): State<Shop>, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    parts.extensions.insert(visit.clone());
    let mut response = next.run(Request::from_parts(parts, body)).await;
    if response.status() == StatusCode::UNAUTHORIZED {
        let query = Fields::default().query_with(&[("next", &visit.here)]);
        return Redirect::to(&format!("/sign-in{query}")).into_response();
    }
    if let Some(document) = response.extensions_mut().remove::<Arc<Document>>() {
        let document = Arc::unwrap_or_clone(document);
        let flash = visit.take_flash().await;
        response = framed(&shop, Some(&visit), document, flash, response.status());
    }
    visit.set_cookies(&mut response);
    response
}

pub(super) fn framed(
    shop: &Shop,
    visit: Option<&Visit>,
    document: Document,
    flash: Option<String>,
    status: StatusCode,
) -> Response {
    let may_be_kept = document.is_public && visit.is_some_and(|visit| visit.returned.is_none());
    let page = layout::render(shop, visit, document, flash);
    let mut response = (status, Html(page)).into_response();
    let headers = response.headers_mut();
    if may_be_kept {
        let policy = HeaderValue::from_static("private, no-cache");
        headers.insert(header::CACHE_CONTROL, policy);
    } else {
        let policy = HeaderValue::from_static("noindex, nofollow");
        headers.insert("x-robots-tag", policy);
    }
    response
}
