//! How any node knows that a reply is still being written, and asks its writer to stop.
//!
//! The writer renews its reservation at each beat. The reservation names no conversation: only the
//! sealed exchange holds its id, so it takes the browser's key to go from one to the other.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio_util::sync::CancellationToken;

use crate::{
    Result, Shop,
    db::{On, sql},
    values::{clock::Time, ids::ExchangeId},
};

pub(super) const BEAT: Duration = Duration::from_secs(2);
/// A reply is cut this long after its last beat. It allows for a slow database, and for nodes whose
/// clocks differ a little.
pub(super) const LEASE: Duration = Duration::from_secs(8);
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

/// The replies that this process is writing, which can be stopped without waiting for a beat.
static WRITING_HERE: Mutex<BTreeMap<ExchangeId, CancellationToken>> = Mutex::new(BTreeMap::new());

fn writing_here() -> MutexGuard<'static, BTreeMap<ExchangeId, CancellationToken>> {
    WRITING_HERE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The writer's side.
pub(super) struct Pulse {
    id: ExchangeId,
    pub stop: CancellationToken,
}

impl Pulse {
    pub fn start(id: &ExchangeId) -> Self {
        let stop = CancellationToken::new();
        writing_here().insert(id.clone(), stop.clone());
        Self {
            id: id.clone(),
            stop,
        }
    }

    /// A writer whose lease ran out carries on: the reader is better off with a whole reply that
    /// was not counted.
    pub async fn beat(&self, shop: &Shop) -> Result<()> {
        let tx = shop.db.begin().await?;
        let is_stopped = sql!(
            "UPDATE chat_reservations SET lease_until = $2 WHERE id = $1 RETURNING is_stopped",
            self.id,
            tx.now + LEASE
        );
        if is_stopped.number(&tx).await? == 1 {
            self.stop.cancel();
        }
        tx.commit().await
    }
}

impl Drop for Pulse {
    fn drop(&mut self) {
        writing_here().remove(&self.id);
    }
}

pub(super) async fn is_beating(on: On<'_>, id: &ExchangeId, now: Time) -> Result<bool> {
    sql!(
        "SELECT 1 FROM chat_reservations WHERE id = $1 AND lease_until > $2",
        id,
        now
    )
    .exists(on)
    .await
}

/// Returns when the writer has stopped, or has had two beats in which to.
pub(super) async fn stop(shop: &Shop, id: &ExchangeId) -> Result<()> {
    let here = writing_here().get(id).cloned();
    if let Some(stop) = here {
        stop.cancel();
    } else {
        sql!(
            "UPDATE chat_reservations SET is_stopped = 1 WHERE id = $1",
            id
        )
        .run(&shop.db)
        .await?;
    }
    let give_up_at = tokio::time::Instant::now() + 2 * BEAT;
    while tokio::time::Instant::now() < give_up_at
        && is_beating((&shop.db).into(), id, shop.now()).await?
    {
        tokio::time::sleep(BETWEEN_LOOKS).await;
    }
    Ok(())
}
