//! A restored shop knows nothing of what it did after its backup. It holds back all that gives or
//! takes until it has read that from Stripe.

use std::fs;

use super::{comparison::Scope, nightly};
use crate::{
    Context, Result, Shop,
    db::{Engine, Tx, sql},
    events,
    jobs::{self, Job, hold},
    outbox::conditions::{self, Condition},
    values::ids::NO_SUBJECT,
    verdicts::forgetting,
};

/// `aether restore` leaves a file of this name in `DATA_DIR`.
pub const MARKER: &str = "restored";

/// Whether the shop has yet to recover.
pub async fn begin_if_restored(shop: &Shop) -> Result<bool> {
    let marker = shop.settings.place.data_dir.join(MARKER);
    let is_marked = marker.exists();
    let tx = shop.db.begin().await?;
    if has_moved(&tx).await? || is_marked {
        hold::until_recovered(&tx).await?;
    }
    let is_due = hold::awaits_recovery((&tx).into()).await?;
    if is_due {
        jobs::queue_once(&tx, &Job::Recover.kind(), NO_SUBJECT, Job::Recover, tx.now).await?;
    }
    tx.commit().await?;
    if is_marked {
        fs::remove_file(marker).context("removing the mark of a restore from DATA_DIR")?;
    }
    Ok(is_due)
}

/// `pg_restore` makes each table anew, under another number.
async fn has_moved(tx: &Tx) -> Result<bool> {
    if tx.db.engine != Engine::Postgres {
        return Ok(false);
    }
    let numbers = sql!(only Postgres: "SELECT table_oid, CAST(tableoid AS BIGINT) FROM shop");
    let (noted, actual): (Option<i64>, i64) = numbers.first(tx).await?.unwrap_or_default();
    if noted != Some(actual) {
        let note = sql!("UPDATE shop SET table_oid = $1", actual);
        note.run(tx).await?;
    }
    Ok(noted.is_some_and(|noted| noted != actual))
}

pub async fn run(shop: &Shop) -> Result<()> {
    if let Err(error) = read_stripe(shop).await {
        conditions::raise(shop, Condition::Restored, "", &error.to_string()).await?;
        return Err(error);
    }
    hold::end_recovery(&shop.db).await?;
    conditions::clear(shop, Condition::Restored, "").await
}

async fn read_stripe(shop: &Shop) -> Result<()> {
    events::catch_up(shop).await?;
    nightly::reconcile(shop, Scope::Everything).await?;
    forgetting::heed_payments(shop).await
}
