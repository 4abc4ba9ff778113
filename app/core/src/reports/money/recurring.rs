//! Monthly recurring revenue over a period: where it began, why it changed, and where it ended.

use std::collections::BTreeMap;

use super::{Figure, Period};
use crate::{
    Result,
    db::{On, sql},
    payments::recurring::{Change, FROM_TRIALS},
    records::figures::RECURRING,
};

/// In the currency that subscribers are billed in. Nothing here has been converted.
#[derive(Clone, Default)]
pub struct Recurring {
    pub at_start: Figure,
    pub at_end: Figure,
    pub from_trials: Figure,
    changes: BTreeMap<Change, Figure>,
}

/// One daily figure, summed.
#[derive(sqlx::FromRow)]
struct Sums {
    name: String,
    earlier: i64,
    /// None when no day of the period has it.
    during: Option<i64>,
}

impl Recurring {
    /// For each currency that has ever been billed by the period's end.
    pub(super) async fn over(on: On<'_>, period: &Period) -> Result<BTreeMap<String, Self>> {
        let (first, last) = period.ends();
        let figures = sql!(
            "SELECT name, CAST(SUM(CASE WHEN day < $1 THEN value ELSE 0 END) AS BIGINT) AS earlier,
                 CAST(SUM(CASE WHEN day >= $1 THEN value END) AS BIGINT) AS during
             FROM daily_figures WHERE name BETWEEN 'recurring' AND 'recurring~' AND day <= $2
             GROUP BY name",
            first,
            last
        );
        let figures: Vec<Sums> = figures.all(on).await?;
        let by_currency = figures.iter().filter_map(|level| {
            let currency = level.name.strip_prefix(RECURRING)?;
            Some((currency.into(), Self::read(level, currency, &figures)))
        });
        Ok(by_currency.collect())
    }

    fn read(level: &Sums, currency: &str, figures: &[Sums]) -> Self {
        let during = |name: String| figures.iter().find(|sums| sums.name == name)?.during;
        let has_gaps = during(Change::Unexplained.figure(currency)).is_some();
        let figure = |name, sign: i64| {
            Figure::cents(during(name).unwrap_or(0)) + Figure::unknown(sign * i64::from(has_gaps))
        };
        let changes = Change::ALL.iter().map(|&change| {
            let sign_of_gap = match change {
                Change::New | Change::Upgraded | Change::Recovered => 1,
                Change::Downgraded | Change::Lost => -1,
                Change::Imported | Change::Unexplained => 0,
            };
            (change, figure(change.figure(currency), sign_of_gap))
        });
        Self {
            at_start: Figure::cents(level.earlier),
            at_end: Figure::cents(level.earlier + level.during.unwrap_or(0)),
            from_trials: figure(format!("{FROM_TRIALS}{currency}"), 1),
            changes: changes.collect(),
        }
    }

    pub fn change(&self, change: Change) -> Figure {
        self.changes.get(&change).copied().unwrap_or_default()
    }
}
