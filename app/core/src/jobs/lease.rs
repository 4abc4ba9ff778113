//! A worker's hold on a job. It runs out when the worker dies, and a late worker's write is then
//! refused.

use std::time::Duration;

use super::{Job, Lane, backoff};
use crate::{
    Error, Result,
    db::{Db, Query, Tx, sql},
    values::{
        clock::{MINUTE, Time},
        ids::JobId,
        secrets,
    },
};

/// Work cut off by a crash is taken up again this long after its last renewal.
pub const LEASE: Duration = Duration::from_secs(20);
const RENEW_EVERY: Duration = Duration::from_secs(5);
/// Stripe can deny an object for a moment after announcing it, so its refusals get a few tries.
const TRIES_AT_A_STRIPE_REFUSAL: i64 = 5;

#[derive(Clone, sqlx::FromRow)]
pub struct Lease {
    pub id: JobId,
    pub subject: String,
    /// Counting this one.
    pub attempts: i64,
    pub kind: String,
    payload: String,
    created_at: Time,
    #[sqlx(rename = "lease")]
    token: String,
}

pub async fn lanes_with_work(db: &Db, now: Time) -> Result<Vec<Lane>> {
    // A scalar subquery, so that each lane costs one look at the index however long the queue is.
    let lanes: Vec<[&str; 1]> = Lane::ALL.iter().map(|lane| [lane.as_str()]).collect();
    sql!(
        "SELECT value ->> 0 FROM JSON_ROWS($1)
         WHERE (SELECT 1 FROM jobs
                WHERE lane = value ->> 0 AND dead_at IS NULL AND run_at <= $2
                ORDER BY run_at LIMIT 1) = 1",
        serde_json::to_string(&lanes)?,
        now
    )
    .column(db)
    .await
}

pub async fn claim(db: &Db, lane: Lane, most: usize, now: Time) -> Result<Vec<Lease>> {
    sql!(
        "WITH due AS MATERIALIZED (
             SELECT id FROM jobs WHERE lane = $1 AND dead_at IS NULL AND run_at <= $2
             ORDER BY run_at LIMIT $3 FOR UPDATE SKIP LOCKED
         )
         UPDATE jobs SET lease = $4, run_at = $5, attempts = attempts + 1
         WHERE id IN (SELECT id FROM due)
         RETURNING id, subject, attempts, kind, payload, created_at, lease",
        lane,
        now,
        most as i64,
        secrets::id("lease"),
        now + LEASE
    )
    .all(db)
    .await
}

/// Runs `work` while `renewal` is repeated, given the new end of the lease. Renewing never pauses
/// the work.
pub async fn renewing<T>(
    db: &Db,
    renewal: impl Fn(Time) -> Query,
    work: impl Future<Output = T>,
) -> T {
    let renew = async {
        loop {
            tokio::time::sleep(RENEW_EVERY).await;
            let query = renewal(db.now() + LEASE);
            if let Err(error) = query.run(db).await {
                tracing::warn!(%error, "a lease was not renewed");
            }
        }
    };
    tokio::select! {
        done = work => done,
        never = renew => never,
    }
}

impl Lease {
    pub const LENGTH: Duration = LEASE;

    pub fn job(&self) -> Result<Job> {
        serde_json::from_str(&self.payload)
            .map_err(|_| Error::fault("this version does not know the job"))
    }

    pub fn renewal(&self, until: Time) -> Query {
        sql!(
            "UPDATE jobs SET run_at = $3 WHERE id = $1 AND lease = $2",
            self.id,
            self.token,
            until
        )
    }

    /// What earlier attempts at this job have kept, sealed.
    pub async fn progress(&self, db: &Db) -> Result<Option<String>> {
        sql!("SELECT sealed_progress FROM jobs WHERE id = $1", self.id)
            .value(db)
            .await
    }

    /// It goes when the job does. A worker whose job was taken over or withdrawn is stopped here.
    pub async fn keep_progress(&self, db: &Db, sealed: &str) -> Result<()> {
        let kept = sql!(
            "UPDATE jobs SET sealed_progress = $3 WHERE id = $1 AND lease = $2",
            self.id,
            self.token,
            sealed
        );
        if kept.changed(db).await? {
            Ok(())
        } else {
            Err(Error::conflict("The job was taken over or withdrawn."))
        }
    }

    /// Begins the transaction that records the job's result. Committing it ends the job.
    pub async fn finish(&self, db: &Db) -> Result<Tx> {
        let tx = db.begin().await?;
        if !self.release().changed(&tx).await? {
            return Err(Error::conflict("The job was taken over or withdrawn."));
        }
        Ok(tx)
    }

    /// Ends a job that has nothing to record.
    pub fn release(&self) -> Query {
        sql!(
            "DELETE FROM jobs WHERE id = $1 AND lease = $2",
            self.id,
            self.token
        )
    }

    /// When to try again after `error`; none when it is time to give up.
    pub fn next_attempt(&self, error: &Error, now: Time) -> Option<Time> {
        // A node with a newer version may know the job.
        let Ok(job) = self.job() else {
            return Some(now + MINUTE);
        };
        let policy = job.policy();
        let may_be_early = policy.lane == Lane::Stripe && self.attempts < TRIES_AT_A_STRIPE_REFUSAL;
        let is_hopeless = error.is_final() && !may_be_early;
        let deadline = self.created_at + policy.patience;
        // An order may have spent all its time in the line for a slow model.
        let is_owed_another = policy.lane == Lane::Model && self.attempts == 1;
        if is_hopeless || (now >= deadline && !is_owed_another) {
            return None;
        }
        let asked_wait = error.outage().and_then(|outage| outage.retry_after);
        let wait = backoff(self.attempts, policy.longest_wait).max(asked_wait.unwrap_or_default());
        Some((now + wait).min(deadline))
    }

    pub async fn postpone(&self, db: &Db, error: &Error, until: Time) -> Result<()> {
        sql!(
            "UPDATE jobs SET lease = NULL, last_error = $3, run_at = $4
             WHERE id = $1 AND lease = $2",
            self.id,
            self.token,
            error.to_string(),
            until
        )
        .run(db)
        .await?;
        Ok(())
    }

    /// Puts the job back untried. The wait costs it none of its patience.
    pub async fn put_back(&self, db: &Db, wait: Duration) -> Result<()> {
        sql!(
            "UPDATE jobs SET lease = NULL, attempts = attempts - 1, created_at = $3, run_at = $3
             WHERE id = $1 AND lease = $2",
            self.id,
            self.token,
            db.now() + wait
        )
        .run(db)
        .await?;
        Ok(())
    }

    /// Leaves the job for the owner to see. False when the lease was lost.
    pub async fn bury(&self, tx: &Tx, error: &Error) -> Result<bool> {
        sql!(
            "UPDATE jobs SET lease = NULL, last_error = $3, dead_at = $4
             WHERE id = $1 AND lease = $2",
            self.id,
            self.token,
            error.to_string(),
            tx.now
        )
        .changed(tx)
        .await
    }
}
