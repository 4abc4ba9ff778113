//! Decides which of a site's events are billed: the duplicate check first, then the quota.

use std::{collections::HashSet, sync::Arc};

use const_format::formatcp;

use super::{
    Event, Month,
    key::{Key, KeyIndex},
    ledger::{self, Entry, Kind, Unit},
    plan::Quota,
    sink,
    site::{SITE_COLUMNS, Site},
};
use crate::{
    Error, Result, Shop,
    accounts::{
        Account, keys,
        profile::{PROFILE_COLUMNS, Profile},
    },
    db::{Tx, sql},
    values::{catalogue::Product, ids::AccountId},
};

pub(super) struct Request {
    pub key: Arc<keys::Key>,
    pub origin: Option<String>,
    /// Shared with the sender, so that freeing them is no part of the transaction.
    pub events: Arc<[KeyedEvent]>,
}

pub(super) struct KeyedEvent {
    pub key: Key,
    pub event: Event,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Included,
    Overage,
    Duplicate,
    Refused,
}

pub(super) struct Decision {
    /// One for each event, in order.
    pub fates: Vec<Fate>,
    pub remaining: i64,
    pub sink_is_failing: bool,
}

pub(super) struct Admitted {
    /// One for each request, in order.
    pub decisions: Vec<Result<Decision>>,
    /// How many events the site has used this month, these included.
    pub used: i64,
}

/// What is read with the account's profile.
#[derive(sqlx::FromRow)]
struct State {
    #[sqlx(flatten)]
    site: Site,
    /// Their ids, with spaces between.
    live_keys: Option<String>,
    sink_failures: Option<i64>,
    last_unit: i64,
}

pub(super) async fn admit(
    shop: &Shop,
    tx: &Tx,
    site_id: &AccountId,
    requests: &[&Request],
) -> Result<Admitted> {
    let month = Month::of(tx.now);
    let (profile, state) = lock_and_read(shop, tx, site_id, month).await?;
    let quota = state.site.plan.events(profile.access.tier);
    let used_before = state.site.totals.events;
    let sink_is_failing = shop.settings.event_sink.is_some() && state.sink_failures.is_some();

    let mut permissions = Vec::with_capacity(requests.len());
    let mut keys = Vec::new();
    for request in requests {
        let permission = authorise(shop, &profile, &state, request);
        if permission.is_ok() {
            keys.extend(request.events.iter().map(|sent| sent.key.index()));
        }
        permissions.push(permission);
    }

    let mut count = Count::new(quota, used_before, ledger::known(tx, keys).await?);
    let mut decisions = Vec::with_capacity(requests.len());
    for (request, permission) in requests.iter().zip(permissions) {
        decisions.push(permission.map(|()| Decision {
            fates: request.events.iter().map(|sent| count.add(sent)).collect(),
            remaining: quota.remaining(count.used),
            sink_is_failing,
        }));
    }

    let entry = Entry {
        account: &profile.account,
        month,
        kind: Kind::Event,
        quota,
        used_before,
        last_unit: state.last_unit,
        units: count.units(),
        refused: count.refused,
    };
    entry.write(shop, tx).await?;
    sink::buffer(shop, tx, site_id, count.accepted()).await?;
    Ok(Admitted {
        decisions,
        used: count.used,
    })
}

/// Takes turns with everything else that changes the account or bills it.
async fn lock_and_read(
    shop: &Shop,
    tx: &Tx,
    site_id: &AccountId,
    month: Month,
) -> Result<(Profile, State)> {
    const PROFILE_AND_STATE: &str = formatcp!(
        "SELECT {PROFILE_COLUMNS}, {SITE_COLUMNS},
                (SELECT string_agg(id, ' ') FROM api_keys
                 WHERE account_id = $2 AND revoked_at IS NULL) AS live_keys,
                (SELECT failures FROM ingest_fallback_buffer
                 WHERE failures > 0 LIMIT 1) AS sink_failures,
                COALESCE((SELECT unit FROM ingest_idempotency WHERE site_id = $2 AND month = $3
                          ORDER BY unit DESC LIMIT 1), 0) AS last_unit
         FROM accounts a
         LEFT JOIN site_plans p ON p.site_id = $2
         LEFT JOIN site_usage_monthly m ON m.site_id = $2 AND m.month = $3
         LEFT JOIN subscriptions s ON s.account_id = a.id
         WHERE a.id = $2 ORDER BY s.created, s.id"
    );
    Account::lock(tx, site_id).await?;
    let query = sql!(PROFILE_AND_STATE, tx.now, site_id, month);
    let found = Profile::read(shop, query, tx.into(), tx.now).await?;
    found.ok_or_else(|| Error::not_found("that account"))
}

fn authorise(shop: &Shop, profile: &Profile, state: &State, request: &Request) -> Result<()> {
    let live_keys = state.live_keys.as_deref().unwrap_or_default();
    if !live_keys.split(' ').any(|id| id == request.key.id.as_str()) {
        return Err(keys::unknown());
    }
    keys::require_usable(&profile.access, &profile.entitlements)?;
    let is_public = request.key.kind == keys::Kind::Public;
    if is_public && !state.site.plan.admits_origin(request.origin.as_deref()) {
        return Err(Error::Forbidden(
            "This public key may not be used from this origin.".into(),
        ));
    }
    // A subscriber has paid for their quota, whatever is on sale.
    if profile.access.standing.gives_access() {
        return Ok(());
    }
    shop.require_on_sale(Product::Api)
}

/// Counts events against a quota, in the order in which they came.
struct Count<'a> {
    quota: Quota,
    used: i64,
    refused: i64,
    billed: HashSet<KeyIndex>,
    accepted: Vec<(&'a KeyedEvent, Fate)>,
}

impl<'a> Count<'a> {
    fn new(quota: Quota, used: i64, billed: HashSet<KeyIndex>) -> Self {
        Self {
            quota,
            used,
            refused: 0,
            billed,
            accepted: Vec::new(),
        }
    }

    fn add(&mut self, sent: &'a KeyedEvent) -> Fate {
        let index = sent.key.index();
        if self.billed.contains(&index) {
            return Fate::Duplicate;
        }
        if self.used >= self.quota.cap {
            self.refused += 1;
            return Fate::Refused;
        }
        self.billed.insert(index);
        self.used += 1;
        let fate = if self.used > self.quota.limit {
            Fate::Overage
        } else {
            Fate::Included
        };
        self.accepted.push((sent, fate));
        fate
    }

    fn accepted(&self) -> Vec<&'a KeyedEvent> {
        self.accepted.iter().map(|(sent, _)| *sent).collect()
    }

    /// Overage last, and otherwise in the order of the ledger's index, so that each of its pages is
    /// visited once.
    fn units(&self) -> Vec<Unit<'a>> {
        let mut units = Vec::with_capacity(self.accepted.len());
        for &(sent, fate) in &self.accepted {
            units.push(Unit {
                key: &sent.key,
                name: &sent.event.event_name,
                overage: fate == Fate::Overage,
            });
        }
        units.sort_by_cached_key(|unit| (unit.overage, unit.key.index()));
        units
    }
}
