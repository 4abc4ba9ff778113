//! `POST /api/sync`: metered events.

use std::sync::Arc;

use aether_core::{
    Error, Result, Shop,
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
    /// RFC 3339, or Unix seconds or milliseconds; at most 30 days old or a day ahead. With it, a
    /// late retry is still a duplicate.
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
    Batch {
        #[schema(min_items = 1, max_items = 100)]
        events: Vec<UsageEvent>,
    },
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

/// Records one event, or `{"events": [...]}` with up to 100, with any key. A batch is answered with
/// `{"results": [...]}`, in order.
///
/// An event is billed once: a repeat with the same name, URL and fingerprint in the same five
/// seconds is a duplicate. Headers that begin `x-opsmantik-` tell the outcome: `dedup`,
/// `quota-remaining`, `overage`, `quota-exceeded`, `ratelimit`, and `degraded` with `fallback`
/// while the event is held for a failing sink.
#[utoipa::path(post, path = "/api/sync", request_body = UsageEvents, security(("key" = [])),
    params(("key" = Option<String>, Query,
        description = "A public key, for `sendBeacon`, which cannot set a header")),
    responses(
        (status = 200, description = "Committed to disk", body = EventResults),
        (status = 400, description = "An invalid event", body = Failure),
        (status = 401, description = "No valid key", body = Failure),
        (status = 403, body = Failure,
            description = "A suspended account, or a public key from an origin that is not listed"),
        (status = 429, body = Failure,
            description = "`quota_exceeded` or `rate_limited`; see `Retry-After`"),
        (status = 503, description = "Too busy; nothing was billed", body = Failure),
))]
pub async fn sync(
    State((shop, meter)): State<(Shop, Arc<Meter>)>,
    request: Parts,
    body: Bytes,
) -> Answer<Response> {
    let key = find_key(&meter, &request).await?;
    let is_probe = is_probe(&shop, &request.headers);
    let (sent, is_batch) = match Submission::parse(&body, shop.now())? {
        Submission::One(event) => (vec![Ok(event)], false),
        Submission::Batch(events) => (events, true),
    };
    let mut events = Vec::with_capacity(sent.len());
    let mut faults = Vec::with_capacity(sent.len());
    for checked in sent {
        match checked {
            Err(fault) => faults.push(Some(fault)),
            Ok(_) if is_probe => faults.push(None),
            Ok(event) => {
                faults.push(None);
                events.push(event);
            }
        }
    }

    let origin = request::header(&request.headers, "origin").map(str::to_owned);
    let receipt = meter.record(key, origin, events).await?;
    if !is_batch && receipt.outcomes == [Outcome::Refused] {
        return Err(answers::quota_exceeded("events", shop.now()).into());
    }

    let mut headers = headers(&receipt, is_probe);
    let mut results = results(faults, receipt.outcomes);
    let body = if is_batch {
        EventResults::Batch { results }
    } else {
        EventResults::One(results.remove(0))
    };
    // Our map replaces the response's, because it has the room that is needed.
    let mut response = Json(body).into_response();
    headers.extend(response.headers_mut().drain());
    *response.headers_mut() = headers;
    Ok(response)
}

/// Only a public key is taken from the query, which proxies write to their logs.
async fn find_key(meter: &Meter, request: &Parts) -> Result<Arc<keys::Key>> {
    if let Some(text) = request::bearer(&request.headers) {
        return meter.key(text).await;
    }
    let key = meter.key(&request::query(&request.uri, "key")).await?;
    if key.kind != keys::Kind::Public {
        return Err(keys::unknown());
    }
    Ok(key)
}

/// A probe is the owner's monitoring. It is checked like any request, and never billed.
fn is_probe(shop: &Shop, headers: &HeaderMap) -> bool {
    let Some(token) = &shop.settings.probe_token else {
        return false;
    };
    let sent = request::header(headers, "x-opsmantik-probe");
    sent.is_some_and(|sent| secrets::same(sent, token.expose_secret()))
}

/// `faults` has a place for each event that was sent, and `outcomes` for each that was recorded.
fn results(faults: Vec<Option<Error>>, outcomes: Vec<Outcome>) -> Vec<EventResult> {
    let mut outcomes = outcomes.into_iter();
    let results = faults.into_iter().map(|fault| match fault {
        Some(fault) => EventResult::invalid(fault),
        None => EventResult::of(outcomes.next()),
    });
    results.collect()
}

impl EventResult {
    fn invalid(fault: Error) -> Self {
        Self {
            status: "invalid",
            ingest_id: None,
            error: Some(Refusal::from(fault).cause()),
        }
    }

    /// A probe's event has no outcome.
    fn of(outcome: Option<Outcome>) -> Self {
        let (status, ingest_id) = match outcome {
            Some(Outcome::Accepted { ingest_id, .. }) => ("accepted", Some(ingest_id)),
            Some(Outcome::Duplicate) => ("duplicate", None),
            Some(Outcome::Refused) => ("rejected_quota", None),
            None => ("accepted", None),
        };
        Self {
            status,
            ingest_id,
            error: None,
        }
    }
}

fn headers(receipt: &Receipt, is_probe: bool) -> HeaderMap {
    let mut any_accepted = false;
    let mut any_overage = false;
    let mut any_refused = false;
    for outcome in &receipt.outcomes {
        match outcome {
            Outcome::Accepted { overage, .. } => {
                any_accepted = true;
                any_overage |= overage;
            }
            Outcome::Refused => any_refused = true,
            Outcome::Duplicate => {}
        }
    }
    let is_repeat = !receipt.outcomes.is_empty() && !any_accepted && !any_refused;
    let is_held = any_accepted && receipt.sink_is_failing;

    // With room for those that the guard adds.
    let mut headers = HeaderMap::with_capacity(20);
    headers.insert(
        const { HeaderName::from_static("x-opsmantik-quota-remaining") },
        receipt.remaining.into(),
    );
    for (name, value, applies) in [
        ("x-opsmantik-dedup", "1", is_repeat),
        ("x-opsmantik-dedup", "0", !is_repeat),
        ("x-opsmantik-overage", "true", any_overage),
        ("x-opsmantik-quota-exceeded", "1", any_refused),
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

/// The route reads no cookie, so any page may call it. Which origins may use a key is checked with
/// the key.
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
