//! Decides which of a site's events are billed: the duplicate check first, then the quota.

use std::sync::Arc;

use super::{
    Event, Month,
    event::Key,
    ledger::{self, Entry, Kind, Unit},
    sink,
    site::{self, Site},
};
use crate::{
    Error, Result, Shop,
    accounts::{keys, profile::Profile},
    db::Tx,
    values::catalogue::Product,
};

pub(super) struct Request {
    pub key: Arc<keys::Key>,
    pub origin: Option<String>,
    /// Shared with the sender, so that freeing them is no part of the transaction.
    pub events: Arc<[(Key, Event)]>,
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

#[derive(sqlx::FromRow)]
struct State {
    #[sqlx(flatten)]
    site: Site,
    live_keys: Option<String>,
    failing: Option<i64>,
    last_unit: i64,
}

/// Gives a decision for each request, in order, and how many events the site has now used.
pub(super) async fn admit(
    shop: &Shop,
    tx: &Tx,
    site_id: &str,
    requests: &[&Request],
) -> Result<(Vec<Result<Decision>>, i64)> {
    let month = Month::of(tx.now);
    let (profile, state) = locked(tx, site_id, month).await?;
    let (quota, used_before) = (
        state.site.plan.events(profile.access.tier),
        state.site.totals.events,
    );
    let permissions: Vec<_> = requests
        .iter()
        .map(|request| authorise(shop, &profile, &state, request))
        .collect();
    let permitted = requests
        .iter()
        .zip(&permissions)
        .filter(|(_, permission)| permission.is_ok());
    let events: Vec<_> = permitted
        .flat_map(|(request, _)| request.events.iter())
        .collect();

    // Keys go to the database in the order of their index, so that each of its pages is visited once.
    let mut by_key: Vec<_> = events
        .iter()
        .zip(0..)
        .map(|((key, _), position)| (key.index(), position))
        .collect();
    by_key.sort_unstable();
    let mut distinct: Vec<_> = by_key.iter().map(|(index, _)| *index).collect();
    distinct.dedup();
    let known = ledger::known(tx, &distinct).await?;
    let mut key_of = vec![0; events.len()];
    for (number, same) in by_key.chunk_by(|one, other| one.0 == other.0).enumerate() {
        same.iter()
            .for_each(|(_, position)| key_of[*position] = number);
    }
    let mut is_billed: Vec<_> = distinct.iter().map(|index| known.contains(index)).collect();

    let (mut used, mut fates) = (used_before, Vec::with_capacity(events.len()));
    let sink_is_failing = shop.settings.event_sink.is_some() && state.failing.is_some();
    let mut decide = |request: &Request| {
        let first = fates.len();
        for key in &key_of[first..first + request.events.len()] {
            fates.push(if is_billed[*key] {
                Fate::Duplicate
            } else if used >= quota.cap {
                Fate::Refused
            } else {
                (is_billed[*key], used) = (true, used + 1);
                if used > quota.limit {
                    Fate::Overage
                } else {
                    Fate::Included
                }
            });
        }
        Decision {
            fates: fates[first..].to_vec(),
            remaining: quota.remaining(used),
            sink_is_failing,
        }
    };
    let decisions = requests
        .iter()
        .zip(permissions)
        .map(|(request, may)| may.map(|()| decide(request)))
        .collect();

    let with_fate = |fate| {
        let (fates, events) = (&fates, &events);
        by_key
            .iter()
            .filter(move |(_, position)| fates[*position] == fate)
            .map(move |(_, position)| {
                let (key, event) = events[*position];
                Unit {
                    key,
                    name: &event.event_name,
                    overage: fate == Fate::Overage,
                }
            })
    };
    let units = with_fate(Fate::Included)
        .chain(with_fate(Fate::Overage))
        .collect();
    let refused = fates.iter().filter(|fate| **fate == Fate::Refused).count() as i64;
    let (account, last_unit) = (&profile.account, state.last_unit);
    Entry {
        account,
        month,
        kind: Kind::Event,
        quota,
        used_before,
        last_unit,
        units,
        refused,
    }
    .write(shop, tx)
    .await?;
    let accepted = events
        .iter()
        .zip(&fates)
        .filter(|(_, fate)| matches!(fate, Fate::Included | Fate::Overage));
    sink::buffer(
        shop,
        tx,
        site_id,
        accepted.map(|(event, _)| *event).collect(),
    )
    .await?;
    Ok((decisions, used))
}

/// Takes turns with everything else that changes the account or bills it.
async fn locked(tx: &Tx, site_id: &str, month: Month) -> Result<(Profile, State)> {
    crate::accounts::Account::lock(tx, site_id).await?;
    let columns = format!(
        "{}, (SELECT string_agg(id, ' ') FROM api_keys WHERE account_id = $2 AND revoked_at IS NULL) AS live_keys,
         (SELECT failures FROM ingest_fallback_buffer WHERE failures > 0 LIMIT 1) AS failing,
         COALESCE(({}), 0) AS last_unit",
        site::COLUMNS,
        ledger::last_unit("$2", "$3")
    );
    let from = format!("accounts a {}", site::joins("$2", "$3"));
    let selection = Profile::select(&columns, &from, "a.id = $2", tx.now)
        .bind(site_id)
        .bind(&month.to_string());
    selection
        .read(tx.into())
        .await?
        .ok_or_else(|| Error::not_found("that account"))
}

fn authorise(shop: &Shop, profile: &Profile, state: &State, request: &Request) -> Result<()> {
    if !state
        .live_keys
        .iter()
        .flat_map(|ids| ids.split(' '))
        .any(|id| id == request.key.id)
    {
        return Err(keys::unknown());
    }
    keys::require_usable(&profile.access, &profile.entitlements)?;
    if request.key.kind == keys::Kind::Public
        && !state.site.plan.admits_origin(request.origin.as_deref())
    {
        return Err(Error::Forbidden(
            "This public key may not be used from this origin.".into(),
        ));
    }
    // A subscriber has paid for their quota, whatever is on sale now.
    if profile.access.standing.gives_access() {
        Ok(())
    } else {
        shop.require_on_sale(Product::Api)
    }
}
