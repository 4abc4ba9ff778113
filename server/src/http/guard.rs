//! Stands before every route: it has the request admitted, logs it, and adds the standard headers.

use std::{sync::Arc, time::Instant};

use aether_core::Shop;
use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderName, HeaderValue, Method, StatusCode},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use tracing::Instrument;

use super::{
    admission::{Stop, admit},
    cookies,
    headers::Standard,
};
use crate::api::{self, Refusal};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

pub struct Guard {
    shop: Shop,
    headers: Standard,
}

impl Guard {
    pub fn new(shop: &Shop) -> Arc<Self> {
        Arc::new(Self {
            shop: shop.clone(),
            headers: Standard::of(shop),
        })
    }
}

pub async fn guard(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("", MatchedPath::as_str);
    let is_api = route.starts_with("/api/");
    let call = Call {
        id: format!("{:016x}", rand::random::<u64>()),
        method: request.method().clone(),
        route,
        started: Instant::now(),
    };

    let mut response = match admit(&guard.shop, route, request).await {
        Ok(request) => call.run(&guard.shop, request, next).await,
        Err(Stop::Elsewhere(to)) => Redirect::temporary(&to).into_response(),
        Err(Stop::Refused(refusal)) if is_api => refusal.into_response(),
        Err(Stop::Refused(refusal)) => refusal.into_page(&guard.shop),
    };
    call.log(response.status());

    let headers = response.headers_mut();
    guard.headers.add_to(headers, is_api);
    if route == api::SYNC {
        api::allow_any_origin(headers);
    }
    if let Ok(id) = HeaderValue::try_from(call.id) {
        headers.insert(REQUEST_ID, id);
    }
    response
}

/// All that the log may know of a request. It has the route and never the path, the query or the
/// client: each of those can be a secret or a person.
struct Call<'a> {
    id: String,
    method: Method,
    route: &'a str,
    started: Instant,
}

impl Call<'_> {
    async fn run(&self, shop: &Shop, mut request: Request, next: Next) -> Response {
        // An asset is cached for everybody, so it sets no cookie.
        if self.route.starts_with("/assets/") {
            return self.answer(shop, request, next).await;
        }
        let renamed = match cookies::take_in(shop, request.headers_mut()).await {
            Ok(renamed) => renamed,
            Err(error) => return Refusal::from(error).into_response(),
        };
        let mut response = self.answer(shop, request, next).await;
        cookies::send_out(shop, renamed, response.headers_mut());
        response
    }

    /// A write runs to its end even if the client leaves.
    async fn answer(&self, shop: &Shop, request: Request, next: Next) -> Response {
        let span = tracing::info_span!("request", request_id = self.id);
        let answer = next.run(request).instrument(span);
        // These two hand their writes to a batch, which outlives the request already.
        let is_batched = matches!(self.route, api::SYNC | api::WEBHOOK);
        if self.method.is_safe() || is_batched {
            return answer.await;
        }
        match shop.tasks.spawn(answer).await {
            Ok(response) => response,
            Err(error) => Refusal::from(error).into_response(),
        }
    }

    /// What can come in a flood is logged only for debugging.
    fn log(&self, status: StatusCode) {
        let Self { method, route, .. } = self;
        let is_busy_route = route.starts_with("/assets/")
            || matches!(
                *route,
                api::SYNC | api::USAGE | "/healthz" | "/readyz" | "/metrics"
            );
        let is_routine = match status {
            StatusCode::INTERNAL_SERVER_ERROR => false,
            StatusCode::TOO_MANY_REQUESTS => true,
            _ => is_busy_route,
        };
        let status = status.as_u16();
        let ms = self.started.elapsed().as_millis() as u64;
        if is_routine {
            tracing::debug!(request_id = self.id, %method, route, status, ms, "answered");
        } else {
            tracing::info!(request_id = self.id, %method, route, status, ms, "answered");
        }
    }
}
