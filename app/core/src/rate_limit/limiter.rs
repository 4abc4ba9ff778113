//! How often one network may call. Each node keeps its own count, and Redis adds a shared one.

use std::{
    num::NonZeroU32,
    sync::atomic::{AtomicI64, Ordering},
};

use governor::{DefaultDirectRateLimiter, DefaultKeyedRateLimiter, Quota, RateLimiter};

use crate::{
    Error, Result,
    services::cache::Cache,
    values::{clock::MINUTE, network::Network, secrets::Vault},
};

/// A Lua script for Redis.
const COUNT_FOR_A_SECOND: &str = "
    local count = redis.call('INCR', KEYS[1])
    if count == 1 then redis.call('PEXPIRE', KEYS[1], 1000) end
    return count";
const LOOKUPS_A_SECOND: NonZeroU32 = NonZeroU32::new(20).unwrap();
const LOOKUPS_OF_A_NETWORK: Quota =
    Quota::per_minute(NonZeroU32::MIN).allow_burst(NonZeroU32::new(120).unwrap());

pub struct Limiter {
    per_second: u32,
    local: Option<DefaultKeyedRateLimiter<Network>>,
    shared: Option<Cache>,
    vault: Vault,
    lookups: DefaultDirectRateLimiter,
    lookups_by_network: DefaultKeyedRateLimiter<Network>,
    own_lookups: DefaultDirectRateLimiter,
    refused: AtomicI64,
}

impl Limiter {
    pub fn new(per_second: u32, shared: Option<Cache>, vault: Vault) -> Self {
        let local =
            NonZeroU32::new(per_second).map(|rate| RateLimiter::keyed(Quota::per_second(rate)));
        let lookups = RateLimiter::direct(Quota::per_second(LOOKUPS_A_SECOND));
        Self {
            per_second,
            local,
            shared,
            vault,
            lookups,
            lookups_by_network: RateLimiter::keyed(LOOKUPS_OF_A_NETWORK),
            own_lookups: RateLimiter::direct(Quota::per_second(LOOKUPS_A_SECOND)),
            refused: AtomicI64::new(0),
        }
    }

    /// Whether limits for each network apply at all.
    pub fn is_on(&self) -> bool {
        self.local.is_some()
    }

    pub async fn admits(&self, network: Network) -> bool {
        let Some(local) = &self.local else {
            return true;
        };
        let admitted = local.check_key(&network).is_ok() && self.all_nodes_admit(network).await;
        if !admitted {
            self.refused.fetch_add(1, Ordering::Relaxed);
        }
        admitted
    }

    /// True without Redis, and while it is down.
    async fn all_nodes_admit(&self, network: Network) -> bool {
        let Some(shared) = &self.shared else {
            return true;
        };
        let key = format!("rate:{}", network.key(&self.vault, "rate"));
        let mut count = redis::cmd("EVAL");
        count.arg(COUNT_FOR_A_SECOND).arg(1).arg(key);
        let count: Option<u32> = shared.ask(&count).await;
        count.is_none_or(|count| count <= self.per_second)
    }

    /// A stranger can make a page ask Stripe about any id. That may use only a part of what Stripe
    /// allows us.
    pub fn admit_lookup(&self, network: Network) -> Result<()> {
        if self.is_on() && self.lookups_by_network.check_key(&network).is_err() {
            let message = "Your network has asked about too many orders that we do not know. \
                           Try again in a minute.";
            return Err(Error::too_many(message, MINUTE));
        }
        self.lookups.check().map_err(|_| Error::Overloaded)
    }

    /// For what the shop asks Stripe because a customer has looked at their account.
    pub fn admits_own_lookup(&self) -> bool {
        self.own_lookups.check().is_ok()
    }

    /// Forgets quiet networks, and returns how many requests were refused since the last call.
    pub fn tidy(&self) -> i64 {
        if let Some(local) = &self.local {
            local.retain_recent();
        }
        self.lookups_by_network.retain_recent();
        self.refused.swap(0, Ordering::Relaxed)
    }
}
