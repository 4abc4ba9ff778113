//! Stripe: its HTTP API, its webhooks, and the things that buyers, banks and time do to an account.

mod account;
mod agenda;
mod api;
mod billing;
mod catalogue;
mod checkout;
mod controls;
mod params;
mod payments;
mod refusal;
mod settings;
mod tiers;
mod webhooks;

use std::{
    io,
    sync::{Arc, Mutex},
    time::Duration,
};

use tokio::sync::Notify;

pub(crate) use self::{
    account::Account, api::routes, refusal::Outcome, webhooks::wait_for_delivery,
};
pub use self::{
    api::Exchange,
    catalogue::{BRIDGE_MONTHLY, PRO_MONTHLY, PRO_YEARLY},
    controls::{Plan, StripeControls},
    webhooks::WEBHOOK_SECRET,
};
use crate::{recent::Recent, sandbox::World, store::lock};

const API_VERSION: &str = "2026-05-27.dahlia";
const HOUR: i64 = 3_600;
const DAY: i64 = 24 * HOUR;
const LEAST_CHARGE: i64 = 50;
const GREATEST_CHARGE: i64 = 99_999_999;

/// What is not stored, because it can be rebuilt or matters only to this run.
#[derive(Default)]
pub(crate) struct Runtime {
    queues: Mutex<account::Queues>,
    webhook_url: Mutex<Option<String>>,
    event_waiting: Notify,
    requests: Recent<Exchange>,
}

impl Runtime {
    pub fn send_webhooks_to(&self, url: &str) {
        *lock(&self.webhook_url) = Some(url.to_owned());
        self.event_waiting.notify_one();
    }
}

pub(crate) fn start(world: &Arc<World>) -> io::Result<()> {
    {
        let mut account = world.account();
        account.rebuild_queues();
        account.adopt_noted_coupons();
        account
            .stock_samples()
            .map_err(|refusal| io::Error::other(refusal.message))?;
    }
    if world.options.auto_deliver {
        world.spawn(webhooks::deliver(world.clone(), webhooks::client()?));
    }
    let ticking = world.clone();
    world.spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(1)).await;
            ticking.catch_up();
        }
    });
    Ok(())
}
