//! The ledger, with one row for each unit billed, and the totals that are kept beside it.

use std::collections::{BTreeMap, HashSet};

use super::{Month, event::Key, plan::Quota};
use crate::{
    Result, Shop,
    accounts::Account,
    db::{Cell, On, Tx, sql},
    outbox,
    text::wording::LetterText,
    values::{money::grouped, text_enum},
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
    pub async fn of(on: On<'_>, site_id: &str, month: Month) -> Result<Self> {
        let text = "SELECT events, event_overage, verdicts, verdict_overage FROM site_usage_monthly WHERE site_id = $1 AND month = $2";
        Ok(sql!(text, site_id, month)
            .first(on)
            .await?
            .unwrap_or_default())
    }

    /// From the ledger's rows, as an invoice must be.
    pub async fn counted(on: On<'_>, site_id: &str, month: Month) -> Result<Self> {
        let text = "SELECT COUNT(*) FILTER (WHERE kind = 'event') AS events,
                           COUNT(*) FILTER (WHERE kind = 'event' AND overage = 1) AS event_overage,
                           COUNT(*) FILTER (WHERE kind = 'verdict') AS verdicts,
                           COUNT(*) FILTER (WHERE kind = 'verdict' AND overage = 1) AS verdict_overage
                    FROM ingest_idempotency WHERE site_id = $1 AND month = $2";
        Ok(sql!(text, site_id, month)
            .first(on)
            .await?
            .unwrap_or_default())
    }
}

pub(super) struct Unit<'a> {
    pub key: &'a Key,
    pub name: &'a str,
    pub overage: bool,
}

/// Those of `keys` that are in the ledger, in the form of [`Key::index`].
pub(super) async fn known(tx: &Tx, keys: &[(i64, i64, i64)]) -> Result<HashSet<(i64, i64, i64)>> {
    tx.present(
        "ingest_idempotency",
        ["bucket", "key_high", "key_low"],
        keys,
    )
    .await
}

/// Selects the number of a month's last unit, of either kind. `site` and `month` are the statement's placeholders.
pub(super) fn last_unit(site: &str, month: &str) -> String {
    format!(
        "SELECT unit FROM ingest_idempotency WHERE site_id = {site} AND month = {month} ORDER BY unit DESC LIMIT 1"
    )
}

/// Units of one kind that an account takes together. The caller holds the account's lock.
pub(super) struct Entry<'a> {
    pub account: &'a Account,
    pub month: Month,
    pub kind: Kind,
    pub quota: Quota,
    pub used_before: i64,
    /// See [`last_unit`].
    pub last_unit: i64,
    /// Any overage comes last.
    pub units: Vec<Unit<'a>>,
    pub refused: i64,
}

impl Entry<'_> {
    pub async fn write(&self, shop: &Shop, tx: &Tx) -> Result<()> {
        if !self.units.is_empty() {
            self.add_rows(tx).await?;
            self.add_to_days(tx).await?;
            self.warn(shop, tx).await?;
        } else if self.refused == 0 {
            return Ok(());
        }
        let (kind, overage) = (
            self.kind,
            self.units.iter().filter(|unit| unit.overage).count() as i64,
        );
        let text = format!(
            "INSERT INTO site_usage_monthly AS m (site_id, month, {kind}s, {kind}_overage, {kind}_cap, refused)
             VALUES ($1, $2, $3, $4, $5, $6)
             ON CONFLICT (site_id, month) DO UPDATE SET {kind}s = m.{kind}s + $3, {kind}_overage = m.{kind}_overage + $4,
                 {kind}_cap = CASE WHEN m.{kind}_cap > $5 THEN m.{kind}_cap ELSE $5 END, refused = m.refused + $6"
        );
        sql!(
            text,
            self.account.id,
            self.month,
            self.units.len() as i64,
            overage,
            self.quota.cap,
            self.refused
        )
        .run(tx)
        .await
        .map(drop)
    }

    async fn add_rows(&self, tx: &Tx) -> Result<()> {
        use Cell::{Number, Text};
        let shared = [
            ("site_id", Text(self.account.id.as_str().into())),
            ("month", Text(self.month.to_string().into())),
            ("kind", Text(self.kind.as_str().into())),
            ("received_at", Number(tx.now.0)),
        ];
        let columns = [
            "bucket",
            "key_high",
            "key_low",
            "unit",
            "overage",
            "idempotency_key",
            "event_name",
        ];
        let rows = self
            .units
            .iter()
            .zip(self.last_unit + 1..)
            .map(|(unit, number)| {
                let ((bucket, high, low), overage) = (unit.key.index(), unit.overage.into());
                let (key, name) = (Text(unit.key.hex().into()), Text(unit.name.into()));
                [
                    Number(bucket),
                    Number(high),
                    Number(low),
                    Number(number),
                    Number(overage),
                    key,
                    name,
                ]
            });
        tx.insert_all("ingest_idempotency", &shared, columns, rows)
            .await
    }

    async fn add_to_days(&self, tx: &Tx) -> Result<()> {
        let mut counts = BTreeMap::<&str, i64>::new();
        self.units
            .iter()
            .for_each(|unit| *counts.entry(unit.name).or_default() += 1);
        let text = format!(
            "INSERT INTO site_usage_daily AS d (event_name, count, site_id, day) SELECT c0, c1, $2, $3 FROM ({}) AS batch WHERE true
             ON CONFLICT (site_id, day, event_name) DO UPDATE SET count = d.count + excluded.count",
            tx.db.json_rows("tn")
        );
        sql!(
            text,
            serde_json::to_string(&Vec::from_iter(counts))?,
            self.account.id,
            tx.now.day()
        )
        .run(tx)
        .await
        .map(drop)
    }

    /// Writes to the customer when these units pass 80% or 100% of what is included.
    async fn warn(&self, shop: &Shop, tx: &Tx) -> Result<()> {
        let (included, used) = (
            self.quota.included(),
            self.used_before + self.units.len() as i64,
        );
        let passes = |percent: &i64| {
            (self.used_before * 100 + 1..=used * 100).contains(&(included * percent))
        };
        let Some(percent) = [100, 80].into_iter().find(passes) else {
            return Ok(());
        };
        let name = match percent {
            80 => LetterText::UsageNear,
            _ if self.quota.cap > included => LetterText::UsageOverage,
            _ => LetterText::UsageFull,
        };
        let values = [
            (
                "units",
                if self.kind == Kind::Event {
                    "events"
                } else {
                    "API verdicts"
                },
            ),
            ("used", &grouped(used)),
            ("limit", &grouped(included)),
            ("cap", &grouped(self.quota.cap)),
            ("month", &self.month.to_string()),
            ("link", &shop.settings.link("/account")),
        ];
        let key = format!(
            "usage:{}:{}:{percent}% of {included}",
            self.month, self.kind
        );
        self.account
            .notify_once(shop, tx, &key, outbox::letter(shop, name, &values))
            .await
            .map(drop)
    }
}
