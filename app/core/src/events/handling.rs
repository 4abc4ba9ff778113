//! The job that handles a stored event, and the owner's way to have it done again.

use super::{handlers, intake};
use crate::{
    Error, Result, Shop,
    db::sql,
    jobs::{self, Job, Lease},
    records::audit::{Admin, Why},
    values::{ids::EventId, text_enum},
};

text_enum! {
    pub enum Outcome {
        Pending = "pending",
        Handled = "handled",
        /// It has no handler, or is about another product on the same Stripe account.
        Ignored = "ignored",
    }
}

#[derive(sqlx::FromRow)]
struct Event {
    kind: String,
    object_id: String,
}

impl Event {
    /// With its object's id in the clear.
    async fn find(shop: &Shop, id: &str) -> Result<Option<Self>> {
        let stored = sql!(
            "SELECT kind, object_id FROM stripe_events WHERE id = $1",
            id
        );
        let mut event: Option<Self> = stored.first(&shop.db).await?;
        if let Some(event) = &mut event
            && intake::is_private(&event.kind)
            && !event.object_id.is_empty()
        {
            event.object_id = shop.vault.open(&event.object_id)?;
        }
        Ok(event)
    }
}

/// The id of what a stored event is about. It may open a private page, so it is never shown.
pub(crate) async fn object_of(shop: &Shop, event_id: &str) -> Result<Option<String>> {
    Ok(Event::find(shop, event_id)
        .await?
        .map(|event| event.object_id))
}

pub async fn handle(shop: &Shop, lease: &Lease, event_id: &EventId) -> Result<()> {
    let Some(event) = Event::find(shop, event_id.as_str()).await? else {
        return Ok(());
    };
    let was_ours = handlers::dispatch(shop, &event.kind, &event.object_id).await?;
    let outcome = if was_ours {
        Outcome::Handled
    } else {
        Outcome::Ignored
    };
    let tx = lease.finish(&shop.db).await?;
    sql!(
        "UPDATE stripe_events SET outcome = $2 WHERE id = $1",
        event_id,
        outcome
    )
    .run(&tx)
    .await?;
    tx.commit().await
}

/// Handling an event again is always safe, since a handler only brings us into line with Stripe.
pub async fn replay(shop: &Shop, by: &Admin, event_id: &EventId) -> Result<()> {
    let tx = shop.db.begin().await?;
    let reopen = sql!(
        "UPDATE stripe_events SET outcome = 'pending' WHERE id = $1 AND object_id <> ''",
        event_id
    );
    if !reopen.changed(&tx).await? {
        return Err(Error::conflict("The shop has no handler for that event."));
    }
    let job = Job::HandleEvent {
        id: event_id.clone(),
    };
    jobs::queue_once(&tx, event_id.as_str(), event_id, job, tx.now).await?;
    by.did(&tx, "replay event", event_id, &Why::default())
        .await?;
    tx.commit().await
}
