//! The ledger, with one row for each unit billed, and the totals that are kept beside it.

use std::collections::{BTreeMap, HashSet};

use super::{
    Month,
    key::{Key, KeyIndex},
    plan::Quota,
};
use crate::{
    Result, Shop,
    accounts::Account,
    db::{On, Tx, sql},
    outbox,
    text::wording::LetterText,
    values::{ids::AccountId, money::grouped, text_enum},
};

text_enum! {
    pub enum Kind { Event = "event", Verdict = "verdict" }
}

#[derive(Clone, Copy, Default, PartialEq, sqlx::FromRow)]
pub struct Totals {
    pub events: i64,
    pub event_overage: i64,
    pub verdicts: i64,
    pub verdict_overage: i64,
}

impl Totals {
    pub async fn of(on: On<'_>, site_id: &AccountId, month: Month) -> Result<Self> {
        let kept = sql!(
            "SELECT events, event_overage, verdicts, verdict_overage FROM site_usage_monthly
             WHERE site_id = $1 AND month = $2",
            site_id,
            month
        );
        Ok(kept.first(on).await?.unwrap_or_default())
    }

    /// From the ledger's rows, as an invoice must be.
    pub async fn counted(on: On<'_>, site_id: &AccountId, month: Month) -> Result<Self> {
        let counted = sql!(
            "SELECT COUNT(*) FILTER (WHERE kind = 'event') AS events,
                    COUNT(*) FILTER (WHERE kind = 'event' AND overage = 1) AS event_overage,
                    COUNT(*) FILTER (WHERE kind = 'verdict') AS verdicts,
                    COUNT(*) FILTER (WHERE kind = 'verdict' AND overage = 1) AS verdict_overage
             FROM ingest_idempotency WHERE site_id = $1 AND month = $2",
            site_id,
            month
        );
        Ok(counted.first(on).await?.unwrap_or_default())
    }
}

pub(super) struct Unit<'a> {
    pub key: &'a Key,
    pub name: &'a str,
    pub overage: bool,
}

/// Those of `keys` that are in the ledger.
pub(super) async fn known(tx: &Tx, mut keys: Vec<KeyIndex>) -> Result<HashSet<KeyIndex>> {
    // In the order of the index, so that each of its pages is visited once.
    keys.sort_unstable();
    keys.dedup();
    // A scalar subquery, so that neither engine's planner can choose to scan the table.
    let known = sql!(
        "SELECT * FROM (
             SELECT CAST(value ->> 0 AS BIGINT) AS bucket,
                    CAST(value ->> 1 AS BIGINT) AS key_high,
                    CAST(value ->> 2 AS BIGINT) AS key_low
             FROM JSON_ROWS($1)
         ) AS sent
         WHERE (SELECT 1 FROM ingest_idempotency
                WHERE bucket = sent.bucket AND key_high = sent.key_high AND key_low = sent.key_low
               ) = 1",
        serde_json::to_string(&keys)?
    );
    Ok(known.all(tx).await?.into_iter().collect())
}

/// The number of a month's last unit, of either kind.
pub(super) async fn last_unit(tx: &Tx, site_id: &AccountId, month: Month) -> Result<i64> {
    sql!(
        "SELECT unit FROM ingest_idempotency WHERE site_id = $1 AND month = $2
         ORDER BY unit DESC LIMIT 1",
        site_id,
        month
    )
    .number(tx)
    .await
}

/// Units of one kind that an account takes together. The caller holds the account's lock.
pub(super) struct Entry<'a> {
    pub account: &'a Account,
    pub month: Month,
    pub kind: Kind,
    pub quota: Quota,
    pub used_before: i64,
    /// The number of the last unit before these, of either kind.
    pub last_unit: i64,
    /// Any overage comes last.
    pub units: Vec<Unit<'a>>,
    pub refused: i64,
}

