//! `POST /api/sync`: metered events.

use std::sync::Arc;

use aether_core::{
    Error, Shop,
    accounts::keys,
    usage::{Meter, Outcome, Receipt, Submission, answers},
    values::secrets,
};
use axum::{
    Json,
    body::Bytes,
    extract::State,
    http::{HeaderMap, HeaderName, HeaderValue, header, request::Parts},
    response::{IntoResponse, Response},
};
use secrecy::ExposeSecret;
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Answer, Refusal,
    refusal::{Cause, Failure},
    request,
};

#[derive(ToSchema)]
#[expect(
    dead_code,
    reason = "it describes the body, which is parsed a field at a time"
)]
struct UsageEvent {
    event_name: String,
    /// At most 4,096 characters.
    url: String,
    session_fingerprint: String,
    /// RFC 3339, or Unix seconds or milliseconds; at most 30 days old or a day ahead. With it, a late retry is still a duplicate.
    timestamp: Option<serde_json::Value>,
    /// An object of at most 4 KiB and 8 levels.
    properties: Option<serde_json::Value>,
}

#[derive(ToSchema)]
#[serde(untagged)]
#[expect(
    dead_code,
    reason = "it describes the body, which is parsed a field at a time"
)]
enum UsageEvents {
    One(UsageEvent),
    Batch { events: Vec<UsageEvent> },
}

#[derive(Serialize, ToSchema)]
struct EventResult {
    /// `accepted` or `duplicate`; in a batch also `rejected_quota` or `invalid`.
    status: &'static str,
    /// Null unless the event was billed.
    ingest_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Cause>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum EventResults {
    One(EventResult),
    Batch { results: Vec<EventResult> },
}

/// Records one event, or `{"events": [...]}` with up to 100, with any key. A batch is answered with `{"results": [...]}`, in order.
///
/// An event is billed once: a repeat with the same name, URL and fingerprint in the same five seconds is a duplicate.
/// Headers that begin `x-opsmantik-` tell the outcome: `dedup`, `quota-remaining`, `overage`, `quota-exceeded`,
/// `ratelimit`, and `degraded` with `fallback` while the event is held for a failing sink.
#[utoipa::path(post, path = "/api/sync", request_body = UsageEvents, security(("key" = [])),
    params(("key" = Option<String>, Query, description = "A public key, for `sendBeacon`, which cannot set a header")),
    responses(
        (status = 200, description = "Committed to disk", body = EventResults),
        (status = 400, description = "An invalid event", body = Failure),
        (status = 401, description = "No valid key", body = Failure),
        (status = 403, description = "A suspended account, or a public key from an origin that is not listed", body = Failure),
        (status = 429, description = "`quota_exceeded` or `rate_limited`; see `Retry-After`", body = Failure),
        (status = 503, description = "Too busy; nothing was billed", body = Failure),
))]
pub async fn sync(
    State((shop, meter)): State<(Shop, Arc<Meter>)>,
    request: Parts,
    body: Bytes,
) -> Answer<Response> {
    let key = match request::bearer(&request.headers) {
        Some(text) => meter.key(text).await?,
        None => Some(meter.key(&request::query(&request.uri, "key")).await?)
            .filter(|key| key.kind == keys::Kind::Public)
            .ok_or_else(keys::unknown)?,
    };
    let (sent, is_batch) = match Submission::parse(&body, shop.now())? {
        Submission::One(event) => (vec![Ok(event)], false),
        Submission::Batch(events) => (events, true),
    };
    let probe = request::header(&request.headers, "x-opsmantik-probe")
        .zip(shop.settings.probe_token.as_ref());
    let is_probe = probe.is_some_and(|(sent, token)| secrets::same(sent, token.expose_secret()));
    let mut events = Vec::with_capacity(sent.len());
    let faults: Vec<Option<Error>> = sent
        .into_iter()
        .map(|event| {
            event
                .map(|event| events.extend((!is_probe).then_some(event)))
                .err()
        })
        .collect();
    let receipt = meter
        .record(
            key,
            request::header(&request.headers, "origin").map(str::to_owned),
            events,
        )
        .await?;
    if !is_batch && receipt.outcomes == [Outcome::Refused] {
        return Err(answers::quota_exceeded("events", shop.now()).into());
    }
    let mut headers = headers(&receipt, is_probe);
    let mut outcomes = receipt.outcomes.into_iter();
    let mut results: Vec<_> = faults
        .into_iter()
        .map(|fault| result(fault, &mut outcomes))
        .collect();
    let body = if is_batch {
        EventResults::Batch { results }
    } else {
        EventResults::One(results.remove(0))
    };
    let mut response = Json(body).into_response();
    headers.extend(response.headers_mut().drain());
    *response.headers_mut() = headers;
    Ok(response)
}

fn result(fault: Option<Error>, outcomes: &mut impl Iterator<Item = Outcome>) -> EventResult {
    let (status, ingest_id) = match fault.is_none().then(|| outcomes.next()) {
        None => ("invalid", None),
        Some(Some(Outcome::Accepted { ingest_id, .. })) => ("accepted", Some(ingest_id)),
        Some(Some(Outcome::Duplicate)) => ("duplicate", None),
        Some(Some(Outcome::Refused)) => ("rejected_quota", None),
        // A probe.
        Some(None) => ("accepted", None),
    };
    EventResult {
        status,
        ingest_id,
        error: fault.map(|fault| Refusal::from(fault).cause()),
    }
}

fn headers(receipt: &Receipt, is_probe: bool) -> HeaderMap {
    let any = |wanted: fn(&Outcome) -> bool| receipt.outcomes.iter().any(wanted);
    let is_repeat = !receipt.outcomes.is_empty() && !any(|outcome| *outcome != Outcome::Duplicate);
    let is_held =
        receipt.sink_is_failing && any(|outcome| matches!(outcome, Outcome::Accepted { .. }));
    // With room for those that the guard adds.
    let mut headers = HeaderMap::with_capacity(20);
    headers.insert(
        const { HeaderName::from_static("x-opsmantik-quota-remaining") },
        receipt.remaining.into(),
    );
    for (name, value, applies) in [
        ("x-opsmantik-dedup", if is_repeat { "1" } else { "0" }, true),
        (
            "x-opsmantik-overage",
            "true",
            any(|outcome| matches!(outcome, Outcome::Accepted { overage: true, .. })),
        ),
        (
            "x-opsmantik-quota-exceeded",
            "1",
            any(|outcome| *outcome == Outcome::Refused),
        ),
        ("x-opsmantik-degraded", "qstash_publish_failed", is_held),
        ("x-opsmantik-fallback", "true", is_held),
        ("x-opsmantik-probe", "1", is_probe),
    ] {
        if applies {
            headers.insert(name, HeaderValue::from_static(value));
        }
    }
    headers
}

/// The route reads no cookie, so any page may call it. Which origins may use a key is checked with the key.
pub fn allow_any_origin(headers: &mut HeaderMap) {
    for (name, value) in [
        (header::ACCESS_CONTROL_ALLOW_ORIGIN, "*"),
        (
            header::ACCESS_CONTROL_ALLOW_HEADERS,
            "authorization, content-type",
        ),
        (header::ACCESS_CONTROL_ALLOW_METHODS, "POST"),
        (header::ACCESS_CONTROL_EXPOSE_HEADERS, "*"),
        (header::ACCESS_CONTROL_MAX_AGE, "86400"),
    ] {
        headers.insert(name, HeaderValue::from_static(value));
    }
}
