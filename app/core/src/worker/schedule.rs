//! Jobs that recur. Moving the next time on and queueing the job are one transaction, so one node does it, once.

use crate::{
    Result, Shop,
    db::{Tx, sql},
    jobs,
    jobs::Job,
    records::audit::{Admin, Why},
    values::clock::{HOUR, MINUTE, SECOND, Time},
};

/// What may have been missed while no node ran is read at once.
pub async fn start_up(shop: &Shop) -> Result<()> {
    let tx = shop.db.begin().await?;
    for job in [Job::CatchUp, Job::RefreshOffers] {
        queue(&tx, job).await?;
    }
    tx.commit().await
}

/// Runs one of the recurring jobs now, as well as at its time.
pub async fn request(shop: &Shop, by: &Admin, job: Job) -> Result<()> {
    let tx = shop.db.begin().await?;
    by.did(&tx, &job.kind().replace('_', " "), "", &Why::default())
        .await?;
    queue(&tx, job).await?;
    tx.commit().await
}

pub(super) async fn queue_due(shop: &Shop) -> Result<()> {
    let now = shop.now();
    let booked: Vec<(String, Time)> = sql!("SELECT name, next_at FROM schedule")
        .all(&shop.db)
        .await?;
    for (job, next) in [
        (Job::CatchUp, now + 10 * MINUTE),
        (Job::RefreshOffers, now + HOUR),
        (Job::Reconcile, now + HOUR),
        (Job::Sweep, (now + SECOND).next_sweep(&shop.settings.zone)),
    ] {
        let name = job.kind();
        match booked.iter().find(|(booked, _)| *booked == name) {
            None => {
                sql!(
                    "INSERT INTO schedule (name, next_at) VALUES ($1, $2) ON CONFLICT DO NOTHING",
                    name,
                    next
                )
                .run(&shop.db)
                .await?;
            }
            Some((_, at)) if *at <= now => {
                let tx = shop.db.begin().await?;
                if sql!(
                    "UPDATE schedule SET next_at = $3 WHERE name = $1 AND next_at = $2",
                    name,
                    *at,
                    next
                )
                .changed(&tx)
                .await?
                {
                    queue(&tx, job).await?;
                }
                tx.commit().await?;
            }
            Some(_) => {}
        }
    }
    Ok(())
}

/// One that is waiting out a failure runs now instead.
async fn queue(tx: &Tx, job: Job) -> Result<()> {
    sql!(
        "DELETE FROM jobs WHERE id = $1 AND lease IS NULL",
        job.kind()
    )
    .run(tx)
    .await?;
    jobs::queue_once(tx, &job.kind(), "", job, tx.now).await
}
