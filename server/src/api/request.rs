//! Reading a request: its key, its JSON and its query.

use aether_core::{
    Error, Result, Shop,
    accounts::keys::{self, Caller},
    values::ids::SessionId,
};
use axum::{
    extract::{FromRequestParts, Path},
    http::{HeaderMap, Uri, request::Parts},
};
use serde::de::DeserializeOwned;
use serde_json::error::Category;

use super::Refusal;

pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let text = str::from_utf8(headers.get(name)?.as_bytes()).unwrap_or_default();
    Some(text.trim())
}

pub fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = header(headers, "authorization")?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| token.trim())
}

pub async fn caller(shop: &Shop, headers: &HeaderMap) -> Result<Caller> {
    Caller::with_key(shop, bearer(headers).ok_or_else(keys::unknown)?).await
}

/// Empty when it was not sent.
pub fn query(uri: &Uri, name: &str) -> String {
    let mut pairs = url::form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
    pairs
        .find(|pair| pair.0 == name)
        .map(|pair| pair.1.into_owned())
        .unwrap_or_default()
}

/// The content type is not checked, since `curl -d` and `sendBeacon` send JSON under other names.
pub fn json<T: DeserializeOwned>(body: &[u8]) -> Result<T> {
    let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(Error::invalid("body", "The body must be a JSON object."));
    }
    serde_json::from_slice(body).map_err(|error| unreadable(&error))
}

fn unreadable(error: &serde_json::Error) -> Error {
    let mut detail: String = error.to_string().chars().take(200).collect();
    // Serde quotes a string that it did not expect, which may be anything at all.
    if detail.contains('"') || detail.contains("variant") {
        let column = error.column();
        detail = format!("a field has the wrong type or value at column {column}");
    }
    let what = match error.classify() {
        Category::Data => "is not what this route takes",
        _ => "is not valid JSON",
    };
    Error::invalid("body", format!("The body {what}: {detail}."))
}

/// The one id in a route's path.
pub struct Id(pub SessionId);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Refusal;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Refusal> {
        match Path::from_request_parts(request, state).await {
            Ok(Path(id)) => Ok(Self(id)),
            Err(_) => Err(Error::not_found("that id").into()),
        }
    }
}
