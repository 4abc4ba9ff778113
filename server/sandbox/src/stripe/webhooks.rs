//! Signing events and sending them until they are accepted.

use std::{io, sync::Arc, time::Duration};

use hmac::{Hmac, KeyInit, Mac};
use serde_json::Value;
use sha2::Sha256;
use tokio::sync::Semaphore;

use super::Account;
use crate::{fields::Fields, sandbox::World, store::lock};

pub const WEBHOOK_SECRET: &str = "whsec_sandbox_not_a_secret";

const AT_ONCE: usize = 16;
const PATIENCE: Duration = Duration::from_secs(10);

pub fn signature(now: i64, body: &[u8]) -> String {
    let mut mac = Hmac::<Sha256>::new_from_slice(WEBHOOK_SECRET.as_bytes())
        .expect("HMAC takes a key of any length");
    mac.update(format!("{now}.").as_bytes());
    mac.update(body);
    format!("t={now},v1={}", hex::encode(mac.finalize().into_bytes()))
}

/// Loading the system's roots would be most of the start-up time, and webhooks stay on loopback.
pub fn client() -> io::Result<reqwest::Client> {
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but needs no system library"
    )]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .timeout(PATIENCE);
    builder
        .redirect(reqwest::redirect::Policy::none())
        .build()
        .map_err(io::Error::other)
}

pub async fn deliver(world: Arc<World>, client: reqwest::Client) {
    let slots = Arc::new(Semaphore::new(AT_ONCE));
    loop {
        world.stripe.event_waiting.notified().await;
        if lock(&world.stripe.webhook_url).is_some() {
            let waiting = std::mem::take(&mut world.account().queues.outbox);
            for id in waiting {
                world.spawn(keep_sending(
                    world.clone(),
                    client.clone(),
                    slots.clone(),
                    id,
                ));
            }
        }
    }
}

async fn keep_sending(
    world: Arc<World>,
    client: reqwest::Client,
    slots: Arc<Semaphore>,
    id: String,
) {
    let mut delay = Duration::from_millis(250);
    loop {
        let slot = slots.acquire().await;
        let url = lock(&world.stripe.webhook_url).clone().unwrap_or_default();
        let body = world.store.lock().get(&id).to_string();
        let request = client.post(url).header(
            "stripe-signature",
            signature(world.clock.now(), body.as_bytes()),
        );
        let sent = request
            .header("content-type", "application/json; charset=utf-8")
            .body(body)
            .send()
            .await;
        if sent.is_ok_and(|response| response.status().is_success()) {
            world.account().mark_delivered(&id);
            return;
        }
        drop(slot);
        tokio::time::sleep(delay).await;
        delay = (delay * 2).min(Duration::from_secs(30));
    }
}

/// Checkout holds the buyer until the shop has heard of the latest events, for a while.
pub async fn wait_for_delivery(world: &World) {
    if !world.options.auto_deliver || lock(&world.stripe.webhook_url).is_none() {
        return;
    }
    let latest: Vec<_> = world
        .store
        .lock()
        .all("event")
        .rev()
        .take(100)
        .map(|event| event.id().to_owned())
        .collect();
    let delivered = async {
        for id in latest {
            while world.store.lock().get(&id).int("pending_webhooks") > 0 {
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
        }
    };
    let _ = tokio::time::timeout(PATIENCE, delivered).await;
}

impl Account<'_> {
    pub(super) fn take_events(&mut self) -> Vec<Value> {
        std::mem::take(&mut self.queues.outbox)
            .iter()
            .map(|id| self.mark_delivered(id))
            .collect()
    }

    fn mark_delivered(&mut self, id: &str) -> Value {
        let mut event = self.records.get(id).clone();
        event["pending_webhooks"] = 0.into();
        self.save(&event);
        event
    }
}
