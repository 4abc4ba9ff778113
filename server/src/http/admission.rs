//! What a request must pass to reach its route: the rate limit, the origin check, and the limits on
//! a body.

use std::{net::SocketAddr, time::Duration};

use aether_core::{Error, Result, Shop, values::network::Network};
use axum::{
    body::{Body, HttpBody},
    extract::Request,
};
use futures_util::StreamExt;

use super::client;
use crate::api::{self, Refusal};

const TIME_FOR_A_BODY: Duration = Duration::from_secs(10);

struct BodyLimit {
    bytes: usize,
    name: &'static str,
}

const USUAL_LIMIT: BodyLimit = BodyLimit {
    bytes: 512 << 10,
    name: "512 KiB",
};
const LIMIT_FOR_EVENTS: BodyLimit = BodyLimit {
    bytes: 1 << 20,
    name: "1 MiB",
};

pub enum Stop {
    Refused(Refusal),
    Elsewhere(String),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error.into())
    }
}

/// The request comes back with its [`Network`] among its extensions.
pub async fn admit(shop: &Shop, route: &str, mut request: Request) -> Result<Request, Stop> {
    let network = network_of(shop, &request)?;
    check_rate(shop, route, network).await?;
    request.extensions_mut().insert(network);
    if request.method().is_safe() {
        return match under_another_name(shop, &request) {
            Some(to) => Err(Stop::Elsewhere(to)),
            None => Ok(request),
        };
    }
    check_origin(shop, route, &request)?;
    let limit = match route {
        // An upload is streamed to the store, under limits of its own.
        api::BUNDLE | "/certify/{session_id}/upload" => return Ok(request),
        api::SYNC | api::WEBHOOK => LIMIT_FOR_EVENTS,
        _ => USUAL_LIMIT,
    };
    let (parts, body) = request.into_parts();
    match tokio::time::timeout(TIME_FOR_A_BODY, read(body, limit)).await {
        Ok(bytes) => Ok(Request::from_parts(parts, bytes?.into())),
        Err(_) => Err(Stop::Refused(Refusal::too_slow())),
    }
}

fn network_of(shop: &Shop, request: &Request) -> Result<Network> {
    let Some(peer) = request.extensions().get::<SocketAddr>() else {
        return Err(Error::fault("the connection has no address"));
    };
    let address = client::address(&shop.settings, peer.ip(), request.headers());
    client::note_proxy(shop, peer.ip(), address, request.headers());
    Ok(Network::of(address))
}

async fn check_rate(shop: &Shop, route: &str, network: Network) -> Result<()> {
    // Stripe sends everybody's payments from a few addresses.
    let is_exempt = matches!(route, api::WEBHOOK | "/healthz") || route.starts_with("/assets/");
    if is_exempt || shop.limiter.admits(network).await {
        return Ok(());
    }
    Err(Error::TooMany {
        code: "rate_limited",
        message: format!(
            "Your address may send {} requests a second. Slow down, and try again.",
            shop.settings.rate_limit_per_second
        ),
        retry_after: Duration::from_secs(1),
    })
}

/// Cookies do not carry over from `localhost` to `127.0.0.1`, where the sandbox's links lead.
fn under_another_name(shop: &Shop, request: &Request) -> Option<String> {
    if !shop.is_sandbox() {
        return None;
    }
    let headers = request.headers();
    let port = client::text(headers, "host")?.strip_prefix("localhost:")?;
    let public_url = &shop.settings.place.public_url;
    let is_same_shop = public_url.strip_prefix("http://127.0.0.1:") == Some(port);
    let is_browsing = client::text(headers, "sec-fetch-mode") == Some("navigate");
    let path = request.uri().path_and_query()?.as_str();
    (is_same_shop && is_browsing).then(|| shop.settings.link(path))
}

fn check_origin(shop: &Shop, route: &str, request: &Request) -> Result<()> {
    // No browser adds a key by itself, and a beacon's route reads no cookie.
    let has_a_key = route.starts_with("/api/") && api::bearer(request.headers()).is_some();
    let is_beacon = route == api::SYNC && !api::query(request.uri(), "key").is_empty();
    if !has_a_key && !is_beacon && client::is_from_another_site(&shop.settings, request.headers()) {
        return Err(Error::Forbidden(
            "That request came from another site, so it was refused.".into(),
        ));
    }
    Ok(())
}

async fn read(body: Body, limit: BodyLimit) -> Result<Vec<u8>> {
    if body.size_hint().lower() > limit.bytes as u64 {
        return Err(limit.refusal());
    }
    let mut chunks = body.into_data_stream();
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.next().await {
        let chunk = chunk.map_err(|_| Error::invalid("body", "The request's body was cut off."))?;
        bytes.extend_from_slice(&chunk);
        if bytes.len() > limit.bytes {
            return Err(limit.refusal());
        }
    }
    Ok(bytes)
}

impl BodyLimit {
    fn refusal(&self) -> Error {
        Error::TooLarge(format!(
            "The request's body is larger than the limit of {}.",
            self.name
        ))
    }
}
