//! What the holder of a secret key can ask for.

use std::sync::Arc;

use aether_core::values::catalogue::Tier;
use aether_core::{
    Error, Shop,
    accounts::features::Entitlements,
    rate_limit::together::Together,
    usage::{
        Month,
        answers::{self, Charge},
        statement::{self, Usage},
    },
    verdicts::{Question, Ruling},
};
use axum::{
    Json,
    body::Bytes,
    extract::State,
    http::{HeaderMap, HeaderValue, Uri},
    response::Response,
};
use serde::Deserialize;
use utoipa::ToSchema;

use super::{Answer, refusal::Failure, request};

type Lookups = Together<(String, Month), Usage>;

#[derive(Deserialize, ToSchema)]
struct Asked {
    /// The question, of at most 20,000 characters.
    #[schema(max_length = 20_000)]
    query: String,
}

/// The account's tier, standing and features.
#[utoipa::path(get, path = "/api/entitlements", security(("key" = [])), responses(
    (status = 200, description = "What the account may use", body = Entitlements),
    (status = 401, description = "No valid secret key", body = Failure),
    (status = 403, description = "The account is suspended", body = Failure),
))]
pub async fn entitlements(
    State(shop): State<Shop>,
    headers: HeaderMap,
) -> Answer<Json<Entitlements>> {
    let caller = request::caller(&shop, &headers).await?;
    if caller.access.tier > Tier::Free {
        return Ok(Json(caller.entitlements));
    }
    // They may have paid as a guest since they were last looked at.
    Ok(Json(Entitlements::now(&shop, &caller.account).await?.1))
}

/// A Quick Take, billed only when it is delivered.
///
/// One that gives help in place of advice, or that did not pass the shop's checks, is not billed,
/// and comes with no `x-opsmantik-quota-remaining` header.
#[utoipa::path(post, path = "/api/verdicts", request_body = Asked, security(("key" = [])),
    params(("Idempotency-Key" = String, Header, min_length = 1, max_length = 255,
        description = "Repeating it with the same API key returns the same answer, free")),
    responses(
        (status = 200, description = "The verdict", body = Ruling),
        (status = 409, body = Failure,
            description = "The Idempotency-Key was used for another question"),
        (status = 429, description = "`quota_exceeded`", body = Failure),
        (status = 502, description = "The model failed, and nothing was billed", body = Failure),
))]
pub async fn verdict(
    State(shop): State<Shop>,
    headers: HeaderMap,
    body: Bytes,
) -> Answer<(HeaderMap, Json<Ruling>)> {
    let caller = request::caller(&shop, &headers).await?;
    let question = Question::parse(&request::json::<Asked>(&body)?.query)?;
    let idempotency_key = request::header(&headers, "idempotency-key").unwrap_or_default();
    let answer = answers::ask(&shop, &caller, idempotency_key, &question).await?;
    let is_repeat = matches!(answer.charge, Charge::Repeat);
    let mut outcome = HeaderMap::new();
    outcome.insert("x-opsmantik-dedup", i64::from(is_repeat).into());
    if let Charge::Billed(billed) = answer.charge {
        outcome.insert("x-opsmantik-quota-remaining", billed.remaining.into());
        if billed.overage {
            outcome.insert("x-opsmantik-overage", HeaderValue::from_static("true"));
        }
    }
    Ok((outcome, Json(answer.ruling)))
}

/// A month's totals, against the plan that is in force now.
#[utoipa::path(get, path = "/api/usage", security(("key" = [])),
    params(("month" = Option<String>, Query, pattern = "^[0-9]{4}-(0[1-9]|1[0-2])$",
        description = "YYYY-MM in UTC; this month if left out")),
    responses(
        (status = 200, description = "The totals", body = Usage),
        (status = 401, description = "No valid secret key", body = Failure),
))]
pub async fn usage(
    State((shop, lookups)): State<(Shop, Arc<Lookups>)>,
    headers: HeaderMap,
    uri: Uri,
) -> Answer<Json<Usage>> {
    let key = request::bearer(&headers).unwrap_or_default();
    let month = Month::parse_or(&request::query(&uri, "month"), shop.now())?;
    let read = async {
        let caller = request::caller(&shop, &headers).await?;
        let tier = caller.access.tier;
        let (usage, _plan) = statement::usage(&shop, &caller.account.id, tier, month).await?;
        Ok::<_, Error>(usage)
    };
    Ok(Json(lookups.read((key.into(), month), read).await?))
}

/// A header, and one row for each unit billed in a month.
#[utoipa::path(get, path = "/api/usage/evidence", security(("key" = [])),
    params(("month" = Option<String>, Query, pattern = "^[0-9]{4}-(0[1-9]|1[0-2])$",
        description = "YYYY-MM in UTC; this month if left out")),
    responses(
        (status = 200, description = "The rows", body = String, content_type = "text/csv"),
        (status = 401, description = "No valid secret key", body = Failure),
))]
pub async fn evidence(State(shop): State<Shop>, headers: HeaderMap, uri: Uri) -> Answer<Response> {
    let caller = request::caller(&shop, &headers).await?;
    let month = Month::parse_or(&request::query(&uri, "month"), shop.now())?;
    let rows = statement::evidence(shop, caller.account.id, month);
    Ok(aether_app::download(&format!("usage-{month}.csv"), rows))
}
