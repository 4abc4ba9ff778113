//! What the owner can do about a job that is failing or dead.

use crate::{
    Error, Result,
    db::{Db, sql},
    records::audit::{Admin, Why},
    values::ids::{JobId, Label},
};

/// Runs a failing or dead job now, with its patience renewed.
pub async fn retry(db: &Db, by: &Admin, id: &JobId) -> Result<()> {
    let tx = db.begin().await?;
    let revive = sql!(
        "UPDATE jobs SET dead_at = NULL, attempts = 0, created_at = $2, run_at = $2
         WHERE id = $1 AND lease IS NULL AND last_error IS NOT NULL
         RETURNING subject",
        id,
        tx.now
    );
    let Some(subject) = revive.value::<String>(&tx).await? else {
        return Err(Error::conflict("That job is running, or has finished."));
    };
    by.did(&tx, "retry job", &Label(&subject), &Why::default())
        .await?;
    tx.wake_workers_on_commit();
    tx.commit().await
}

/// Removes a dead job that the owner has dealt with some other way. A refund that was promised
/// cannot be dismissed.
pub async fn dismiss(db: &Db, by: &Admin, id: &JobId) -> Result<()> {
    let tx = db.begin().await?;
    let remove = sql!(
        "DELETE FROM jobs WHERE id = $1 AND dead_at IS NOT NULL AND kind <> 'refund'
         RETURNING kind, subject",
        id
    );
    let Some((kind, subject)) = remove.first::<(String, String)>(&tx).await? else {
        return Err(Error::conflict(
            "Only a dead job can be dismissed, and never a refund.",
        ));
    };
    sql!(
        "INSERT INTO dismissed_jobs (subject, kind) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        subject,
        kind
    )
    .run(&tx)
    .await?;
    if kind == "handle_event" {
        sql!(
            "UPDATE stripe_events SET outcome = 'ignored' WHERE id = $1",
            subject
        )
        .run(&tx)
        .await?;
    }
    let action = format!("dismiss job {kind}");
    by.did(&tx, &action, &Label(&subject), &Why::default())
        .await?;
    tx.commit().await
}
