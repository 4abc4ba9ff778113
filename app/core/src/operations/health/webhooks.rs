//! Whether Stripe's webhooks get in. Anybody can send one with a bad signature, so a refusal counts
//! only if Stripe has that event.

use super::Watch;
use crate::{
    Result,
    db::sql,
    events::{self, ACCEPTED, REFUSED},
    outbox::conditions::Condition,
    services::stripe::Event,
    values::{
        clock::{MINUTE, Time},
        ids::EventId,
    },
};

impl Watch<'_> {
    pub(super) async fn webhooks(&mut self) -> Result<()> {
        let shop = self.shop;
        let mut beats = shop.vitals.webhooks.take();
        if beats.contains_key(ACCEPTED) {
            sql!("UPDATE shop SET last_webhook_at = $1", shop.now())
                .run(&shop.db)
                .await?;
            self.note(Condition::WebhooksRefused, "", None).await?;
            return self.note(Condition::WebhooksStopped, "", None).await;
        }
        let refused = beats.remove(REFUSED).flatten();
        if let Some(id) = refused.as_deref().and_then(EventId::parse)
            && !self.has(&[Condition::WebhooksRefused])
            && self.is_due("a refused webhook", 10 * MINUTE)
            && let Ok(Some(event)) = shop.stripe.find::<Event>(&id).await
            && events::no_webhook_since(shop, Time::from_seconds(event.created)).await?
        {
            let cause = format!("Event {id} came with a signature that does not match");
            self.note(Condition::WebhooksRefused, "", Some(cause))
                .await?;
        }
        Ok(())
    }
}
