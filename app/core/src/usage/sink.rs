//! Forwards accepted events to the owner's sink.
//!
//! They wait in a buffer that is written with their ledger rows, so none is billed and then lost.

use futures_util::future::join_all;
use serde_json::json;

use super::admission::KeyedEvent;
use crate::{
    Context, Result, Shop,
    db::{Db, Query, Tx, sql},
    jobs::{self, Lease},
    services::webhooks,
    settings::Endpoint,
    values::{
        clock::{SECOND, Time},
        ids::AccountId,
    },
};

const AT_ONCE: i64 = 48;

#[derive(sqlx::FromRow)]
struct Buffered {
    id: String,
    /// Sealed.
    payload: String,
    failures: i64,
}

pub(super) async fn buffer(
    shop: &Shop,
    tx: &Tx,
    site_id: &AccountId,
    events: Vec<&KeyedEvent>,
) -> Result<()> {
    if shop.settings.event_sink.is_none() || events.is_empty() {
        return Ok(());
    }
    let mut rows = Vec::with_capacity(events.len());
    for KeyedEvent { key, event } in events {
        let id = key.ingest_id();
        let mut data = json!(event);
        data["ingest_id"] = json!(id);
        data["site_id"] = json!(site_id);
        data["timestamp"] = json!(event.at.rfc3339());
        let body = json!({ "type": "usage.event", "timestamp": tx.now.rfc3339(), "data": data });
        rows.push((id, shop.vault.seal(&body.to_string())));
    }
    sql!(
        "INSERT INTO ingest_fallback_buffer (id, payload, site_id, run_at)
         SELECT value ->> 0, value ->> 1, $2, $3 FROM JSON_ROWS($1)
         WHERE true ON CONFLICT DO NOTHING",
        serde_json::to_string(&rows)?,
        site_id,
        tx.now
    )
    .run(tx)
    .await?;
    Ok(())
}

/// Sends one round of what is due, and returns how many the sink took.
pub async fn forward(shop: &Shop) -> Result<usize> {
    let Some(endpoint) = &shop.settings.event_sink else {
        return Ok(0);
    };
    let due = claim_due(&shop.db, shop.now()).await?;
    if due.is_empty() {
        return Ok(0);
    }
    let outcomes = join_all(due.iter().map(|event| event.send(shop, endpoint))).await;

    let tx = shop.db.begin().await?;
    for (event, outcome) in due.iter().zip(&outcomes) {
        let record = match outcome {
            Ok(()) => event.removal(),
            Err(_) => event.postponement(tx.now),
        };
        record.run(&tx).await?;
    }
    tx.commit().await?;

    if let Some(error) = outcomes.iter().find_map(|outcome| outcome.as_ref().err()) {
        tracing::warn!(%error, "the event sink is failing");
    }
    Ok(outcomes.iter().flatten().count())
}

async fn claim_due(db: &Db, now: Time) -> Result<Vec<Buffered>> {
    // A read first, so that an idle shop does not take SQLite's writer four times a second.
    let any_due = sql!(
        "SELECT 1 FROM ingest_fallback_buffer WHERE run_at <= $1 LIMIT 1",
        now
    );
    if !any_due.exists(db).await? {
        return Ok(Vec::new());
    }
    sql!(
        "WITH due AS MATERIALIZED (
             SELECT id FROM ingest_fallback_buffer WHERE run_at <= $1
             ORDER BY run_at LIMIT $2 FOR UPDATE SKIP LOCKED
         )
         UPDATE ingest_fallback_buffer SET run_at = $3 WHERE id IN (SELECT id FROM due)
         RETURNING id, payload, failures",
        now,
        AT_ONCE,
        now + Lease::LENGTH
    )
    .all(db)
    .await
}

impl Buffered {
    async fn send(&self, shop: &Shop, endpoint: &Endpoint) -> Result<()> {
        let opened = shop.vault.open::<String>(&self.payload);
        let body = opened.with_context(|| format!("opening the event {}", self.id))?;
        let relay = shop.settings.qstash.as_ref();
        webhooks::send(&shop.http, shop.now(), endpoint, relay, &self.id, &body).await
    }

    fn removal(&self) -> Query {
        sql!("DELETE FROM ingest_fallback_buffer WHERE id = $1", self.id)
    }

    fn postponement(&self, now: Time) -> Query {
        sql!(
            "UPDATE ingest_fallback_buffer SET failures = failures + 1, run_at = $2 WHERE id = $1",
            self.id,
            now + jobs::backoff(self.failures + 1, 20 * SECOND)
        )
    }
}
