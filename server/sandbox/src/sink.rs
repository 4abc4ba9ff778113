//! A receiver for the shop's outgoing webhooks, reached directly or as QStash.

use std::{collections::BTreeMap, sync::Arc};

use axum::{
    Router,
    extract::State,
    http::{HeaderMap, Uri},
    response::Response,
    routing::post,
};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::{
    Service,
    fault::{Fate, respond},
    fields::{Fields, new_id},
    sandbox::World,
};

const DEDUPLICATION_SECONDS: i64 = 600;

#[derive(Clone)]
pub struct Sink(pub(crate) Arc<World>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delivery {
    pub path: String,
    /// Names are in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: String,
}

impl Sink {
    /// Oldest first.
    pub fn received(&self) -> Vec<Delivery> {
        self.0
            .store
            .lock()
            .all("delivery")
            .filter_map(|record| Delivery::deserialize(record).ok())
            .collect()
    }
}

pub(crate) fn routes() -> Router<Arc<World>> {
    Router::new()
        .route("/sink/{name}", post(receive))
        .route("/v2/publish/{*destination}", post(receive))
}

async fn receive(
    State(world): State<Arc<World>>,
    uri: Uri,
    headers: HeaderMap,
    body: String,
) -> Response {
    let failure = |status| respond(status, json!({"error": "The receiver was told to fail."}));
    let fate = world.fate(Service::Sink, "POST", uri.path()).await;
    if let Fate::Refused(status) = fate {
        return failure(status);
    }
    let headers = headers
        .iter()
        .map(|(name, value)| (name.to_string(), value.to_str().unwrap_or("").to_owned()));
    let delivery = Delivery {
        path: uri.path().to_owned(),
        headers: headers.collect(),
        body,
    };
    let (status, answer) = if delivery.path.starts_with("/sink/") {
        world.store.lock().push("delivery", json!(delivery));
        (200, json!({"received": true}))
    } else {
        publish(&world, &delivery)
    };
    if fate == Fate::ReplyLost {
        failure(500)
    } else {
        respond(status, answer)
    }
}

fn publish(world: &World, delivery: &Delivery) -> (u16, Value) {
    if !delivery
        .headers
        .get("authorization")
        .is_some_and(|value| value.starts_with("Bearer "))
    {
        return (401, json!({"error": "A bearer token is required."}));
    }
    let now = world.clock.now();
    let id = new_id("msg");
    let mut records = world.store.lock();
    if let Some(key) = delivery.headers.get("upstash-deduplication-id") {
        let key = format!("published:{key}");
        let earlier = records.get(&key);
        if now < earlier.int("until") {
            return (
                202,
                json!({"messageId": earlier["id"], "deduplicated": true}),
            );
        }
        records.put(
            "published",
            &key,
            json!({"id": id, "until": now + DEDUPLICATION_SECONDS}),
        );
    }
    records.push("delivery", json!(delivery));
    (201, json!({"messageId": id}))
}
