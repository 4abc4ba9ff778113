//! Verify, store once, answer. Only ids are kept of an event: its payload holds both a question and an address.

use std::sync::Arc;

use serde::Deserialize;

use super::HANDLED;
use crate::{
    Error, Result, Shop,
    db::{Batch, Batcher, Bounds, Writer, sql},
    jobs,
    jobs::Job,
    services::stripe::signature,
    values::{clock::Time, typed},
};

/// The part of an event that is the same in every version of Stripe's API.
#[derive(Deserialize)]
pub(super) struct Notice {
    pub id: String,
    #[serde(rename = "type")]
    kind: String,
    pub created: Option<i64>,
    livemode: Option<bool>,
    #[serde(default)]
    data: Data,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Data {
    object: Object,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Object {
    id: Option<String>,
}

pub struct Intake {
    shop: Shop,
    batcher: Arc<Batcher<NoticeWriter>>,
}

struct NoticeWriter(Shop);

impl Writer for NoticeWriter {
    type Item = Notice;
    type Outcome = ();

    async fn write(&self, notices: Vec<Notice>, _: &mut Batch<'_, Self>) -> Result<Vec<()>> {
        store(&self.0, &notices).await?;
        Ok(vec![(); notices.len()])
    }
}

impl Intake {
    pub fn new(shop: &Shop) -> Self {
        let bounds = Bounds {
            batch: 500,
            queue: 10_000,
        };
        Self {
            shop: shop.clone(),
            batcher: Batcher::new(NoticeWriter(shop.clone()), bounds),
        }
    }

    /// Returns once the event is stored durably.
    pub async fn receive(&self, signature: Option<&str>, body: &[u8]) -> Result<()> {
        let stripe = &self.shop.settings.stripe;
        signature::verify(signature, body, &stripe.webhook_secrets, self.shop.now())?;
        let notice = serde_json::from_slice(body)
            .ok()
            .filter(|notice: &Notice| typed::is_id(&notice.id) && !notice.kind.contains('\0'));
        let notice =
            notice.ok_or_else(|| Error::invalid("body", "The body is not a Stripe event."))?;
        if notice.livemode.unwrap_or(false) != stripe.live {
            let mode = if stripe.live { "live" } else { "test" };
            return Err(Error::invalid(
                "livemode",
                format!("This shop takes only {mode} mode events."),
            ));
        }
        self.batcher.submit(notice, 1).await
    }
}

/// Queues a job for each event that is new and of a kind that we handle. Returns how many were new.
pub(super) async fn store(shop: &Shop, notices: &[Notice]) -> Result<usize> {
    let tx = shop.db.begin().await?;
    let rows = notices.iter().map(|notice| {
        let object = notice
            .data
            .object
            .id
            .as_deref()
            .filter(|id| typed::is_id(id) && HANDLED.contains(&notice.kind.as_str()));
        let created = notice.created.map_or(tx.now, Time::from_seconds);
        (
            &notice.id,
            &notice.kind,
            object.unwrap_or_default(),
            created,
            if object.is_some() {
                "pending"
            } else {
                "ignored"
            },
        )
    });
    // In order, so that two nodes with the same events never wait for each other.
    let mut rows: Vec<_> = rows.collect();
    rows.sort_unstable();
    let new: Vec<(String, String)> = sql!(
        "INSERT INTO stripe_events (id, kind, object_id, created, outcome, received_at)
         SELECT value ->> 0, value ->> 1, value ->> 2, CAST(value ->> 3 AS BIGINT), value ->> 4, $2
         FROM JSON_ROWS($1) WHERE true ON CONFLICT DO NOTHING RETURNING id, outcome",
        serde_json::to_string(&rows)?,
        tx.now
    )
    .all(&tx)
    .await?;
    let pending: Vec<String> = new
        .iter()
        .filter(|(_, outcome)| outcome == "pending")
        .map(|(id, _)| id.clone())
        .collect();
    jobs::queue_many(&tx, &pending, |id| Job::HandleEvent { id }).await?;
    tx.commit().await.map(|()| new.len())
}
