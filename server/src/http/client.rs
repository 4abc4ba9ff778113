//! What a request says about where it came from.

use std::net::{IpAddr, SocketAddr};

use aether_core::{Shop, settings::Settings};
use axum::http::{HeaderMap, header};

pub fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers
        .get(name)
        .map(|value| value.to_str().unwrap_or_default().trim())
}

/// `X-Forwarded-For` is read from its end, for as long as the hop that wrote it is a trusted proxy.
pub fn address(settings: &Settings, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    let hops = lines.flat_map(|line| line.to_str().unwrap_or_default().rsplit(','));
    let mut client = peer.to_canonical();
    for hop in hops {
        let mut proxies = settings.trusted_proxies.iter();
        let is_trusted = proxies.any(|proxy| proxy.contains(&client));
        match parse_hop(hop.trim()) {
            Some(hop) if is_trusted => client = hop.to_canonical(),
            _ => break,
        }
    }
    client
}

/// A stranger cannot come from a local address, so only the owner's own proxy counts against us.
/// Local requests that no browser or proxy has marked are monitors, and say nothing.
pub fn note_proxy(shop: &Shop, peer: IpAddr, client: IpAddr, headers: &HeaderMap) {
    let peer = peer.to_canonical();
    let is_local = match peer {
        IpAddr::V4(address) => address.is_loopback() || address.is_private(),
        IpAddr::V6(address) => address.is_loopback() || address.is_unique_local(),
    };
    // The shop speaks no TLS, so a browser that reached it on https came through a proxy.
    let is_proxied = headers.contains_key("x-forwarded-for")
        || (shop.settings.place.is_https() && headers.contains_key("sec-fetch-mode"));
    if client != peer || !is_local {
        shop.vitals.note_known_visitor();
    } else if is_proxied
        && !shop.is_sandbox()
        && text(headers, "x-forwarded-for") != Some(&peer.to_string())
    {
        shop.vitals.note_untrusted_proxy();
    }
}

/// Some proxies write the port too.
fn parse_hop(hop: &str) -> Option<IpAddr> {
    match hop.parse::<SocketAddr>() {
        Ok(with_port) => Some(with_port.ip()),
        Err(_) => hop.parse().ok(),
    }
}

/// A client that sends neither header is not a browser.
pub fn is_from_another_site(settings: &Settings, headers: &HeaderMap) -> bool {
    if let Some(site) = text(headers, "sec-fetch-site")
        && !matches!(site, "same-origin" | "none")
    {
        return true;
    }
    let Some(origin) = text(headers, "origin") else {
        return false;
    };
    let origin_host = origin.split_once("://").map(|(_, host)| host);
    origin != settings.place.public_url && origin_host != text(headers, header::HOST.as_str())
}
