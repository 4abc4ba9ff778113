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

pub async fn handle(shop: &Shop, lease: &Lease, event_id: &EventId) -> Result<()> {
    let stored = sql!(
        "SELECT kind, object_id FROM stripe_events WHERE id = $1",
        event_id
    );
    let Some(event) = stored.first::<Event>(&shop.db).await? else {
        return Ok(());
    };
    let object_id = if intake::is_private(&event.kind) {
        shop.vault.open(&event.object_id)?
    } else {
        event.object_id
    };
    let was_ours = handlers::dispatch(shop, &event.kind, &object_id).await?;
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
