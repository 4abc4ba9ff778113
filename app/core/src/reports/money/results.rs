//! Everything that is known of one period, from daily totals and the few movements that wait.

use std::collections::BTreeMap;

use super::{Figure, Item, Period, Recurring, Statement};
use crate::{
    Result, Shop,
    db::{On, sql},
    oracle::spending::{self, Spent},
    payments::movements::{self, Entry, Kind, Total},
    records::{audit::Admin, figures},
    values::clock::Time,
};

pub struct Results {
    pub period: Period,
    /// By currency. There is more than one only if Stripe keeps more than one balance.
    pub(super) statements: BTreeMap<String, Statement>,
    pub(super) recurring: BTreeMap<String, Recurring>,
    /// Movements whose fee is not known yet.
    pub waiting: i64,
    pub has_unpriced_calls: bool,
    pub free_exchanges: i64,
    pub trials: i64,
    pub conversions: i64,
}

impl Results {
    /// The model's cost and whatever waits are counted in the `main` currency.
    pub(super) async fn over(shop: &Shop, by: &Admin, period: Period, main: &str) -> Result<Self> {
        let view = shop.db.snapshot().await?;
        let on = On::Tx(&view);
        let waiting = waiting_in(shop, on, &period).await?;
        let booked = booked_in(on, &period).await?;
        let tokens = count(on, figures::MODEL_TOKENS, &period).await?;
        let mut results = Self {
            statements: [(main.to_owned(), Statement::default())].into(),
            recurring: Recurring::over(on, &period).await?,
            waiting: waiting.len() as i64,
            has_unpriced_calls: false,
            free_exchanges: count(on, figures::FREE_EXCHANGES, &period).await?,
            trials: count(on, figures::TRIALS_STARTED, &period).await?,
            conversions: count(on, figures::TRIALS_CONVERTED, &period).await?,
            period,
        };
        drop(view);
        for total in &booked {
            results.include(total, &total.currency);
        }
        for entry in &waiting {
            results.include(&entry.as_total(), main);
        }
        results.include_model(shop, by, tokens, main).await?;
        Ok(results)
    }

    fn include(&mut self, total: &Total, currency: &str) {
        let statement = self.statements.entry(currency.into()).or_default();
        let item = Item::sold(total.purchase, &total.tier);
        statement.takings(item).count(total, currency);
    }

    /// An earlier release counted `tokens` and no cost, so they may be more than is accounted for.
    async fn include_model(
        &mut self,
        shop: &Shop,
        by: &Admin,
        tokens: i64,
        currency: &str,
    ) -> Result<()> {
        let statement = self.statements.entry(currency.into()).or_default();
        let mut all = Spent::default();
        for (work, spent) in spending::by_work(shop, by, &self.period.days).await? {
            statement.takings(Item::served_by(work)).model += Figure::cost(&spent, currency);
            all += spent;
        }
        if tokens > all.tokens.input + all.tokens.output {
            statement.doubt_model_cost();
        }
        self.has_unpriced_calls = all.unpriced_calls > 0;
        Ok(())
    }

    pub fn statement(&self, currency: &str) -> Statement {
        self.statements.get(currency).cloned().unwrap_or_default()
    }

    pub fn recurring(&self, currency: &str) -> Recurring {
        self.recurring.get(currency).cloned().unwrap_or_default()
    }

    /// What free chat cost for each trial that became a subscription.
    pub fn cost_of_a_conversion(&self, currency: &str) -> Option<Figure> {
        let cost = self.statement(currency).of(Item::FreeChat).model;
        (self.conversions > 0).then(|| cost.each_of(self.conversions))
    }
}

/// A free order waits for no fee, so it is left out until it is booked.
pub(super) async fn waiting_in(shop: &Shop, on: On<'_>, period: &Period) -> Result<Vec<Entry>> {
    let (first, last) = period.ends();
    let in_any_zone = Time::from_day(first - 1)..Time::from_day(last + 2);
    let mut waiting = movements::waiting(on, in_any_zone).await?;
    waiting.retain(|entry| {
        let day = figures::day(entry.at, &shop.settings.zone);
        period.days.contains(&day) && entry.kind != Kind::FreeSale
    });
    Ok(waiting)
}

async fn booked_in(on: On<'_>, period: &Period) -> Result<Vec<Total>> {
    let (first, last) = period.ends();
    sql!(
        "SELECT purchase, tier, kind, currency, CAST(SUM(count) AS BIGINT) AS count,
             CAST(SUM(gross) AS BIGINT) AS gross, CAST(SUM(tax) AS BIGINT) AS tax,
             CAST(SUM(fee) AS BIGINT) AS fee, CAST(SUM(discount) AS BIGINT) AS discount,
             CAST(SUM(unknown_discounts) AS BIGINT) AS unknown_discounts
         FROM daily_money WHERE day BETWEEN $1 AND $2 GROUP BY purchase, tier, kind, currency",
        first,
        last
    )
    .all(on)
    .await
}

async fn count(on: On<'_>, figure: &str, period: &Period) -> Result<i64> {
    let (first, last) = period.ends();
    sql!(
        "SELECT CAST(SUM(value) AS BIGINT) FROM daily_figures
         WHERE name = $1 AND day BETWEEN $2 AND $3",
        figure,
        first,
        last
    )
    .number(on)
    .await
}
