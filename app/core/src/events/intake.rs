//! Verify, store once, answer. Only ids are kept of an event, because its payload holds both a
//! question and an address.

use std::sync::Arc;

use serde::Deserialize;

use super::{HANDLED, Outcome};
use crate::{
    Error, Result, Shop,
    db::{Batch, Batcher, Bounds, Writer, sql},
    jobs::{self, Job},
    services::stripe::signature,
    values::{clock::Time, ids::EventId, typed},
};

// The parts of the webhooks' pulse. The cause of a refusal is the id that its event claimed.
pub const ACCEPTED: &str = "accepted";
pub const REFUSED: &str = "refused";

const BOUNDS: Bounds = Bounds {
    batch: 500,
    queue: 10_000,
};

/// The part of an event that is the same in every version of Stripe's API.
#[derive(Deserialize)]
pub(super) struct Notice {
    id: EventId,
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

impl Notice {
    fn parse(body: &[u8]) -> Result<Self> {
        match serde_json::from_slice::<Self>(body) {
            Ok(notice) if typed::is_id(notice.id.as_str()) && !notice.kind.contains('\0') => {
                Ok(notice)
            }
            _ => Err(Error::invalid("body", "The body is not a Stripe event.")),
        }
    }

    /// None when there is nothing for a handler to do.
    fn object_to_handle(&self) -> Option<&str> {
        let id = self.data.object.id.as_deref()?;
        let is_handled = HANDLED.contains(&self.kind.as_str());
        (is_handled && typed::is_id(id)).then_some(id)
    }

    /// Its id, kind, object, time and outcome, as `store` inserts them.
    fn columns(&self, shop: &Shop, now: Time) -> (&EventId, &str, String, Time, Outcome) {
        let created = self.created.map_or(now, Time::from_seconds);
        match self.object_to_handle() {
            Some(object) if is_private(&self.kind) => {
                let sealed = shop.vault.seal(object);
                (&self.id, &self.kind, sealed, created, Outcome::Pending)
            }
            Some(object) => (
                &self.id,
                &self.kind,
                object.into(),
                created,
                Outcome::Pending,
            ),
            None => (
                &self.id,
                &self.kind,
                String::new(),
                created,
                Outcome::Ignored,
            ),
        }
    }
}

/// The id of such an event's object opens a buyer's page, so it is stored sealed.
pub(super) fn is_private(kind: &str) -> bool {
    kind.starts_with("checkout.session.")
}

pub struct Intake {
    shop: Shop,
    batcher: Arc<Batcher<NoticeWriter>>,
}

impl Intake {
    pub fn new(shop: &Shop) -> Self {
        Self {
            shop: shop.clone(),
            batcher: Batcher::new(NoticeWriter(shop.clone()), BOUNDS),
        }
    }

    /// Returns once the event is stored durably.
    pub async fn receive(&self, signature: Option<&str>, body: &[u8]) -> Result<()> {
        let stripe = &self.shop.settings.stripe;
        let pulse = &self.shop.vitals.webhooks;
        let now = self.shop.now();
        if let Err(refusal) = signature::verify(signature, body, &stripe.webhook_secrets, now) {
            if let Ok(unproven) = Notice::parse(body) {
                pulse.failed(REFUSED, unproven.id);
            }
            return Err(refusal);
        }
        let notice = Notice::parse(body)?;
        if notice.livemode.unwrap_or(false) != stripe.live {
            let mode = if stripe.live { "live" } else { "test" };
            let message = format!("This shop takes only {mode} mode events.");
            return Err(Error::invalid("livemode", message));
        }
        pulse.worked(ACCEPTED);
        self.batcher.submit(notice, 1).await
    }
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

/// Queues a job for each event that is new and has a handler. Returns how many were new.
pub(super) async fn store(shop: &Shop, notices: &[Notice]) -> Result<usize> {
    let tx = shop.db.begin().await?;
    let mut rows: Vec<_> = notices
        .iter()
        .map(|notice| notice.columns(shop, tx.now))
        .collect();
    // In order, so that two nodes with the same events never wait for each other.
    rows.sort_unstable();
    let new: Vec<(EventId, Outcome)> = sql!(
        "INSERT INTO stripe_events (id, kind, object_id, created, outcome, received_at)
         SELECT value ->> 0, value ->> 1, value ->> 2, CAST(value ->> 3 AS BIGINT), value ->> 4, $2
         FROM JSON_ROWS($1) WHERE true ON CONFLICT DO NOTHING RETURNING id, outcome",
        serde_json::to_string(&rows)?,
        tx.now
    )
    .all(&tx)
    .await?;
    let pending: Vec<EventId> = new
        .iter()
        .filter(|(_, outcome)| *outcome == Outcome::Pending)
        .map(|(id, _)| id.clone())
        .collect();
    jobs::queue_many(&tx, &pending, |id| Job::HandleEvent { id }).await?;
    tx.commit().await?;
    Ok(new.len())
}
