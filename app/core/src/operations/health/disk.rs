//! The disk under the data. A full one cannot record its own condition, so it is looked at afresh
//! wherever that matters, and its alert may go straight to the mail server.

use std::sync::atomic::Ordering::Relaxed;

use super::Watch;
use crate::{
    Result, Shop,
    db::Engine,
    outbox::conditions::{self, Condition},
    values::money::grouped,
};

const ENOUGH_ROOM: u64 = 1 << 30;
const ROOM_FOR_AN_ORDER: u64 = 1 << 20;

pub(super) fn want_of_room(shop: &Shop) -> Option<String> {
    let disk = fs4::statvfs(&shop.settings.place.data_dir).ok()?;
    let free = disk.available_space();
    let is_short = free < ENOUGH_ROOM.min(disk.total_space() / 10);
    is_short.then(|| format!("{} MiB are free", grouped((free >> 20) as i64)))
}

pub(super) fn stops_orders(shop: &Shop) -> bool {
    let free = fs4::available_space(&shop.settings.place.data_dir);
    shop.db.engine == Engine::Sqlite && free.is_ok_and(|free| free < ROOM_FOR_AN_ORDER)
}

impl Watch<'_> {
    pub(super) async fn disk(&mut self) -> Result<()> {
        const FULL: Condition = Condition::DiskNearlyFull;
        let (shop, cause) = (self.shop, want_of_room(self.shop));
        let is_unrecorded = &shop.vitals.is_disk_alert_unrecorded;
        if is_unrecorded.load(Relaxed) {
            conditions::record_as_alerted(shop, FULL, "The disk was full").await?;
            is_unrecorded.store(false, Relaxed);
            self.read().await?;
        }
        let noted = self.note(FULL, "", cause.clone()).await;
        if let (Err(_), Some(cause), None) = (&noted, cause, self.row(FULL, "")) {
            conditions::alert_unrecorded(shop, FULL, &cause).await?;
            is_unrecorded.store(true, Relaxed);
        }
        noted
    }
}
