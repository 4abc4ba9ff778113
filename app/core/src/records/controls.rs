//! Each node's copy of what the owner changes while the shop runs, so that no page has to ask the
//! database for it. The worker reads it again every second.

use std::{
    collections::BTreeMap,
    sync::{PoisonError, RwLock},
};

use tokio::sync::Mutex;

use crate::{
    Result,
    db::{Db, sql},
    text::{care::Care, voice::Voice, wording::Wording},
    values::catalogue::Product,
};

#[derive(Default)]
pub struct Controls {
    pauses: RwLock<BTreeMap<Product, String>>,
    /// The number of the newest edit that has been read. Holding it keeps two readings in order.
    last_edit: Mutex<i64>,
}

impl Controls {
    /// The notice for visitors, while the product is paused.
    pub fn pause_of(&self, product: Product) -> Option<String> {
        let pauses = self.pauses.read().unwrap_or_else(PoisonError::into_inner);
        pauses.get(&product).cloned()
    }

    pub async fn read(&self, db: &Db, wording: &Wording, care: &Care, voice: &Voice) -> Result<()> {
        let mut last_edit = self.last_edit.lock().await;
        let pauses = sql!("SELECT product, notice FROM pauses");
        let pauses = pauses
            .all::<(Product, String)>(db)
            .await?
            .into_iter()
            .collect();
        *self.pauses.write().unwrap_or_else(PoisonError::into_inner) = pauses;

        let newest = sql!("SELECT MAX(number) FROM wording_edits")
            .number(db)
            .await?;
        if newest != *last_edit {
            let in_force = sql!(
                "SELECT name, text FROM wording_edits WHERE text IS NOT NULL
                 AND number IN (SELECT MAX(number) FROM wording_edits GROUP BY name)"
            );
            wording.set_edits(in_force.all(db).await?, voice);
            care.reread(wording);
            *last_edit = newest;
        }
        Ok(())
    }
}
