//! Whether the shop makes money: a period's results beside those of the period before.

mod export;
mod figure;
mod item;
mod period;
mod recurring;
mod results;
mod statement;
mod takings;

use std::{collections::BTreeSet, ops::RangeInclusive, time::Duration};

pub use export::Export;
pub use figure::Figure;
pub use item::Item;
pub use period::Period;
pub use recurring::Recurring;
pub use results::Results;
pub use statement::Statement;
pub use takings::{OneSale, Takings};

use crate::{
    Result, Shop,
    db::sql,
    payments::movements,
    records::audit::Admin,
    values::{catalogue::CURRENCY, clock::Time, money::counted},
};

/// How long the owner is kept waiting for Stripe.
const PATIENCE: Duration = Duration::from_secs(8);

pub struct Summary {
    /// The one that Stripe pays out, and that the model's prices are in.
    pub currency: String,
    pub now: Results,
    pub before: Results,
}

impl Summary {
    /// `days` are the shop's own, counted from 1970. Stripe is not asked.
    pub async fn over(shop: &Shop, by: &Admin, days: RangeInclusive<i64>) -> Result<Self> {
        let period = Period { days };
        let currency = payout_currency(shop).await?;
        Ok(Self {
            before: Results::over(shop, by, period.before(), &currency).await?,
            now: Results::over(shop, by, period, &currency).await?,
            currency,
        })
    }

    /// Those that either period has a statement in, the main one first.
    pub fn currencies(&self) -> Vec<&str> {
        let both = [&self.now, &self.before].into_iter();
        let all: BTreeSet<_> = both.flat_map(|each| each.statements.keys()).collect();
        let mut all: Vec<&str> = all.into_iter().map(String::as_str).collect();
        all.sort_by_key(|currency| *currency != self.currency);
        all
    }

    /// Those that subscribers have been billed in.
    pub fn recurring_currencies(&self) -> Vec<&str> {
        self.now.recurring.keys().map(String::as_str).collect()
    }

    /// The main figures, in words.
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let mut say = |name: &str, now: Figure, before: Figure, currency: &str| {
            let [now, before] = [now, before].map(|figure| figure.words(currency));
            lines.push(format!(
                "{name}: {now}, against {before} in the period before."
            ));
        };
        for currency in self.currencies() {
            let [now, before] = [&self.now, &self.before].map(|of| of.statement(currency).total());
            let gross = format!("Gross from {}", counted(now.sales, "sale"));
            let given_back = |takings: Takings| takings.refunds + takings.disputes;
            say(&gross, now.gross, before.gross, currency);
            say("Tax", now.tax, before.tax, currency);
            say(
                "Refunds and disputes",
                given_back(now),
                given_back(before),
                currency,
            );
            say("Stripe's fees", now.fees, before.fees, currency);
            say("Model cost", now.model, before.model, currency);
            say("Left", now.left(), before.left(), currency);
        }
        for currency in self.recurring_currencies() {
            let recurring = self.now.recurring(currency);
            let name = "Monthly recurring revenue";
            say(name, recurring.at_end, recurring.at_start, currency);
        }
        lines
    }
}

/// Why the figures may be behind Stripe's.
pub struct Unread {
    pub cause: String,
    /// None if Stripe has never been read to the end.
    pub since: Option<Time>,
}

/// Reads what is new at Stripe. None when that has all been read.
pub async fn refresh(shop: &Shop, _: &Admin) -> Result<Option<Unread>> {
    let Some(cause) = movements::refresh(shop, PATIENCE).await else {
        return Ok(None);
    };
    let since = movements::read_to((&shop.db).into()).await?;
    Ok(Some(Unread { cause, since }))
}

/// What Stripe last turned a sale into. Verifications count last: they are sold in other
/// currencies, in which an account may keep balances of their own.
async fn payout_currency(shop: &Shop) -> Result<String> {
    let latest = sql!(
        "SELECT COALESCE(
             (SELECT currency FROM daily_money WHERE kind = 'sale' AND purchase <> 'execution'
              ORDER BY day DESC LIMIT 1),
             (SELECT currency FROM daily_money WHERE kind = 'sale' ORDER BY day DESC LIMIT 1))"
    );
    let latest: Option<String> = latest.value(&shop.db).await?;
    Ok(latest.unwrap_or_else(|| CURRENCY.into()))
}
