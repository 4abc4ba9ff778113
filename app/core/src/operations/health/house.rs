//! What is looked at directly: waiting orders, the bundle store, sinks and the proxy.

use super::Watch;
use crate::{
    Result,
    db::sql,
    operations::daily_backup,
    oracle::alarms,
    outbox::conditions::Condition,
    services::bundle_store,
    values::{
        catalogue::Product,
        clock::{MINUTE, SECOND},
    },
};

/// So many requests in a row, and none from anywhere else.
const EVERY_VISITOR: i64 = 10;

impl Watch<'_> {
    pub(super) async fn house(&mut self) -> Result<()> {
        self.waiting_order().await?;
        self.bundle_store().await?;
        self.sinks().await?;
        daily_backup::watch(self.shop).await?;
        match self.shop.vitals.untrusted_in_a_row() {
            ..0 => self.note(Condition::ProxyUntrusted, "", None).await,
            0..EVERY_VISITOR => Ok(()),
            _ => {
                let cause = "Requests come from a local address that does not tell whose they are";
                self.note(Condition::ProxyUntrusted, "", Some(cause.into()))
                    .await
            }
        }
    }

    /// An outage that the owner has heard of explains the wait, and is not a second alert.
    async fn waiting_order(&mut self) -> Result<()> {
        let shop = self.shop;
        let oldest = sql!(
            "SELECT subject FROM jobs
             WHERE lane = 'model' AND kind = 'write_verdict' AND dead_at IS NULL AND created_at <= $1
             ORDER BY created_at LIMIT 1",
            shop.now() - 10 * MINUTE
        );
        let number: Option<String> = oldest.value(&shop.db).await?;
        let is_explained = self.has(&[Condition::ModelFails, Condition::Restored])
            || !alarms::refusing(shop).await?.is_empty();
        if number.is_some() && is_explained {
            return Ok(());
        }
        let cause = number.map(|number| format!("Order {number} has no verdict yet"));
        self.note(Condition::OrderWaiting, "", cause).await
    }

    async fn bundle_store(&mut self) -> Result<()> {
        let is_failing = self.has(&[Condition::StoreFails]);
        let is_used = self.shop.settings.sells(Product::Certificates);
        if !is_used {
            return self.note(Condition::StoreFails, "", None).await;
        }
        if !self.is_time_to_try("bundle store", is_failing) {
            return Ok(());
        }
        let trial = bundle_store::try_writing(&*self.shop.bundles);
        let cause = match tokio::time::timeout(20 * SECOND, trial).await {
            Ok(outcome) => outcome.err().map(|error| error.to_string()),
            Err(_) => Some("It gave no answer in 20 seconds".into()),
        };
        self.note(Condition::StoreFails, "", cause).await
    }

    async fn sinks(&mut self) -> Result<()> {
        let shop = self.shop;
        let refused = sql!("SELECT 1 FROM ingest_fallback_buffer WHERE failures > 0 LIMIT 1");
        let is_failing = shop.settings.event_sink.is_some() && refused.exists(&shop.db).await?;
        let cause = is_failing.then(|| "EVENT_SINK_URL is not taking events".into());
        self.note(Condition::SinkFails, "events", cause).await?;
        let refusal = sql!(
            "SELECT last_error FROM jobs
             WHERE kind = 'announce_access' AND last_error IS NOT NULL AND dead_at IS NULL LIMIT 1"
        );
        let refusal: Option<String> = refusal.value(&shop.db).await?;
        let cause = refusal.map(|refusal| format!("At ACCESS_WEBHOOK_URL, {refusal}"));
        self.note(Condition::SinkFails, "allow-list", cause).await
    }
}
