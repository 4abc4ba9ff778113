//! The job queue.
//!
//! A job is queued in the same transaction as its cause, so neither can exist without the other.
//! A worker holds it by a `lease`, and one that keeps failing waits for the owner's `remedies`.

pub mod hold;
mod job;
mod lease;
mod remedies;

pub use job::{Job, Lane, backoff};
pub use lease::{Lease, claim, lanes_with_work, renewing};
pub use remedies::{dismiss, retry};

use crate::{
    Result,
    db::{Tx, sql},
    values::{clock::Time, ids::Subject, secrets},
};

/// `subject` is what the job is about, as the owner knows it: an order number, an account id or an
/// event id.
pub async fn queue(tx: &Tx, subject: &dyn Subject, job: Job) -> Result<()> {
    let id = secrets::id(&format!("job_{:x}", tx.now.0));
    queue_once(tx, &id, subject, job, tx.now).await
}

/// Does nothing while a job with this name is waiting or running, and revives one that is dead.
pub async fn queue_once(
    tx: &Tx,
    name: &str,
    subject: &dyn Subject,
    job: Job,
    at: Time,
) -> Result<()> {
    tx.wake_workers_on_commit();
    sql!(
        "INSERT INTO jobs (id, lane, kind, subject, payload, created_at, run_at)
         VALUES ($1, $2, $3, $4, $5, $6, $6)
         ON CONFLICT (id) DO UPDATE SET dead_at = NULL, attempts = 0, created_at = $6, run_at = $6
         WHERE jobs.dead_at IS NOT NULL",
        name,
        job.policy().lane,
        job.kind(),
        subject.text(),
        serde_json::to_string(&job)?,
        at
    )
    .run(tx)
    .await?;
    Ok(())
}

/// Queues many new jobs of one kind with one statement. Each is known by its subject.
pub async fn queue_many<Id: Subject + Clone>(
    tx: &Tx,
    subjects: &[Id],
    job: impl Fn(Id) -> Job,
) -> Result<()> {
    let Some(first) = subjects.first() else {
        return Ok(());
    };
    let sample = job(first.clone());
    let mut rows = Vec::new();
    for subject in subjects {
        let payload = serde_json::to_string(&job(subject.clone()))?;
        rows.push((subject.text(), payload));
    }
    tx.wake_workers_on_commit();
    sql!(
        "INSERT INTO jobs (id, subject, payload, lane, kind, created_at, run_at)
         SELECT value ->> 0, value ->> 0, value ->> 1, $2, $3, $4, $4 FROM JSON_ROWS($1)
         WHERE true ON CONFLICT DO NOTHING",
        serde_json::to_string(&rows)?,
        sample.policy().lane,
        sample.kind(),
        tx.now
    )
    .run(tx)
    .await?;
    Ok(())
}
