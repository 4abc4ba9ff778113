//! The one list of what is wrong, and the watch that each node keeps on it.
//!
//! The `services` say how their latest calls went, and are tried when they are idle or failing. The
//! `house` and the `disk` are looked at directly. Nothing that a stranger can bring about is taken at its word.

mod disk;
mod house;
mod services;
mod webhooks;

use std::{sync::atomic::Ordering::Relaxed, time::Duration};

use secrecy::ExposeSecret;

use crate::{
    Result, Shop,
    db::sql,
    oracle::alarms,
    outbox::conditions::{self, Condition, Standing},
    services::pulse::KEY,
    values::{
        clock::{DAY, MINUTE, SECOND},
        error::Service,
    },
    verdicts,
};

#[derive(Clone)]
pub struct Trouble {
    pub title: String,
    /// The cause and the cure.
    pub detail: String,
}

pub async fn troubles(shop: &Shop) -> Result<Vec<Trouble>> {
    let conditions = standing(shop)
        .await?
        .into_iter()
        .map(|(condition, cause)| Trouble {
            title: condition.words().title.into(),
            detail: condition.with_cure(&cause),
        });
    let alarms = alarms::standing(shop)
        .await?
        .into_iter()
        .map(|alarm| Trouble {
            title: alarm.title,
            detail: alarm.detail,
        });
    Ok(conditions.chain(alarms).collect())
}

/// Each with its cause.
async fn standing(shop: &Shop) -> Result<Vec<(Condition, String)>> {
    let recorded = conditions::standing(shop).await?.into_iter();
    let mut standing: Vec<_> = recorded.map(|each| (each.condition, each.cause)).collect();
    if !standing
        .iter()
        .any(|(each, _)| *each == Condition::DiskNearlyFull)
    {
        standing.extend(disk::want_of_room(shop).map(|cause| (Condition::DiskNearlyFull, cause)));
    }
    Ok(standing)
}

/// Brings the metrics' copy of the list up to date.
pub async fn measure(shop: &Shop) -> Result<()> {
    let standing = standing(shop).await?;
    for &condition in Condition::ALL {
        let stands = standing.iter().any(|(each, _)| *each == condition);
        shop.metrics.set_condition(condition.as_str(), stands);
    }
    let is_refusing = !alarms::refusing(shop).await?.is_empty();
    shop.metrics.set_condition("model_refuses", is_refusing);
    Ok(())
}

/// One round. It is cheap when nothing is due, and runs every second.
pub async fn watch(shop: &Shop) -> Result<()> {
    let mut watch = Watch::begin(shop).await?;
    let looked = watch.look_round().await;
    // Buyers are warned even when what was seen could not be written down.
    let is_hindered = watch.are_verdicts_hindered().await?;
    shop.vitals
        .are_verdicts_hindered
        .store(is_hindered, Relaxed);
    looked?;
    watch.send_heartbeat().await
}

struct Watch<'a> {
    shop: &'a Shop,
    /// Those too young to have been alerted are among them.
    rows: Vec<Standing>,
}

impl<'a> Watch<'a> {
    async fn begin(shop: &'a Shop) -> Result<Self> {
        let mut watch = Self {
            shop,
            rows: Vec::new(),
        };
        watch.read().await?;
        // Its cause may be something that is no longer tried, such as a price that was archived.
        let forgotten = shop.now() - 3 * DAY;
        let is_unwatched = |row: &Standing| {
            matches!(
                row.condition,
                Condition::CheckoutRefused | Condition::StripeRefusesKey
            )
        };
        for row in watch
            .rows
            .iter()
            .filter(|row| is_unwatched(row) && row.seen_at < forgotten)
        {
            sql!(
                "DELETE FROM conditions WHERE name = $1 AND part = $2",
                row.condition,
                row.part
            )
            .run(&shop.db)
            .await?;
        }
        Ok(watch)
    }

    async fn look_round(&mut self) -> Result<()> {
        if self.is_due("disk", 30 * SECOND) {
            self.disk().await?;
        }
        self.stripe().await?;
        self.mail().await?;
        self.models().await?;
        self.webhooks().await?;
        if self.is_due("house", 30 * SECOND) {
            self.house().await?;
        }
        Ok(())
    }

    async fn read(&mut self) -> Result<()> {
        self.rows = sql!("SELECT * FROM conditions").all(&self.shop.db).await?;
        Ok(())
    }

    fn is_due(&self, what: &'static str, every: Duration) -> bool {
        self.shop.vitals.is_due(what, every, self.shop.now())
    }

    /// For a service that may be idle. A shop that has just started lets its own calls tell.
    fn is_time_to_try(&self, what: &'static str, is_failing: bool) -> bool {
        let every = if is_failing { MINUTE / 2 } else { 2 * MINUTE };
        self.is_due(what, every)
            && (is_failing || self.shop.now() > self.shop.vitals.opened_at + MINUTE)
    }

    fn row(&self, condition: Condition, part: &str) -> Option<&Standing> {
        let mut rows = self.rows.iter();
        rows.find(|row| row.condition == condition && row.part == part)
    }

    fn has(&self, conditions: &[Condition]) -> bool {
        self.rows
            .iter()
            .any(|row| conditions.contains(&row.condition))
    }

    /// `cause` is none when the part works. It writes only what is news.
    async fn note(
        &mut self,
        condition: Condition,
        part: &str,
        cause: Option<String>,
    ) -> Result<()> {
        let now = self.shop.now();
        match (self.row(condition, part), cause) {
            (None, None) => return Ok(()),
            (Some(row), Some(_)) if row.alerted_at.is_some() && now < row.seen_at + MINUTE => {
                return Ok(());
            }
            (_, Some(cause)) => conditions::raise(self.shop, condition, part, &cause).await?,
            (Some(_), None) => conditions::clear(self.shop, condition, part).await?,
        }
        self.read().await
    }

    async fn are_verdicts_hindered(&self) -> Result<bool> {
        let stands = |condition, part: &str| {
            self.row(condition, part)
                .is_some_and(|row| row.alerted_at.is_some())
        };
        let models = &self.shop.models;
        let refusing = alarms::refusing(self.shop).await?;
        let mut writers = [Some(&models.main), models.fallback.as_ref()]
            .into_iter()
            .flatten();
        let none_writes = writers.all(|model| {
            let name = &model.choice.name;
            stands(Condition::ModelFails, name) || refusing.contains(name)
        });
        Ok(none_writes
            || disk::stops_orders(self.shop)
            || stands(Condition::StripeRefusesKey, KEY)
            || stands(Condition::StripeUnreachable, "")
            || stands(Condition::CheckoutRefused, verdicts::checkout::WHAT))
    }

    async fn send_heartbeat(&self) -> Result<()> {
        let shop = self.shop;
        let Some(url) = &shop.settings.heartbeat_url else {
            return Ok(());
        };
        let is_well = self.rows.iter().all(|row| row.alerted_at.is_none())
            && alarms::refusing(shop).await?.is_empty()
            && disk::want_of_room(shop).is_none();
        if is_well && self.is_due("heartbeat", MINUTE) {
            let sent = shop
                .http
                .get(url.expose_secret())
                .timeout(10 * SECOND)
                .send()
                .await;
            if let Err(error) = sent.and_then(|answer| answer.error_for_status()) {
                let error = Service::Webhook.unreachable(error);
                tracing::warn!(%error, "HEARTBEAT_URL did not take the heartbeat");
            }
        }
        Ok(())
    }
}
