//! The job queue. A job is queued in the same transaction as its cause, so neither can exist without the other.

mod job;
mod lease;

pub use job::{Job, Lane, backoff};
pub use lease::{Lease, claim, lanes_with_work, renewing};

use crate::{
    Error, Result,
    db::{Db, Tx, sql},
    records::audit::{Admin, Why},
    values::{clock::Time, secrets},
};

/// `subject` is what the job is about, as the owner knows it: an order number, an account id or an event id.
pub async fn queue(tx: &Tx, subject: &str, job: Job) -> Result<()> {
    queue_once(
        tx,
        &secrets::id(&format!("job_{:x}", tx.now.0)),
        subject,
        job,
        tx.now,
    )
    .await
}

/// Does nothing while a job with this id is waiting or running, and revives one that is dead.
pub async fn queue_once(tx: &Tx, id: &str, subject: &str, job: Job, at: Time) -> Result<()> {
    tx.wake_workers_on_commit();
    sql!(
        "INSERT INTO jobs (id, lane, kind, subject, payload, created_at, run_at) VALUES ($1, $2, $3, $4, $5, $6, $6)
         ON CONFLICT (id) DO UPDATE SET dead_at = NULL, attempts = 0, created_at = $6, run_at = $6
         WHERE jobs.dead_at IS NOT NULL",
        id,
        job.policy().lane,
        job.kind(),
        subject,
        serde_json::to_string(&job)?,
        at
    )
    .run(tx)
    .await
    .map(drop)
}

/// Queues many new jobs of one kind with one statement. Each is known by its subject.
pub async fn queue_many(tx: &Tx, subjects: &[String], job: impl Fn(String) -> Job) -> Result<()> {
    let Some(sample) = subjects.first().cloned().map(&job) else {
        return Ok(());
    };
    let rows = subjects
        .iter()
        .map(|subject| Ok((subject, serde_json::to_string(&job(subject.clone()))?)));
    let text = format!(
        "INSERT INTO jobs (id, lane, kind, subject, payload, created_at, run_at)
         SELECT c0, $2, $3, c0, c1, $4, $4 FROM ({}) AS batch WHERE true ON CONFLICT DO NOTHING",
        tx.db.json_rows("tt")
    );
    let rows = serde_json::to_string(&rows.collect::<Result<Vec<_>>>()?)?;
    tx.wake_workers_on_commit();
    sql!(text, rows, sample.policy().lane, sample.kind(), tx.now)
        .run(tx)
        .await
        .map(drop)
}

/// Runs a failing or dead job now, with its patience renewed.
pub async fn retry(db: &Db, by: &Admin, id: &str) -> Result<()> {
    let tx = db.begin().await?;
    let subject = sql!(
        "UPDATE jobs SET dead_at = NULL, attempts = 0, created_at = $2, run_at = $2
         WHERE id = $1 AND lease IS NULL AND last_error IS NOT NULL RETURNING subject",
        id,
        tx.now
    );
    let subject: String = subject
        .value(&tx)
        .await?
        .ok_or_else(|| Error::conflict("That job is running, or has finished."))?;
    by.did(&tx, "retry job", &subject, &Why::default()).await?;
    tx.wake_workers_on_commit();
    tx.commit().await
}

/// Removes a dead job that the owner has dealt with some other way. A refund that was promised cannot be dismissed.
pub async fn dismiss(db: &Db, by: &Admin, id: &str) -> Result<()> {
    let tx = db.begin().await?;
    let gone = sql!(
        "DELETE FROM jobs WHERE id = $1 AND dead_at IS NOT NULL AND kind <> 'refund' RETURNING kind, subject",
        id
    );
    let (kind, subject): (String, String) = gone
        .first(&tx)
        .await?
        .ok_or_else(|| Error::conflict("Only a dead job can be dismissed, and never a refund."))?;
    if kind == "handle_event" {
        sql!(
            "UPDATE stripe_events SET outcome = 'ignored' WHERE id = $1",
            subject
        )
        .run(&tx)
        .await?;
    }
    by.did(
        &tx,
        &format!("dismiss job {kind}"),
        &subject,
        &Why::default(),
    )
    .await?;
    tx.commit().await
}
