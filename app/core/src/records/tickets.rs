//! Keeps an older answer from Stripe from overwriting a newer one, with no lock held across the
//! call.

use crate::{
    Result,
    db::{Db, Tx, sql},
    values::ids::Subject,
};

pub struct Ticket {
    object_id: String,
    number: i64,
}

impl Ticket {
    /// Take it before fetching the object.
    pub async fn take(db: &Db, object: &dyn Subject) -> Result<Self> {
        let issue = sql!(
            "INSERT INTO sync_tickets (object_id, issued, applied) VALUES ($1, 1, 0)
             ON CONFLICT (object_id) DO UPDATE SET issued = sync_tickets.issued + 1
             RETURNING issued",
            object.text()
        );
        Ok(Self {
            object_id: object.text().to_owned(),
            number: issue.number(db).await?,
        })
    }

    /// False when a fetch that began later has been recorded already.
    pub async fn redeem(self, tx: &Tx) -> Result<bool> {
        sql!(
            "UPDATE sync_tickets SET applied = $2 WHERE object_id = $1 AND applied < $2",
            self.object_id,
            self.number
        )
        .changed(tx)
        .await
    }
}
