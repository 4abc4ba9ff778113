//! Stands before every route: the rate limit, the origin check, the limits on a body, and the log.

use std::{
    net::SocketAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use aether_core::{Error, Shop, values::network::Network};
use axum::{
    body::{Body, HttpBody},
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Redirect, Response},
};
use futures_util::StreamExt;
use tracing::Instrument;

use super::{client, headers::Standard};
use crate::api::{self, Refusal};

const FOR_A_BODY: Duration = Duration::from_secs(10);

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

/// The log names the route and never the path, the query or the client: each of those can be a secret or a person.
pub async fn guard(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let (started, id, method) = (
        Instant::now(),
        format!("{:016x}", rand::random::<u64>()),
        request.method().clone(),
    );
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("", MatchedPath::as_str);
    let (is_api, span) = (
        route.starts_with("/api/"),
        tracing::info_span!("request", request_id = id),
    );
    let mut response = match admit(&guard.shop, route, request).await {
        // Writes run to their end even if the client leaves. These two hand theirs to a batch, which does the same.
        Ok(request) if method.is_safe() || matches!(route, api::SYNC | api::WEBHOOK) => {
            next.run(request).instrument(span).await
        }
        Ok(request) => guard
            .shop
            .tasks
            .spawn(next.run(request).instrument(span))
            .await
            .map_err(Refusal::from)
            .into_response(),
        Err(Stop::Elsewhere(to)) => Redirect::temporary(&to).into_response(),
        Err(Stop::Refused(refusal)) if is_api => refusal.into_response(),
        Err(Stop::Refused(refusal)) => refusal.into_page(&guard.shop),
    };
    let (status, ms) = (response.status(), started.elapsed().as_millis() as u64);
    let is_routine = matches!(
        route,
        api::SYNC | api::USAGE | "/healthz" | "/readyz" | "/metrics"
    ) || route.starts_with("/assets/");
    match (is_routine && status != StatusCode::INTERNAL_SERVER_ERROR)
        || status == StatusCode::TOO_MANY_REQUESTS
    {
        true => {
            tracing::debug!(request_id = id, %method, route, status = status.as_u16(), ms, "answered")
        }
        false => {
            tracing::info!(request_id = id, %method, route, status = status.as_u16(), ms, "answered")
        }
    }
    guard.headers.add_to(response.headers_mut(), is_api);
    if route == api::SYNC {
        api::allow_any_origin(response.headers_mut());
    }
    response.headers_mut().extend(
        HeaderValue::try_from(id).map(|id| (header::HeaderName::from_static("x-request-id"), id)),
    );
    response
}

enum Stop {
    Refused(Refusal),
    Elsewhere(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error.into())
    }
}

async fn admit(shop: &Shop, route: &str, mut request: Request) -> Result<Request, Stop> {
    let peer = request
        .extensions()
        .get::<SocketAddr>()
        .ok_or_else(|| Error::fault("the connection has no address"))?;
    let network = Network::of(client::address(
        &shop.settings,
        peer.ip(),
        request.headers(),
    ));
    // Stripe sends everybody's payments from a few addresses.
    let is_exempt = matches!(route, api::WEBHOOK | "/healthz") || route.starts_with("/assets/");
    if !is_exempt && !shop.limiter.admits(network).await {
        let message = format!(
            "Your address may send {} requests a second. Slow down, and try again.",
            shop.settings.rate_limit_per_second
        );
        return Err(Error::TooMany {
            code: "rate_limited",
            message,
            retry_after: Duration::from_secs(1),
        }
        .into());
    }
    request.extensions_mut().insert(network);
    if request.method().is_safe() {
        return under_another_name(shop, &request)
            .map_or(Ok(request), |to| Err(Stop::Elsewhere(to)));
    }
    // A form is checked even without a cookie, so that another site cannot sign somebody in.
    let is_checked = request.headers().contains_key(header::COOKIE) || !route.starts_with("/api/");
    // A beacon cannot leave its cookies out, and its route reads none.
    let is_beacon = route == api::SYNC && !api::query(request.uri(), "key").is_empty();
    if is_checked && !is_beacon && client::is_from_another_site(&shop.settings, request.headers()) {
        return Err(Error::Forbidden(
            "That request came from another site, so it was refused.".into(),
        )
        .into());
    }
    let (most, name) = match route {
        api::BUNDLE | "/certify/{session_id}/upload" => return Ok(request),
        api::SYNC | api::WEBHOOK => (1 << 20, "1 MiB"),
        _ => (512 << 10, "512 KiB"),
    };
    let (parts, body) = request.into_parts();
    let body = tokio::time::timeout(FOR_A_BODY, read(body, most))
        .await
        .map_err(|_| Stop::Refused(Refusal::too_slow()))??;
    let body = body.ok_or_else(|| {
        Error::TooLarge(format!(
            "The request's body is larger than the limit of {name}."
        ))
    })?;
    Ok(Request::from_parts(parts, body.into()))
}

/// None past `most` bytes.
async fn read(body: Body, most: usize) -> Result<Option<Vec<u8>>, Error> {
    if body.size_hint().lower() > most as u64 {
        return Ok(None);
    }
    let (mut chunks, mut bytes) = (body.into_data_stream(), Vec::new());
    while let Some(chunk) = chunks.next().await {
        bytes.extend_from_slice(
            &chunk.map_err(|_| Error::invalid("body", "The request's body was cut off."))?,
        );
        if bytes.len() > most {
            return Ok(None);
        }
    }
    Ok(Some(bytes))
}

/// Cookies do not carry over from `localhost` to `127.0.0.1`, where the sandbox's links lead.
fn under_another_name(shop: &Shop, request: &Request) -> Option<String> {
    let port = client::text(request.headers(), "host")
        .filter(|_| shop.is_sandbox())?
        .strip_prefix("localhost:")?;
    let is_browsing = client::text(request.headers(), "sec-fetch-mode") == Some("navigate");
    let is_same_shop = shop
        .settings
        .place
        .public_url
        .strip_prefix("http://127.0.0.1:")
        == Some(port);
    Some(shop.settings.link(request.uri().path_and_query()?.as_str()))
        .filter(|_| is_browsing && is_same_shop)
}
