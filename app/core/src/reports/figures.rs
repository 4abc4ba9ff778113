//! The daily figures over a range of the shop's calendar days.

use std::{collections::BTreeMap, ops::RangeInclusive};

pub use crate::records::figures::*;
use crate::{Result, Shop, db::sql, records::audit::Admin, values::money::Money};

pub struct Figures {
    /// Days since 1970.
    pub days: RangeInclusive<i64>,
    values: BTreeMap<String, BTreeMap<i64, i64>>,
}

impl Figures {
    /// The last `length` days, today among them.
    pub async fn recent(shop: &Shop, by: &Admin, length: i64) -> Result<Self> {
        let today = day(shop.now(), &shop.settings.zone);
        Self::over(shop, by, today - length + 1..=today).await
    }

    /// As many days again, just before these.
    pub async fn before(&self, shop: &Shop, by: &Admin) -> Result<Self> {
        let (first, last) = (*self.days.start(), *self.days.end());
        let length = last - first + 1;
        Self::over(shop, by, first - length..=last - length).await
    }

    pub async fn over(shop: &Shop, _: &Admin, days: RangeInclusive<i64>) -> Result<Self> {
        let figures = sql!(
            "SELECT name, day, value FROM daily_figures
             WHERE day <= $2 AND (day >= $1 OR name LIKE 'recurring:%')",
            *days.start(),
            *days.end()
        );
        let mut values = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (name, day, value) in figures.all::<(String, i64, i64)>(&shop.db).await? {
            values.entry(name).or_default().insert(day, value);
        }
        Ok(Self { days, values })
    }

    pub fn total(&self, name: &str) -> i64 {
        self.values.get(name).map_or(0, |days| days.values().sum())
    }

    /// `REVENUE` within the range, or `RECURRING` at its end, for each currency.
    pub fn money(&self, figure: &str) -> Vec<Money> {
        let mut amounts = Vec::new();
        for name in self.values.keys() {
            if let Some(currency) = name.strip_prefix(figure) {
                amounts.push(Money::new(self.total(name), currency));
            }
        }
        amounts
    }

    pub fn by_day(&self, name: &str) -> Vec<(i64, i64)> {
        let days = self.days.clone();
        days.map(|day| (day, self.on_day(name, day))).collect()
    }

    fn on_day(&self, name: &str, day: i64) -> i64 {
        let value = self.values.get(name).and_then(|days| days.get(&day));
        value.copied().unwrap_or(0)
    }
}
