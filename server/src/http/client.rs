//! What a request says about where it came from.

use std::net::{IpAddr, SocketAddr};

use aether_core::settings::Settings;
use axum::http::{HeaderMap, header};

pub fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default().trim())
}

/// `X-Forwarded-For` is read from its end, for as long as the hop that wrote it is a trusted proxy.
pub fn address(settings: &Settings, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
    let lines = headers
        .get_all("x-forwarded-for")
        .into_iter()
        .rev()
        .map(|line| line.to_str().unwrap_or_default());
    let mut hops = lines.flat_map(|line| line.rsplit(',')).map(str::trim);
    let mut client = peer.to_canonical();
    while settings
        .trusted_proxies
        .iter()
        .any(|proxy| proxy.contains(&client))
        && let Some(hop) = hops.next().and_then(|hop| {
            hop.parse()
                .ok()
                .or(hop.parse().ok().map(|hop: SocketAddr| hop.ip()))
        })
    {
        client = IpAddr::to_canonical(&hop);
    }
    client
}

/// A client that sends neither header is not a browser.
pub fn is_from_another_site(settings: &Settings, headers: &HeaderMap) -> bool {
    let is_ours = |origin: &str| {
        origin == settings.place.public_url
            || origin.split_once("://").map(|(_, host)| host)
                == text(headers, header::HOST.as_str())
    };
    text(headers, "sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"))
        || text(headers, "origin").is_some_and(|origin| !is_ours(origin))
}
