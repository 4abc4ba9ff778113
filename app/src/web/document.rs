//! What a page's handler returns, and the layer that sets it in the shop's frame.

use std::sync::Arc;

use aether_core::Shop;
use axum::{
    BoxError, Extension,
    body::{Body, Bytes},
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::Next,
    response::{Html, IntoResponse, Redirect, Response},
};
use futures_util::{Stream, TryStreamExt};

use super::{
    Fields, Visit,
    layout::layout,
    problem::{self, Problem},
    submission::FLASH,
};
use crate::ui::{self, View};

pub type Page<T = Document> = Result<T, Problem>;

#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    Narrow,
    Text,
    Wide,
    Dashboard,
}

#[derive(Clone)]
pub struct Document {
    pub title: String,
    pub body: String,
    pub width: Width,
    /// Search engines may list it, and a browser may keep it.
    pub is_public: bool,
    pub script: Option<&'static str>,
    /// The state that the page shows while it waits for the next.
    pub waiting: Option<String>,
}

impl Document {
    pub fn new(
        title: impl Into<String>,
        width: Width,
        body: impl IntoIterator<Item = View>,
    ) -> Self {
        let body = body.into_iter().map(ui::html).collect();
        Self {
            title: title.into(),
            body,
            width,
            is_public: false,
            script: None,
            waiting: None,
        }
    }

    /// As `new`, with the title as its heading.
    pub fn headed(title: &str, width: Width, body: impl IntoIterator<Item = View>) -> Self {
        Self::new(title, width, [ui::heading(title)].into_iter().chain(body))
    }

    pub fn public(self) -> Self {
        Self {
            is_public: true,
            ..self
        }
    }

    pub fn with_script(self, name: &'static str) -> Self {
        Self {
            script: Some(name),
            ..self
        }
    }

    pub fn waiting(self, state: Option<impl ToString>) -> Self {
        Self {
            waiting: state.map(|state| state.to_string()),
            ..self
        }
    }
}

impl IntoResponse for Document {
    fn into_response(self) -> Response {
        Extension(Arc::new(self)).into_response()
    }
}

pub async fn frame(State(shop): State<Shop>, request: Request, next: Next) -> Response {
    let (mut parts, body) = request.into_parts();
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    parts.extensions.insert(visit.clone());
    let mut response = next.run(Request::from_parts(parts, body)).await;
    if response.status() == StatusCode::UNAUTHORIZED {
        return Redirect::to(&format!(
            "/sign-in{}",
            Fields::default().query_with(&[("next", &visit.here)])
        ))
        .into_response();
    }
    if let Some(document) = response.extensions_mut().remove::<Arc<Document>>() {
        let flash = if visit.account.is_some() {
            take_flash(&visit).await
        } else {
            None
        };
        response = framed(&shop, Some(&visit), &document, flash, response.status());
    }
    visit.set_cookies(&mut response);
    response
}

async fn take_flash(visit: &Visit) -> Option<String> {
    visit.session.get::<String>(FLASH).await.ok()??;
    visit.session.remove(FLASH).await.ok()?
}

pub(super) fn framed(
    shop: &Shop,
    visit: Option<&Visit>,
    document: &Document,
    flash: Option<String>,
    status: StatusCode,
) -> Response {
    let mut response = (status, Html(layout(shop, visit, document, flash))).into_response();
    if document.is_public && visit.is_some_and(|visit| visit.returned.is_none()) {
        response.headers_mut().insert(
            header::CACHE_CONTROL,
            HeaderValue::from_static("private, no-cache"),
        );
    } else {
        response.headers_mut().insert(
            "x-robots-tag",
            HeaderValue::from_static("noindex, nofollow"),
        );
    }
    response
}

/// `name` is one of ours, never something that was typed.
pub fn download(
    name: &str,
    content: impl Stream<Item = aether_core::Result<Bytes>> + Send + 'static,
) -> Response {
    let kind = if name.ends_with(".csv") {
        "text/csv; charset=utf-8"
    } else {
        "application/json"
    };
    let headers = [
        (header::CONTENT_TYPE, kind.to_owned()),
        (
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        ),
    ];
    (
        headers,
        Body::from_stream(content.map_err(|error| BoxError::from(error.explain()))),
    )
        .into_response()
}
