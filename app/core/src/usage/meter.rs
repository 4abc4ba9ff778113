//! The door for events. Requests that arrive together share a transaction, and each is answered
//! after its commit.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::{
    Event,
    admission::{Fate, KeyedEvent, Request},
    writer::EventWriter,
};
use crate::{
    Result, Shop,
    accounts::keys,
    db::{Batcher, Bounds, On},
};

/// In events.
const BOUNDS: Bounds = Bounds {
    batch: 30_000,
    queue: 40_000,
};
/// What a request weighs beyond its events.
const REQUEST_WEIGHT: usize = 3;
const KEYS_REMEMBERED_FOR: Duration = Duration::from_secs(2);

#[derive(Clone, PartialEq)]
pub enum Outcome {
    Accepted { ingest_id: String, overage: bool },
    Duplicate,
    Refused,
}

pub struct Receipt {
    /// One for each event, in order.
    pub outcomes: Vec<Outcome>,
    pub remaining: i64,
    pub sink_is_failing: bool,
}

pub struct Meter {
    shop: Shop,
    batcher: Arc<Batcher<EventWriter>>,
    recent_keys: Mutex<RecentKeys>,
}

/// Saves a read for each request. Every transaction checks its keys again, so a revoked one bills
/// nothing.
struct RecentKeys {
    since: Instant,
    by_text: HashMap<String, Arc<keys::Key>>,
}

impl RecentKeys {
    fn new() -> Self {
        Self {
            since: Instant::now(),
            by_text: HashMap::new(),
        }
    }
}

impl Meter {
    pub fn new(shop: &Shop) -> Self {
        Self {
            shop: shop.clone(),
            batcher: Batcher::new(EventWriter::new(shop), BOUNDS),
            recent_keys: Mutex::new(RecentKeys::new()),
        }
    }

    pub async fn key(&self, text: &str) -> Result<Arc<keys::Key>> {
        if let Some(key) = self.recent_keys().by_text.get(text) {
            return Ok(key.clone());
        }
        let found = keys::find(On::Db(&self.shop.db), text).await?;
        let key = Arc::new(found.ok_or_else(keys::unknown)?);
        let mut recent = self.recent_keys();
        recent.by_text.insert(text.to_owned(), key.clone());
        Ok(key)
    }

    fn recent_keys(&self) -> MutexGuard<'_, RecentKeys> {
        let locked = self.recent_keys.lock();
        let mut recent = locked.unwrap_or_else(PoisonError::into_inner);
        if recent.since.elapsed() > KEYS_REMEMBERED_FOR {
            *recent = RecentKeys::new();
        }
        recent
    }

    /// With no `events` it checks the key and the database, and bills nothing.
    pub async fn record(
        &self,
        key: Arc<keys::Key>,
        origin: Option<String>,
        events: Vec<Event>,
    ) -> Result<Receipt> {
        let events: Arc<[KeyedEvent]> = events
            .into_iter()
            .map(|event| KeyedEvent {
                key: event.key(&key.account_id),
                event,
            })
            .collect();
        let request = Request {
            key,
            origin,
            events: events.clone(),
        };
        let weight = events.len() + REQUEST_WEIGHT;
        let decision = self.batcher.submit(request, weight).await??;
        let outcomes = events.iter().zip(decision.fates);
        Ok(Receipt {
            outcomes: outcomes.map(|(sent, fate)| outcome(sent, fate)).collect(),
            remaining: decision.remaining,
            sink_is_failing: decision.sink_is_failing,
        })
    }
}

fn outcome(sent: &KeyedEvent, fate: Fate) -> Outcome {
    match fate {
        Fate::Duplicate => Outcome::Duplicate,
        Fate::Refused => Outcome::Refused,
        Fate::Included | Fate::Overage => Outcome::Accepted {
            ingest_id: sent.key.ingest_id(),
            overage: fate == Fate::Overage,
        },
    }
}
