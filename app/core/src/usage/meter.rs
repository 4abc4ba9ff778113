//! Admits events. Requests that arrive together share a transaction, and each is answered after its commit.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use super::{
    Event, Month,
    admission::{self, Decision, Fate, Request},
    reconcile,
};
use crate::{
    Result, Shop,
    accounts::keys,
    db::{Batch, Batcher, Engine},
    records::figures,
};

/// In events. A request weighs a little more than its events.
const BATCH: usize = 30_000;
/// More than a few hundred connections can send singly, so only batches grow a transaction.
const BACKLOG: usize = 1_200;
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

pub struct Meter {
    shop: Shop,
    batcher: Arc<Batcher<Request, Result<Decision>>>,
    /// Saves a read for each request. Every transaction checks its keys again, so a revoked one bills nothing.
    keys: Mutex<(Instant, HashMap<String, Arc<keys::Key>>)>,
}

impl Meter {
    pub fn new(shop: &Shop) -> Self {
        let writer = shop.clone();
        let batcher = Batcher::growing(
            BATCH,
            QUEUE,
            shop.db.engine == Engine::Sqlite,
            Box::new(move |requests, batch| Box::pin(write(writer.clone(), requests, batch))),
        );
        Self {
            shop: shop.clone(),
            batcher,
            keys: Mutex::new((Instant::now(), HashMap::new())),
        }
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
        let key = Arc::new(
            keys::find((&self.shop.db).into(), text)
                .await?
                .ok_or_else(keys::unknown)?,
        );
        remembered().1.insert(text.to_owned(), key.clone());
        Ok(key)
    }

    /// With no `events` it checks the key and the database, and bills nothing.
    pub async fn record(
        &self,
        key: Arc<keys::Key>,
        origin: Option<String>,
        events: Vec<Event>,
    ) -> Result<Receipt> {
        let events: Arc<[_]> = events
            .into_iter()
            .map(|event| (event.key(&key.account_id), event))
            .collect();
        let request = Request {
            key,
            origin,
            events: events.clone(),
        };
        let Decision {
            fates,
            remaining,
            sink_is_failing,
        } = self.batcher.submit(request, events.len() + 3).await??;
        let outcomes = fates
            .into_iter()
            .zip(events.iter())
            .map(|(fate, (key, _))| match fate {
                Fate::Duplicate => Outcome::Duplicate,
                Fate::Refused => Outcome::Refused,
                _ => Outcome::Accepted {
                    ingest_id: key.ingest_id(),
                    overage: fate == Fate::Overage,
                },
            });
        Ok(Receipt {
            outcomes: outcomes.collect(),
            remaining,
            sink_is_failing,
        })
    }
}

async fn write(
    shop: Shop,
    mut requests: Vec<Request>,
    batch: &mut Batch<Request, Result<Decision>>,
) -> Result<Vec<Result<Decision>>> {
    let (tx, is_sqlite) = (
        shop.db.begin_direct().await?,
        shop.db.engine == Engine::Sqlite,
    );
    let (month, mut answers, mut used) = (
        Month::of(tx.now),
        Vec::with_capacity(requests.len()),
        HashMap::new(),
    );
    while !requests.is_empty() {
        // Sites are locked in order, so that two nodes never wait for each other.
        let (mut sites, before) = (BTreeMap::<&str, Vec<usize>>::new(), answers.len());
        requests
            .iter()
            .zip(0..)
            .for_each(|(request, at)| sites.entry(&request.key.account_id).or_default().push(at));
        for (site, positions) in sites {
            let own: Vec<_> = positions
                .iter()
                .map(|position| &requests[*position])
                .collect();
            let (decisions, events) = admission::admit(&shop, &tx, site, &own).await?;
            answers.extend(
                positions
                    .into_iter()
                    .map(|position| before + position)
                    .zip(decisions),
            );
            used.insert(site.to_owned(), events);
        }
        // In a flood, SQLite writes most of a bucket's index at each commit, however many events it holds. So a backlog
        // joins this transaction. On PostgreSQL that would lock sites out of order.
        let may_grow = is_sqlite && Month::of(shop.now()) == month;
        requests = if may_grow {
            batch.take_backlog(BACKLOG)
        } else {
            Vec::new()
        };
    }
    let fates = || {
        answers
            .iter()
            .filter_map(|(_, answer)| answer.as_ref().ok())
            .flat_map(|decision| &decision.fates)
    };
    let [included, overage, duplicates, refused] = [
        Fate::Included,
        Fate::Overage,
        Fate::Duplicate,
        Fate::Refused,
    ]
    .map(|wanted| fates().filter(|fate| **fate == wanted).count() as u64);
    shop.figures
        .add(
            (&tx).into(),
            figures::EVENTS,
            tx.now,
            (included + overage) as i64,
        )
        .await?;
    shop.figures
        .add(
            (&tx).into(),
            figures::QUOTA_REFUSALS,
            tx.now,
            refused as i64,
        )
        .await?;
    tx.commit().await?;
    shop.metrics.allowed.inc_by(included + overage);
    shop.metrics.rejected_quota.inc_by(refused);
    shop.metrics.duplicate.inc_by(duplicates);
    shop.metrics.overage.inc_by(overage);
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
