//! Forwards accepted events to the owner's sink. They wait in a buffer that is written with their ledger rows.

use futures_util::future::join_all;
use serde_json::json;

use super::{Event, event::Key};
use crate::{
    Result, Shop,
    db::{Tx, sql},
    jobs,
    jobs::Lease,
    services::webhooks,
    values::clock::SECOND,
};

const AT_ONCE: i64 = 48;

pub(super) async fn buffer(
    shop: &Shop,
    tx: &Tx,
    site_id: &str,
    events: Vec<&(Key, Event)>,
) -> Result<()> {
    if shop.settings.event_sink.is_none() || events.is_empty() {
        return Ok(());
    }
    let row = |(key, event): &(Key, Event)| {
        let (id, mut data) = (key.ingest_id(), json!(event));
        (data["ingest_id"], data["site_id"], data["timestamp"]) =
            (json!(id), json!(site_id), json!(event.at.rfc3339()));
        let body = json!({ "type": "usage.event", "timestamp": tx.now.rfc3339(), "data": data });
        (id, shop.vault.seal(&body.to_string()))
    };
    let text = format!(
        "INSERT INTO ingest_fallback_buffer (id, payload, site_id, run_at) SELECT c0, c1, $2, $3 FROM ({}) AS batch
         WHERE true ON CONFLICT DO NOTHING",
        tx.db.json_rows("tt")
    );
    sql!(
        text,
        serde_json::to_string(&events.into_iter().map(row).collect::<Vec<_>>())?,
        site_id,
        tx.now
    )
    .run(tx)
    .await
    .map(drop)
}

/// Sends one round of what is due, and returns how many the sink took.
pub async fn forward(shop: &Shop) -> Result<usize> {
    let (db, now) = (&shop.db, shop.now());
    let Some(endpoint) = &shop.settings.event_sink else {
        return Ok(0);
    };
    if !sql!(
        "SELECT 1 FROM ingest_fallback_buffer WHERE run_at <= $1 LIMIT 1",
        now
    )
    .exists(db)
    .await?
    {
        return Ok(0);
    }
    let claim = format!(
        "WITH due AS MATERIALIZED (SELECT id FROM ingest_fallback_buffer WHERE run_at <= $1 ORDER BY run_at LIMIT $2 {})
         UPDATE ingest_fallback_buffer SET run_at = $3 WHERE id IN (SELECT id FROM due) RETURNING id, payload, failures",
        db.skip_locked()
    );
    let due: Vec<(String, String, i64)> = sql!(claim, now, AT_ONCE, now + Lease::LENGTH)
        .all(db)
        .await?;
    let sent = join_all(due.iter().map(|(id, sealed, _)| async move {
        webhooks::send(
            &shop.http,
            shop.now(),
            endpoint,
            shop.settings.qstash.as_ref(),
            id,
            &shop.vault.open::<String>(sealed)?,
        )
        .await
    }))
    .await;
    let tx = db.begin().await?;
    for ((id, _, failures), outcome) in due.iter().zip(&sent) {
        let retry =
            "UPDATE ingest_fallback_buffer SET failures = failures + 1, run_at = $2 WHERE id = $1";
        match outcome {
            Ok(()) => {
                sql!("DELETE FROM ingest_fallback_buffer WHERE id = $1", id)
                    .run(&tx)
                    .await?
            }
            Err(_) => {
                sql!(retry, id, tx.now + jobs::backoff(failures + 1, 20 * SECOND))
                    .run(&tx)
                    .await?
            }
        };
    }
    tx.commit().await?;
    if let Some(Err(error)) = sent.iter().find(|outcome| outcome.is_err()) {
        tracing::warn!(%error, "the event sink is failing");
    }
    Ok(sent.iter().filter(|outcome| outcome.is_ok()).count())
}
