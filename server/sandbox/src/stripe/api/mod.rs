//! The HTTP side of Stripe: keys, faults and idempotency.

mod endpoints;
mod expansion;
mod lists;
mod names;
mod rules;
mod validation;

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::{HeaderMap, HeaderValue, Method, Uri},
    response::Response,
    routing::any,
};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Account, DAY, params, refusal::Refusal};
use crate::{
    Service,
    fault::{Fate, respond},
    fields::{Fields, random_text},
    sandbox::World,
};

/// A request and its answer.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub method: String,
    pub path: String,
    /// The query or form as nested JSON, with text at every leaf.
    pub params: Value,
    pub status: u16,
    pub answer: Value,
}

pub(crate) fn routes() -> Router<Arc<World>> {
    Router::new().route("/v1/{*path}", any(handle))
}

async fn handle(
    State(world): State<Arc<World>>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let header = |name| {
        headers
            .get(name)
            .and_then(|value: &HeaderValue| value.to_str().ok())
    };
    let method = method.as_str();
    let path = uri.path();
    let params = params::parse(&[uri.query().unwrap_or_default().as_bytes(), &body].join(&b'&'));
    let key = header("idempotency-key").filter(|_| method == "POST");
    let authorized = header("authorization").is_some_and(|value| value.starts_with("Bearer "));

    let fate = if authorized {
        world.fate(Service::Stripe, method, path).await
    } else {
        Fate::Refused(401)
    };
    let ((status, answer), replayed) = match fate {
        Fate::Refused(status) => (Refusal::with_status(status).answer(), false),
        _ => world
            .account()
            .answer_once(method, path, &params, key, fate),
    };

    let mut response = respond(status, answer.clone());
    if let Ok(id) = HeaderValue::try_from(format!("req_{}", random_text(14))) {
        response.headers_mut().insert("request-id", id);
    }
    if replayed {
        response
            .headers_mut()
            .insert("idempotent-replayed", HeaderValue::from_static("true"));
        response
            .headers_mut()
            .insert("stripe-should-retry", HeaderValue::from_static("false"));
    }
    world.stripe.requests.push(Exchange {
        method: method.into(),
        path: path.into(),
        params,
        status,
        answer,
    });
    response
}

impl Account<'_> {
    /// The answer, and whether it is a replay of an earlier one under the same key.
    fn answer_once(
        &mut self,
        method: &str,
        path: &str,
        params: &Value,
        key: Option<&str>,
        fate: Fate,
    ) -> ((u16, Value), bool) {
        let lost = (fate == Fate::ReplyLost).then(|| Refusal::with_status(500).answer());
        let key = key.map(|key| {
            (
                format!("key:{key}"),
                hex::encode(Sha256::digest(format!("{path} {params}"))),
            )
        });
        if let Some((key, request)) = &key {
            let earlier = self.records.get(key);
            if self.now < earlier.int("until") {
                return match lost {
                    Some(lost) => (lost, false),
                    None if earlier.text("request") != request => {
                        (Refusal::key_reused().answer(), false)
                    }
                    None => (
                        (earlier.int("status") as u16, earlier["answer"].clone()),
                        true,
                    ),
                };
            }
        }
        let outcome = self
            .dispatch(method, path, params)
            .map(|object| self.expand(object, params));
        let acted = outcome.is_ok();
        let (status, answer) =
            lost.unwrap_or(outcome.map_or_else(|refusal| refusal.answer(), |object| (200, object)));
        if let Some((key, request)) = key.filter(|_| acted) {
            let kept = json!({
                "request": request,
                "status": status,
                "answer": answer,
                "until": self.now + DAY,
            });
            self.records.put("key", &key, kept);
        }
        ((status, answer), false)
    }
}
