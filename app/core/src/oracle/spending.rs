//! Tokens and their cost, by day, kind of work and model, and the daily budget.

use std::ops::{AddAssign, RangeInclusive};

use serde::Serialize;

use super::alarms;
use crate::{
    Result, Shop,
    db::{On, sql},
    records::{audit::Admin, figures},
    services::model::{Model, Priority},
    values::{
        catalogue::VerdictTier,
        clock::Time,
        cost::{Cost, Tokens},
    },
};

/// What a call was made for. A check or a further try counts with the work that it served.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Work {
    Order(VerdictTier),
    ApiVerdict,
    PaidChat,
    FreeChat,
    Evaluation,
}

impl Work {
    fn all() -> impl Iterator<Item = Self> {
        let orders = VerdictTier::ALL.iter().copied().map(Self::Order);
        orders.chain([
            Self::ApiVerdict,
            Self::PaidChat,
            Self::FreeChat,
            Self::Evaluation,
        ])
    }

    /// As it is stored.
    fn as_str(self) -> &'static str {
        match self {
            Self::Order(tier) => tier.as_str(),
            Self::ApiVerdict => "api_verdict",
            Self::PaidChat => "paid_chat",
            Self::FreeChat => "free_chat",
            Self::Evaluation => "evaluation",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Order(tier) => tier.name(),
            Self::ApiVerdict => "API verdicts",
            Self::PaidChat => "Subscribers' chat",
            Self::FreeChat => "Free chat",
            Self::Evaluation => "Trying the model",
        }
    }

    pub(super) fn priority(self) -> Priority {
        match self {
            Self::Order(_) | Self::ApiVerdict | Self::PaidChat => Priority::Paid,
            Self::FreeChat | Self::Evaluation => Priority::Free,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Spent {
    pub calls: i64,
    pub tokens: Tokens,
    /// Of the calls to models that have a price.
    pub cost: Cost,
    pub unpriced_calls: i64,
}

impl Spent {
    /// A cost that is not known is never shown as zero.
    pub fn cost_in_words(&self) -> String {
        match self.unpriced_calls {
            0 => self.cost.to_string(),
            unpriced if unpriced == self.calls => "unknown".into(),
            _ => format!("over {}", self.cost),
        }
    }
}

impl AddAssign for Spent {
    fn add_assign(&mut self, other: Self) {
        self.calls += other.calls;
        self.tokens += other.tokens;
        self.cost += other.cost;
        self.unpriced_calls += other.unpriced_calls;
    }
}

/// A failure to write it down loses the count and not the reply.
pub(super) async fn record(shop: &Shop, work: Work, model: &Model, tokens: Tokens) -> Spent {
    let price = shop.settings.model.price(&model.choice.name);
    let spent = Spent {
        calls: 1,
        tokens,
        cost: price.map(|price| price.of(tokens)).unwrap_or_default(),
        unpriced_calls: price.is_none().into(),
    };
    if let Err(error) = store(shop, work, model, spent).await {
        tracing::warn!(%error, "a call to the model was not counted");
    }
    spent
}

async fn store(shop: &Shop, work: Work, model: &Model, spent: Spent) -> Result<()> {
    let tx = shop.db.begin().await?;
    sql!(
        "INSERT INTO model_use (day, work, model, calls, tokens_in, tokens_out, cost,
             unpriced_calls)
         VALUES ($1, $2, $3, 1, $4, $5, $6, $7)
         ON CONFLICT (day, work, model) DO UPDATE
         SET calls = model_use.calls + 1, tokens_in = model_use.tokens_in + excluded.tokens_in,
             tokens_out = model_use.tokens_out + excluded.tokens_out, cost = model_use.cost +
             excluded.cost, unpriced_calls = model_use.unpriced_calls + excluded.unpriced_calls",
        figures::day(tx.now, &shop.settings.zone),
        work.as_str().to_owned(),
        model.choice.name,
        spent.tokens.input,
        spent.tokens.output,
        spent.cost,
        spent.unpriced_calls
    )
    .run(&tx)
    .await?;
    let tokens = spent.tokens.input + spent.tokens.output;
    shop.figures
        .add((&tx).into(), figures::MODEL_TOKENS, tx.now, tokens)
        .await?;
    if is_budget_spent(shop, (&tx).into()).await? {
        alarms::budget_spent(shop, &tx).await?;
    }
    tx.commit().await
}

pub async fn is_budget_spent(shop: &Shop, on: On<'_>) -> Result<bool> {
    let Some(budget) = shop.settings.model.daily_budget else {
        return Ok(false);
    };
    let today = figures::day(shop.now(), &shop.settings.zone);
    let spent = sql!(
        "SELECT CAST(SUM(cost) AS BIGINT) FROM model_use WHERE day = $1",
        today
    );
    Ok(Cost(spent.number(on).await?) >= budget)
}

/// The next midnight in the shop's time zone.
pub fn budget_resets_at(shop: &Shop) -> Time {
    shop.now().next_midnight(&shop.settings.zone)
}

/// What each kind of work that was done in those days took.
pub async fn by_work(
    shop: &Shop,
    _: &Admin,
    days: &RangeInclusive<i64>,
) -> Result<Vec<(Work, Spent)>> {
    let rows: Vec<(String, i64, i64, i64, Cost, i64)> = sql!(
        "SELECT work, CAST(SUM(calls) AS BIGINT), CAST(SUM(tokens_in) AS BIGINT),
                CAST(SUM(tokens_out) AS BIGINT), CAST(SUM(cost) AS BIGINT),
                CAST(SUM(unpriced_calls) AS BIGINT)
         FROM model_use WHERE day BETWEEN $1 AND $2 GROUP BY work",
        *days.start(),
        *days.end()
    )
    .all(&shop.db)
    .await?;
    let mut totals = Vec::new();
    for work in Work::all() {
        let row = rows.iter().find(|row| row.0 == work.as_str());
        if let Some(&(_, calls, input, output, cost, unpriced_calls)) = row {
            let tokens = Tokens { input, output };
            totals.push((
                work,
                Spent {
                    calls,
                    tokens,
                    cost,
                    unpriced_calls,
                },
            ));
        }
    }
    Ok(totals)
}
