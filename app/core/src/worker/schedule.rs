//! Jobs that recur. Moving the next time on and queueing the job are one transaction, so one node
//! does it, once.

use std::collections::HashMap;

use crate::{
    Result, Shop,
    books::recovery,
    certificates::timestamp,
    db::{Db, Tx, sql},
    jobs::{self, Job},
    records::audit::{Admin, Why},
    reports::weekly,
    values::{
        clock::{HOUR, MINUTE, SECOND, Time},
        ids::NO_SUBJECT,
    },
};

/// What may have been missed while no node ran is read at once.
pub async fn start_up(shop: &Shop) -> Result<()> {
    recovery::begin_if_restored(shop).await?;
    timestamp::queue_missing(shop).await?;
    let tx = shop.db.begin().await?;
    for job in [Job::CatchUp, Job::RefreshOffers] {
        queue(&tx, job).await?;
    }
    tx.commit().await
}

/// Runs one of the recurring jobs now, as well as at its time.
pub async fn request(shop: &Shop, by: &Admin, job: Job) -> Result<()> {
    let tx = shop.db.begin().await?;
    let action = job.kind().replace('_', " ");
    by.did(&tx, &action, NO_SUBJECT, &Why::default()).await?;
    queue(&tx, job).await?;
    tx.commit().await
}

pub(super) async fn queue_due(shop: &Shop) -> Result<()> {
    let now = shop.now();
    let bookings: Vec<(String, Time)> = sql!("SELECT name, next_at FROM schedule")
        .all(&shop.db)
        .await?;
    let bookings: HashMap<String, Time> = bookings.into_iter().collect();
    for (job, next) in [
        (Job::CatchUp, now + 10 * MINUTE),
        (Job::RefreshOffers, now + HOUR),
        (Job::Reconcile, now + HOUR),
        (Job::Weekly, weekly::next_after(shop, now)),
        (Job::Sweep, (now + SECOND).next_sweep(&shop.settings.zone)),
    ] {
        match bookings.get(&job.kind()) {
            None => book_first(&shop.db, &job, next).await?,
            Some(&due) if due <= now => queue_and_book_next(&shop.db, job, due, next).await?,
            Some(_) => {}
        }
    }
    Ok(())
}

async fn book_first(db: &Db, job: &Job, at: Time) -> Result<()> {
    sql!(
        "INSERT INTO schedule (name, next_at) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        job.kind(),
        at
    )
    .run(db)
    .await?;
    Ok(())
}

/// Does nothing if another node has moved the booking on from `due`.
async fn queue_and_book_next(db: &Db, job: Job, due: Time, next: Time) -> Result<()> {
    let tx = db.begin().await?;
    let move_on = sql!(
        "UPDATE schedule SET next_at = $3 WHERE name = $1 AND next_at = $2",
        job.kind(),
        due,
        next
    );
    if move_on.changed(&tx).await? {
        queue(&tx, job).await?;
    }
    tx.commit().await
}

/// One that is waiting out a failure runs now instead.
async fn queue(tx: &Tx, job: Job) -> Result<()> {
    sql!(
        "DELETE FROM jobs WHERE id = $1 AND lease IS NULL",
        job.kind()
    )
    .run(tx)
    .await?;
    jobs::queue_once(tx, &job.kind(), NO_SUBJECT, job, tx.now).await
}
