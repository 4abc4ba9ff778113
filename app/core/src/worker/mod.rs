//! Works the queue. Any number of nodes may do so at once.

mod attempt;
mod schedule;
pub mod sweep;

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use futures_util::future::join_all;
pub use schedule::{request, start_up};
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use crate::{
    Result, Shop, chat,
    db::sql,
    jobs::{self, Lane},
    operations::health,
    records::figures,
    usage::sink,
};

/// How soon work is noticed that another process queued, or that time has made due.
const POLL: Duration = Duration::from_millis(250);

/// Takes no new work once `stop` is cancelled. What is under way is in `shop.tasks`.
pub async fn run(shop: Shop, stop: CancellationToken) {
    tokio::join!(
        work(&shop, &stop),
        keep_house(&shop, &stop),
        keep_watch(&shop, &stop),
        feed_sink(&shop, &stop)
    );
}

/// Does everything that is due, and whatever that makes due, then returns.
pub async fn drain(shop: &Shop) -> Result<()> {
    tick(shop).await?;
    let mut has_watched = false;
    loop {
        let mut leases = Vec::new();
        for lane in jobs::lanes_with_work(&shop.db, shop.now()).await? {
            leases.extend(jobs::claim(&shop.db, lane, lane.workers(), shop.now()).await?);
        }
        if leases.is_empty() && sink::forward(shop).await? == 0 {
            if has_watched {
                return Ok(());
            }
            health::watch(shop).await?;
            has_watched = true;
            continue;
        }
        has_watched = false;
        join_all(
            leases
                .into_iter()
                .map(|lease| tokio::spawn(attempt::make(shop.clone(), lease))),
        )
        .await;
    }
}

/// Returns when no job is due or running on any node, for a caller that goes on only once all has
/// settled.
pub async fn wait_until_idle(shop: &Shop) -> Result<()> {
    shop.db.work.notify_one();
    while sql!(
        "SELECT 1 FROM jobs WHERE dead_at IS NULL AND (lease IS NOT NULL OR run_at <= $1) LIMIT 1",
        shop.now()
    )
    .exists(&shop.db)
    .await?
    {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    Ok(())
}

async fn work(shop: &Shop, stop: &CancellationToken) {
    let places = Lane::ALL
        .iter()
        .map(|lane| (*lane, Arc::new(Semaphore::new(lane.workers()))))
        .collect();
    while !stop.is_cancelled() {
        if let Err(error) = start_due_jobs(shop, &places).await {
            tracing::warn!(%error, "the queue could not be read");
            stop.run_until_cancelled(tokio::time::sleep(4 * POLL)).await;
        }
        stop.run_until_cancelled(tokio::time::timeout(POLL, shop.db.work.notified()))
            .await;
    }
}

async fn start_due_jobs(shop: &Shop, places: &BTreeMap<Lane, Arc<Semaphore>>) -> Result<()> {
    for lane in jobs::lanes_with_work(&shop.db, shop.now()).await? {
        let free = places[&lane].available_permits();
        let leases = if free == 0 {
            Vec::new()
        } else {
            jobs::claim(&shop.db, lane, free, shop.now()).await?
        };
        for lease in leases {
            let place = places[&lane].clone().acquire_owned().await?;
            let worker = shop.clone();
            shop.tasks.spawn(async move {
                attempt::make(worker.clone(), lease).await;
                drop(place);
                worker.db.work.notify_one();
            });
        }
    }
    Ok(())
}

async fn keep_house(shop: &Shop, stop: &CancellationToken) {
    while !stop.is_cancelled() {
        if let Err(error) = tick(shop).await {
            tracing::warn!(%error, "the schedule could not be read");
        }
        stop.run_until_cancelled(tokio::time::sleep(4 * POLL)).await;
    }
}

/// Apart from the schedule, because a failing service can be slow to say so.
async fn keep_watch(shop: &Shop, stop: &CancellationToken) {
    while let Some(outcome) = stop.run_until_cancelled(health::watch(shop)).await {
        if let Err(error) = outcome {
            tracing::warn!(%error, "the shop's health could not be recorded");
        }
        stop.run_until_cancelled(tokio::time::sleep(4 * POLL)).await;
    }
}

async fn tick(shop: &Shop) -> Result<()> {
    shop.read_controls().await?;
    shop.figures
        .note(figures::RATE_LIMITED, shop.limiter.tidy())
        .await;
    chat::gate::release_abandoned(shop).await?;
    schedule::queue_due(shop).await
}

async fn feed_sink(shop: &Shop, stop: &CancellationToken) {
    while shop.settings.event_sink.is_some() && !stop.is_cancelled() {
        let taken = sink::forward(shop)
            .await
            .inspect_err(|error| tracing::warn!(%error, "the event buffer could not be read"));
        if taken.unwrap_or(0) == 0 {
            stop.run_until_cancelled(tokio::time::timeout(POLL, shop.buffered.notified()))
                .await;
        }
    }
}
