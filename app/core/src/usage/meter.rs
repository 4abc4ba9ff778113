//! Admits events. Requests that arrive together share a transaction, and each is answered after its commit.

use std::{
    collections::{BTreeSet, HashMap},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use super::{
    Event, Month, Totals,
    event::{self, Key},
    ledger::{self, Entry, Kind, Unit},
    plan::Plan,
    reconcile, sink,
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, access::Access, features::Entitlements, keys},
    catalogue::Product,
    db::{Batcher, Tx},
    figures,
};

/// In events. A request weighs a little more than its events.
const BATCH: usize = 10_000;
const QUEUE: usize = 40_000;
const REMEMBERED: Duration = Duration::from_secs(2);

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

struct Request {
    key: Arc<keys::Key>,
    origin: Option<String>,
    events: Vec<(Key, Event)>,
}

pub struct Meter {
    shop: Shop,
    batcher: Arc<Batcher<Request, Result<Receipt>>>,
    /// Saves a read for each request. Every transaction checks its keys again, so a revoked one bills nothing.
    keys: Mutex<(Instant, HashMap<String, Arc<keys::Key>>)>,
}

impl Meter {
    pub fn new(shop: &Shop) -> Self {
        let writer = shop.clone();
        let batcher = Batcher::new(BATCH, QUEUE, Box::new(move |requests| Box::pin(write(writer.clone(), requests))));
        Self { shop: shop.clone(), batcher, keys: Mutex::new((Instant::now(), HashMap::new())) }
    }

    pub async fn key(&self, text: &str) -> Result<Arc<keys::Key>> {
        let remembered = || self.keys.lock().unwrap_or_else(PoisonError::into_inner);
        {
            let mut keys = remembered();
            if keys.0.elapsed() > REMEMBERED {
                *keys = (Instant::now(), HashMap::new());
            }
            if let Some(key) = keys.1.get(text) {
                return Ok(key.clone());
            }
        }
        let key = Arc::new(keys::find((&self.shop.db).into(), text).await?.ok_or_else(keys::unknown)?);
        remembered().1.insert(text.to_owned(), key.clone());
        Ok(key)
    }

    /// With no `events` it checks the key and the database, and bills nothing.
    pub async fn record(&self, key: Arc<keys::Key>, origin: Option<String>, events: Vec<Event>) -> Result<Receipt> {
        let events: Vec<_> = events.into_iter().map(|event| (event.key(&key.account_id), event)).collect();
        let weight = events.len() + 3;
        self.batcher.submit(Request { key, origin, events }, weight).await?
    }
}

async fn write(shop: Shop, requests: Vec<Request>) -> Result<Vec<Result<Receipt>>> {
    let tx = shop.db.begin().await?;
    let (month, mut answers, mut used) = (Month::of(tx.now), Vec::new(), Vec::new());
    // Sites are locked in order, so that two nodes never wait for each other.
    let sites: BTreeSet<_> = requests.iter().map(|request| request.key.account_id.as_str()).collect();
    for site in sites {
        let own: Vec<_> = requests.iter().enumerate().filter(|(_, request)| request.key.account_id == site).collect();
        used.push((site.to_owned(), admit(&shop, &tx, site, month, &own, &mut answers).await?));
    }
    let outcomes =
        || answers.iter().filter_map(|(_, answer)| answer.as_ref().ok()).flat_map(|receipt| &receipt.outcomes);
    let count = |wanted: fn(&Outcome) -> bool| outcomes().filter(|outcome| wanted(outcome)).count() as u64;
    let (accepted, refused) =
        (count(|each| matches!(each, Outcome::Accepted { .. })), count(|each| *each == Outcome::Refused));
    figures::add(&shop, (&tx).into(), figures::EVENTS, tx.now, accepted as i64).await?;
    figures::add(&shop, (&tx).into(), figures::QUOTA_REFUSALS, tx.now, refused as i64).await?;
    tx.commit().await?;
    shop.metrics.allowed.inc_by(accepted);
    shop.metrics.rejected_quota.inc_by(refused);
    shop.metrics.duplicate.inc_by(count(|each| *each == Outcome::Duplicate));
    shop.metrics.overage.inc_by(count(|each| matches!(each, Outcome::Accepted { overage: true, .. })));
    shop.buffered.notify_one();
    if shop.cache.is_some() {
        let shop = shop.clone();
        tokio::spawn(async move {
            for (site, events) in used {
                reconcile::publish(&shop, &site, month, events).await;
            }
        });
    }
    answers.sort_unstable_by_key(|(position, _)| *position);
    Ok(answers.into_iter().map(|(_, answer)| answer).collect())
}

/// The duplicate check comes first, then the quota. Returns how many events the site has now used.
async fn admit(
    shop: &Shop,
    tx: &Tx,
    site: &str,
    month: Month,
    requests: &[(usize, &Request)],
    answers: &mut Vec<(usize, Result<Receipt>)>,
) -> Result<i64> {
    let account = Account::locked(tx, site).await?;
    let access = Access::of(tx.into(), &account, tx.now).await?;
    let entitlements = Entitlements::of(tx.into(), &account, &access, tx.now).await?;
    let (live_keys, plan) = (keys::of_account(tx.into(), site).await?, Plan::of(tx.into(), site).await?);
    let (quota, used_before) = (plan.events(access.tier), Totals::of(tx.into(), site, month).await?.events);
    let mut sent: Vec<_> =
        requests.iter().flat_map(|(_, request)| &request.events).map(|(key, _)| key.index()).collect();
    // Here and below, keys go in the order of their index, so that each of its pages is visited once.
    sent.sort_unstable();
    let mut seen = ledger::known(tx, &sent).await?;
    let sink_is_failing = sink::is_failing(shop, tx).await?;
    let authorise = |request: &Request| {
        if !live_keys.iter().any(|key| key.id == request.key.id) {
            return Err(keys::unknown());
        }
        keys::require_usable(&access, &entitlements)?;
        if request.key.kind == keys::Kind::Public && !plan.admits_origin(request.origin.as_deref()) {
            return Err(Error::Forbidden("This public key may not be used from this origin.".into()));
        }
        // A subscriber has paid for their quota, whatever is on sale now.
        if access.standing.gives_access() { Ok(()) } else { shop.require_on_sale(Product::Api) }
    };
    let mut entry =
        Entry { account: &account, month, kind: Kind::Event, quota, used_before, units: Vec::new(), refused: 0 };
    let mut accepted = Vec::new();
    for (position, request) in requests {
        let answer = authorise(request).map(|()| {
            let mut outcomes = Vec::with_capacity(request.events.len());
            for (key, event) in &request.events {
                let used = used_before + entry.units.len() as i64;
                outcomes.push(if seen.contains(&key.index()) {
                    Outcome::Duplicate
                } else if used >= quota.cap {
                    entry.refused += 1;
                    Outcome::Refused
                } else {
                    seen.insert(key.index());
                    accepted.push((*key, event));
                    entry.units.push(Unit { key: *key, name: &event.event_name, overage: used >= quota.limit });
                    Outcome::Accepted { ingest_id: event::ingest_id(&key.hex()), overage: used >= quota.limit }
                });
            }
            Receipt { outcomes, remaining: quota.remaining(used_before + entry.units.len() as i64), sink_is_failing }
        });
        answers.push((*position, answer));
    }
    entry.units.sort_unstable_by_key(|unit| (unit.overage, unit.key.index()));
    entry.write(shop, tx).await?;
    sink::buffer(shop, tx, site, &accepted).await?;
    Ok(used_before + accepted.len() as i64)
}
