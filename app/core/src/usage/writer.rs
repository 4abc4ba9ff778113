//! Writes a batch of requests, from any number of sites, in one transaction.

use std::collections::{BTreeMap, HashMap};

use super::{
    Month,
    admission::{self, Decision, Fate, Request},
    reconcile,
};
use crate::{
    Result, Shop,
    db::{Batch, Engine, On, Tx, Writer},
    records::figures,
    values::ids::AccountId,
};

/// The weight of waiting requests from which they join the open transaction. It is more than a few
/// hundred connections can send singly, so only batches grow a transaction.
const BACKLOG: usize = 1_200;

pub(super) struct EventWriter {
    shop: Shop,
}

/// How many events each site has used this month.
type UsedBySite = HashMap<AccountId, i64>;

impl Writer for EventWriter {
    type Item = Request;
    type Outcome = Result<Decision>;

    async fn write(
        &self,
        mut requests: Vec<Request>,
        batch: &mut Batch<'_, Self>,
    ) -> Result<Vec<Result<Decision>>> {
        let tx = self.shop.db.begin().await?;
        let month = Month::of(tx.now);
        let mut decisions = Vec::with_capacity(requests.len());
        let mut used = UsedBySite::new();
        while !requests.is_empty() {
            decisions.extend(self.admit(&tx, &requests, &mut used).await?);
            requests = self.backlog(batch, month);
        }

        let counts = Counts::of(&decisions);
        self.add_to_figures(&tx, &counts).await?;
        tx.commit().await?;

        self.add_to_metrics(&counts);
        self.shop.buffered.notify_one();
        self.publish(used, month);
        Ok(decisions)
    }
}

impl EventWriter {
    pub fn new(shop: &Shop) -> Self {
        Self { shop: shop.clone() }
    }

    /// Gives a decision for each request, in order.
    async fn admit(
        &self,
        tx: &Tx,
        requests: &[Request],
        used: &mut UsedBySite,
    ) -> Result<Vec<Result<Decision>>> {
        // Sites are locked in order, so that two nodes never wait for each other.
        let mut places_by_site = BTreeMap::<_, Vec<usize>>::new();
        for (place, request) in requests.iter().enumerate() {
            let site_id = &request.key.account_id;
            places_by_site.entry(site_id).or_default().push(place);
        }
        let mut by_place = BTreeMap::new();
        for (site_id, places) in places_by_site {
            let own: Vec<&Request> = places.iter().map(|place| &requests[*place]).collect();
            let admitted = admission::admit(&self.shop, tx, site_id, &own).await?;
            by_place.extend(places.into_iter().zip(admitted.decisions));
            used.insert(site_id.clone(), admitted.used);
        }
        Ok(by_place.into_values().collect())
    }

    /// In a flood, SQLite writes most of a bucket's index at each commit, however many events it
    /// holds. So a backlog joins the transaction. On PostgreSQL that would lock sites out of order.
    fn backlog(&self, batch: &mut Batch<'_, Self>, month: Month) -> Vec<Request> {
        let is_same_month = Month::of(self.shop.now()) == month;
        if self.shop.db.engine == Engine::Sqlite && is_same_month {
            batch.take_backlog(BACKLOG)
        } else {
            Vec::new()
        }
    }

    async fn add_to_figures(&self, tx: &Tx, counts: &Counts) -> Result<()> {
        for (figure, count) in [
            (figures::EVENTS, counts.included + counts.overage),
            (figures::QUOTA_REFUSALS, counts.refused),
        ] {
            let tally = &self.shop.figures;
            tally.add(On::Tx(tx), figure, tx.now, count as i64).await?;
        }
        Ok(())
    }

    fn add_to_metrics(&self, counts: &Counts) {
        let metrics = &self.shop.metrics;
        metrics.allowed.inc_by(counts.included + counts.overage);
        metrics.overage.inc_by(counts.overage);
        metrics.duplicate.inc_by(counts.duplicates);
        metrics.rejected_quota.inc_by(counts.refused);
    }

    /// The next batch does not wait for Redis.
    fn publish(&self, used: UsedBySite, month: Month) {
        if self.shop.cache.is_none() {
            return;
        }
        let shop = self.shop.clone();
        tokio::spawn(async move {
            for (site_id, events) in used {
                reconcile::publish(&shop, &site_id, month, events).await;
            }
        });
    }
}

/// How many events met each fate.
#[derive(Default)]
struct Counts {
    included: u64,
    overage: u64,
    duplicates: u64,
    refused: u64,
}

impl Counts {
    fn of(decisions: &[Result<Decision>]) -> Self {
        let mut counts = Self::default();
        for decision in decisions.iter().flatten() {
            for fate in &decision.fates {
                match fate {
                    Fate::Included => counts.included += 1,
                    Fate::Overage => counts.overage += 1,
                    Fate::Duplicate => counts.duplicates += 1,
                    Fate::Refused => counts.refused += 1,
                }
            }
        }
        counts
    }
}
