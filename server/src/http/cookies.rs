//! Our two cookies, kept apart from whatever else a browser sends for the domain.
//!
//! On https they travel under the `__Host-` prefix, which a sibling host cannot set. The routes
//! know only their plain names: the names are translated here, on the way in and on the way out.

use aether_core::{Result, Shop, accounts::sessions, chat::ChatKey, values::secrets};
use axum::http::{HeaderMap, HeaderValue, header};

const PREFIX: &str = "__Host-";
const SESSION: &str = "aether_session";
const CHAT: &str = "aether_chat";
/// A sibling host can add any number under one name, and each costs a look-up.
const MOST_TRIED: usize = 8;

/// The cookies that came under their plain names, and that the answer renames.
#[derive(Default)]
pub struct Renamed(Vec<(&'static str, String)>);

/// Leaves only ours in the request.
pub async fn take_in(shop: &Shop, headers: &mut HeaderMap) -> Result<Renamed> {
    let mut renamed = Renamed::default();
    if !headers.contains_key(header::COOKIE) {
        return Ok(renamed);
    }
    let mut ours = Vec::new();
    for name in [SESSION, CHAT] {
        let plain = values_of(headers, name);
        let value = if !shop.settings.place.is_https() {
            plain.into_iter().last()
        } else if let Some(prefixed) = values_of(headers, &format!("{PREFIX}{name}")).pop() {
            Some(prefixed)
        } else {
            let earlier = set_before_the_prefix(shop, name, plain).await?;
            renamed.0.extend(earlier.clone().map(|value| (name, value)));
            earlier
        };
        ours.extend(value.map(|value| format!("{name}={value}")));
    }
    headers.remove(header::COOKIE);
    if !ours.is_empty() {
        headers.insert(header::COOKIE, HeaderValue::try_from(ours.join("; "))?);
    }
    Ok(renamed)
}

/// Only those that have the form of ours, in the order in which they were sent.
fn values_of(headers: &HeaderMap, name: &str) -> Vec<String> {
    let lines = headers.get_all(header::COOKIE).into_iter();
    lines
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
        .filter_map(|pair| str::from_utf8(pair.trim_ascii()).ok()?.split_once('='))
        .filter(|(given, value)| *given == name && is_well_formed(name, value))
        .map(|(_, value)| value.to_owned())
        .collect()
}

fn is_well_formed(name: &str, value: &str) -> bool {
    if name.ends_with(CHAT) {
        return ChatKey::parse(value).is_some();
    }
    let is_base64 = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    value.len() == 22 && value.bytes().all(is_base64)
}

async fn set_before_the_prefix(
    shop: &Shop,
    name: &str,
    values: Vec<String>,
) -> Result<Option<String>> {
    for value in values.into_iter().take(MOST_TRIED) {
        let hash = match ChatKey::parse(&value).filter(|_| name == CHAT) {
            Some(key) => key.row(shop, 0),
            None => secrets::sha256(&value),
        };
        if sessions::was_unprefixed(shop, &hash).await? {
            return Ok(Some(value));
        }
    }
    Ok(None)
}

pub fn send_out(shop: &Shop, renamed: Renamed, headers: &mut HeaderMap) {
    if !shop.settings.place.is_https() {
        return;
    }
    let mut lines = Vec::new();
    for (name, value) in renamed.0 {
        let attributes = "Path=/; HttpOnly; SameSite=Lax; Secure";
        lines.push(format!("{name}=; Max-Age=0; {attributes}"));
        lines.push(format!(
            "{PREFIX}{name}={value}; Max-Age=31536000; {attributes}"
        ));
    }
    // What the route has set comes last, and so prevails.
    let set = headers.get_all(header::SET_COOKIE).into_iter();
    lines.extend(set.filter_map(|line| line.to_str().ok()).map(prefixed));
    headers.remove(header::SET_COOKIE);
    for line in lines.into_iter().flat_map(HeaderValue::try_from) {
        headers.append(header::SET_COOKIE, line);
    }
}

/// A browser takes the prefix only with `Secure`, even on the line that removes a cookie.
fn prefixed(line: &str) -> String {
    let secure = if line.contains("; Secure") {
        ""
    } else {
        "; Secure"
    };
    format!("{PREFIX}{line}{secure}")
}
