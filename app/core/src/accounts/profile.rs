//! An account with all that decides what it may use, read in one statement, and its marks.
//!
//! It is for the paths where each trip to the database counts.

use sqlx::{FromRow, Row, any::AnyRow};

use super::{
    Account, Subscription,
    access::Access,
    features::{Entitlements, Feature},
    marks,
};
use crate::{
    Result, Shop,
    db::{On, Query, Record},
    values::clock::Time,
};

/// For a statement whose `$1` is the time, which names the account `a` and has
/// `LEFT JOIN subscriptions s ON s.account_id = a.id` and `ORDER BY s.created, s.id`.
///
/// Both tables have an `id`. By name, the later column is the one that is read.
pub(crate) const PROFILE_COLUMNS: &str = "
    s.*, a.*, s.id AS subscription_id,
    (SELECT string_agg(feature || '=' || enabled, ' ') FROM overrides
     WHERE account_id = a.id AND expires_at > $1) AS overrides";

pub(crate) struct Profile {
    pub account: Account,
    pub access: Access,
    pub entitlements: Entitlements,
}

impl Profile {
    /// `query` selects [`PROFILE_COLUMNS`], and whatever else the caller needs as `More`.
    pub async fn read<More: Record>(
        shop: &Shop,
        query: Query,
        on: On<'_>,
        now: Time,
    ) -> Result<Option<(Self, More)>> {
        let Some(facts) = query.read(on, Facts::<More>::from_rows).await? else {
            return Ok(None);
        };
        let marks = marks::of(shop, on, facts.account.address_hash.as_deref()).await?;
        let access = Access::decide(&facts.account, &marks, facts.subscriptions, now);
        let profile = Self {
            entitlements: Entitlements::decide(&access, facts.overrides.into_iter()),
            account: facts.account,
            access,
        };
        Ok(Some((profile, facts.more)))
    }
}

struct Facts<More> {
    account: Account,
    overrides: Vec<(Feature, bool)>,
    subscriptions: Vec<Subscription>,
    more: More,
}

impl<More: Record> Facts<More> {
    /// There is a row for each subscription, and all else is the same in every row.
    fn from_rows(rows: Vec<AnyRow>) -> sqlx::Result<Option<Self>> {
        let Some(first) = rows.first() else {
            return Ok(None);
        };
        let mut subscriptions = Vec::new();
        for row in &rows {
            if let Some(id) = row.try_get("subscription_id")? {
                let subscription = Subscription::from_row(row)?;
                subscriptions.push(Subscription { id, ..subscription });
            }
        }
        Ok(Some(Self {
            account: Account::from_row(first)?,
            overrides: list(first, "overrides", parse_override)?,
            subscriptions,
            more: More::from_row(first)?,
        }))
    }
}

/// Reads a column of words with spaces between.
fn list<T>(row: &AnyRow, column: &str, parse: fn(&str) -> Option<T>) -> sqlx::Result<Vec<T>> {
    let words: Option<String> = row.try_get(column)?;
    let words = words.unwrap_or_default();
    Ok(words.split(' ').filter_map(parse).collect())
}

fn parse_override(word: &str) -> Option<(Feature, bool)> {
    let (feature, enabled) = word.split_once('=')?;
    Some((Feature::parse(feature)?, enabled != "0"))
}