impl Entry<'_> {
    pub async fn write(&self, shop: &Shop, tx: &Tx) -> Result<()> {
        if self.units.is_empty() && self.refused == 0 {
            return Ok(());
        }
        if !self.units.is_empty() {
            self.add_rows(tx).await?;
            self.add_to_days(tx).await?;
            self.warn(shop, tx).await?;
        }
        self.add_to_month(tx).await
    }

    async fn add_rows(&self, tx: &Tx) -> Result<()> {
        let mut rows = Vec::with_capacity(self.units.len());
        for (number, unit) in (self.last_unit + 1..).zip(&self.units) {
            let KeyIndex(bucket, high, low) = unit.key.index();
            let overage = i64::from(unit.overage);
            rows.push((
                bucket,
                high,
                low,
                number,
                overage,
                unit.key.hex(),
                unit.name,
            ));
        }
        sql!(
            "INSERT INTO ingest_idempotency (
                 bucket, key_high, key_low, unit, overage, idempotency_key, event_name,
                 site_id, month, kind, received_at)
             SELECT CAST(value ->> 0 AS BIGINT), CAST(value ->> 1 AS BIGINT),
                    CAST(value ->> 2 AS BIGINT), CAST(value ->> 3 AS BIGINT),
                    CAST(value ->> 4 AS BIGINT), value ->> 5, value ->> 6,
                    $2, $3, $4, $5
             FROM JSON_ROWS($1)",
            serde_json::to_string(&rows)?,
            self.account.id,
            self.month,
            self.kind,
            tx.now
        )
        .run(tx)
        .await?;
        Ok(())
    }

    async fn add_to_days(&self, tx: &Tx) -> Result<()> {
        let mut counts = BTreeMap::<&str, i64>::new();
        for unit in &self.units {
            *counts.entry(unit.name).or_default() += 1;
        }
        sql!(
            "INSERT INTO site_usage_daily AS d (event_name, count, site_id, day)
             SELECT value ->> 0, CAST(value ->> 1 AS BIGINT), $2, $3 FROM JSON_ROWS($1) WHERE true
             ON CONFLICT (site_id, day, event_name) DO UPDATE SET count = d.count + excluded.count",
            serde_json::to_string(&Vec::from_iter(counts))?,
            self.account.id,
            tx.now.day()
        )
        .run(tx)
        .await?;
        Ok(())
    }

    /// Writes to the customer when these units pass 80% or 100% of what is included.
    async fn warn(&self, shop: &Shop, tx: &Tx) -> Result<()> {
        let included = self.quota.included();
        let (percent, passage) = if self.passes(100) && self.quota.cap > included {
            (100, LetterText::UsageOverage)
        } else if self.passes(100) {
            (100, LetterText::UsageFull)
        } else if self.passes(80) {
            (80, LetterText::UsageNear)
        } else {
            return Ok(());
        };
        let units = match self.kind {
            Kind::Event => "events",
            Kind::Verdict => "API verdicts",
        };
        let values = [
            ("units", units),
            ("used", &grouped(self.used_after())),
            ("limit", &grouped(included)),
            ("cap", &grouped(self.quota.cap)),
            ("month", &self.month.to_string()),
            ("link", &shop.settings.link("/account")),
        ];
        let letter = outbox::letter(shop, passage, &values);
        let key = format!(
            "usage:{}:{}:{percent}% of {included}",
            self.month, self.kind
        );
        self.account.notify_once(shop, tx, &key, letter).await?;
        Ok(())
    }

    /// Whether it is these units that take the site to `percent` of what is included.
    fn passes(&self, percent: i64) -> bool {
        let mark = self.quota.included() * percent;
        self.used_before * 100 < mark && mark <= self.used_after() * 100
    }

    fn used_after(&self) -> i64 {
        self.used_before + self.units.len() as i64
    }

    async fn add_to_month(&self, tx: &Tx) -> Result<()> {
        let site_id = &self.account.id;
        let units = self.units.len() as i64;
        let overage = self.units.iter().filter(|unit| unit.overage).count() as i64;
        let addition = match self.kind {
            Kind::Event => sql!(
                "INSERT INTO site_usage_monthly AS m
                     (site_id, month, events, event_overage, event_cap, refused)
                 VALUES ($1, $2, $3, $4, $5, $6)
                 ON CONFLICT (site_id, month) DO UPDATE SET
                     events = m.events + $3,
                     event_overage = m.event_overage + $4,
                     event_cap = CASE WHEN m.event_cap > $5 THEN m.event_cap ELSE $5 END,
                     refused = m.refused + $6",
                site_id,
                self.month,
                units,
                overage,
                self.quota.cap,
                self.refused
            ),
            Kind::Verdict => sql!(
                "INSERT INTO site_usage_monthly AS m
                     (site_id, month, verdicts, verdict_overage, verdict_cap, refused)
                 VALUES ($1, $2, $3, $4, $5, $6)
                 ON CONFLICT (site_id, month) DO UPDATE SET
                     verdicts = m.verdicts + $3,
                     verdict_overage = m.verdict_overage + $4,
                     verdict_cap = CASE WHEN m.verdict_cap > $5 THEN m.verdict_cap ELSE $5 END,
                     refused = m.refused + $6",
                site_id,
                self.month,
                units,
                overage,
                self.quota.cap,
                self.refused
            ),
        };
        addition.run(tx).await?;
        Ok(())
    }
}
