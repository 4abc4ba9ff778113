//! An account with all that decides what it may use, read in one statement. It is for the paths where each trip counts.

use sqlx::{FromRow, Row, any::AnyRow};

use super::{
    Account, Subscription,
    access::Access,
    features::{Entitlements, Feature},
    marks::Mark,
};
use crate::{
    Result,
    db::{On, Query, Record, sql},
    values::clock::Time,
};

pub(crate) struct Profile {
    pub account: Account,
    pub access: Access,
    pub entitlements: Entitlements,
}

/// One account, with whatever else the caller needs from the same statement.
pub(crate) struct Selection {
    query: Query,
    now: Time,
}

impl Profile {
    /// `from` names the account `a`, and `filter` picks it. Their arguments are numbered from `$2`.
    pub fn select(columns: &str, from: &str, filter: &str, now: Time) -> Selection {
        // Both tables have an `id`. By name, the later column is the one that is read.
        let text = format!(
            "SELECT s.*, a.*, s.id AS subscription_id, {columns},
                    (SELECT string_agg(mark, ' ') FROM address_marks WHERE hash = a.address_hash) AS marks,
                    (SELECT string_agg(feature || '=' || enabled, ' ') FROM overrides WHERE account_id = a.id AND expires_at > $1) AS overrides
             FROM {from} LEFT JOIN subscriptions s ON s.account_id = a.id WHERE {filter} ORDER BY s.created, s.id"
        );
        Selection {
            query: sql!(text, now),
            now,
        }
    }
}

impl Selection {
    pub fn bind(self, argument: &str) -> Self {
        Self {
            query: self.query.bind(argument),
            ..self
        }
    }

    pub async fn read<More: Record>(self, on: On<'_>) -> Result<Option<(Profile, More)>> {
        let rows = self.query.rows(on).await?;
        let Some(first) = rows.first() else {
            return Ok(None);
        };
        let list = |column| {
            first
                .try_get::<Option<String>, _>(column)
                .map(Option::unwrap_or_default)
        };
        let marks: Vec<_> = list("marks")?.split(' ').filter_map(Mark::parse).collect();
        let overrides = list("overrides")?;
        let overrides = overrides.split(' ').filter_map(|each| each.split_once('='));
        let overrides = overrides
            .filter_map(|(feature, enabled)| Some((Feature::parse(feature)?, enabled != "0")));
        let subscriptions = rows
            .iter()
            .filter_map(|row| subscription(row).transpose())
            .collect::<Result<_>>()?;
        let account = Account::from_row(first)?;
        let access = Access::decide(&account, &marks, subscriptions, self.now);
        let entitlements = Entitlements::decide(&access, overrides);
        Ok(Some((
            Profile {
                account,
                access,
                entitlements,
            },
            More::from_row(first)?,
        )))
    }
}

fn subscription(row: &AnyRow) -> Result<Option<Subscription>> {
    let Some(id) = row.try_get("subscription_id")? else {
        return Ok(None);
    };
    Ok(Some(Subscription {
        id,
        ..Subscription::from_row(row)?
    }))
}
