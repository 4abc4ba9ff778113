//! Who may have an exchange. It is counted before the model is called, and given back if the
//! model fails before any text is shown, or if the process ends before the reply does.

use serde::{Deserialize, Serialize};

use super::{ChatKey, pulse::LEASE};
use crate::{
    Error, Result, Shop,
    accounts::{
        Account,
        features::{Entitlements, Feature},
        trial::{self, EXCHANGES},
    },
    db::{Tx, sql},
    membership::offers::Offer,
    oracle::spending,
    rate_limit::counters,
    records::figures,
    values::{
        catalogue::Product,
        clock::{DAY, MINUTE, Time},
        ids::ExchangeId,
        network::Network,
    },
};

pub const FAIR_USE: i64 = 200;
const FAILURES_A_QUARTER_HOUR: i64 = 8;

pub struct Speaker {
    pub account: Option<Account>,
    /// None for a caller with an API key.
    pub browser: Option<ChatKey>,
    pub network: Network,
}

#[derive(Clone, Copy)]
pub struct Allowance {
    /// None for a subscriber.
    pub free_left: Option<i64>,
    pub two_streams: bool,
}

impl Speaker {
    pub async fn allowance(&self, shop: &Shop) -> Result<Allowance> {
        release_abandoned(shop).await?;
        let mut two_streams = false;
        if let Some(account) = &self.account {
            let (access, entitlements) = Entitlements::now(shop, account).await?;
            if access.is_suspended() {
                return Err(Error::Suspended);
            }
            two_streams = entitlements.has(Feature::TwoStreams);
            if entitlements.has(Feature::Chat) {
                return Ok(Allowance {
                    free_left: None,
                    two_streams,
                });
            }
        }
        shop.require_sold(Product::Chat)?;
        let mut used = 0;
        for (key, _) in self.trials(shop, shop.now()) {
            used = used.max(counters::read((&shop.db).into(), &key, shop.now()).await?);
        }
        Ok(Allowance {
            free_left: Some((EXCHANGES - used).max(0)),
            two_streams,
        })
    }

    /// The counters that each must have room for a free exchange, and when they expire. The first
    /// is the speaker's own.
    fn trials(&self, shop: &Shop, now: Time) -> Vec<(String, Time)> {
        match self
            .account
            .as_ref()
            .and_then(|account| account.email.as_ref())
        {
            Some(address) => vec![(trial::key_of_inbox(shop, address), trial::FOR_GOOD)],
            None => {
                let browser = self
                    .browser
                    .iter()
                    .map(|key| (key.trial(shop), now.end_of(DAY) + 365 * DAY));
                browser
                    .chain([(
                        self.network.key(&shop.vault, "trial of network"),
                        now + 30 * DAY,
                    )])
                    .collect()
            }
        }
    }

    fn subscription_required(&self, why: &str) -> Error {
        let sign_in = if self.account.is_none() {
            " If somebody else on your network used them, sign in for your own."
        } else {
            ""
        };
        let message = format!(
            "{why} Subscribe for {} to carry on.{sign_in}",
            Offer::member().price()
        );
        Error::PaymentRequired {
            code: "subscription_required",
            message,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Charge {
    OneExchange,
    /// For the retry of a reply that was counted and then cut.
    Nothing,
}

/// It lasts for as long as the reply is being written.
pub(super) struct Reservation {
    pub id: ExchangeId,
    charge: Charge,
    taken: Taken,
    pub allowance: Allowance,
    starts_a_trial: bool,
}

#[derive(Serialize, Deserialize)]
struct Taken {
    counters: Vec<String>,
    failures: String,
}

pub(super) async fn reserve(shop: &Shop, speaker: &Speaker, charge: Charge) -> Result<Reservation> {
    let mut allowance = speaker.allowance(shop).await?;
    if allowance.free_left.is_some() {
        shop.require_on_sale(Product::Chat)?;
    }
    let failures = match &speaker.account {
        Some(account) => shop.vault.hash("chat failures", account.id.as_str()),
        None => speaker.network.key(&shop.vault, "chat failures"),
    };
    let tx = shop.db.begin().await?;
    if counters::read((&tx).into(), &failures, tx.now).await? >= FAILURES_A_QUARTER_HOUR {
        return Err(Error::too_many(
            "Several replies have failed just now. Try again in 15 minutes.",
            15 * MINUTE,
        ));
    }
    let mut taken = Taken {
        counters: Vec::new(),
        failures,
    };
    let mut starts_a_trial = false;
    if charge == Charge::Nothing {
        if allowance.free_left.is_some() {
            spend_budget(shop, &tx, speaker).await?;
        }
    } else if let (None, Some(account)) = (allowance.free_left, &speaker.account) {
        let key = shop.vault.hash("fair use", account.id.as_str());
        let midnight = tx.now.end_of(DAY);
        if !counters::take(&tx, &key, FAIR_USE, midnight).await? {
            let message = format!(
                "That is today's {FAIR_USE} exchanges. The count resets on {}.",
                shop.settings.moment(midnight)
            );
            return Err(Error::TooMany {
                code: "fair_use_reached",
                message,
                retry_after: midnight.since(tx.now),
            });
        }
        taken.counters.push(key);
    } else {
        let mut most_used = 0;
        for (key, expires_at) in speaker.trials(shop, tx.now) {
            if !counters::take(&tx, &key, EXCHANGES, expires_at).await? {
                return Err(speaker.subscription_required("The three free exchanges are used."));
            }
            most_used = most_used.max(counters::read((&tx).into(), &key, tx.now).await?);
            taken.counters.push(key);
        }
        spend_budget(shop, &tx, speaker).await?;
        (allowance.free_left, starts_a_trial) = (Some(EXCHANGES - most_used), most_used == 1);
    }
    let id = ExchangeId::generate();
    sql!(
        "INSERT INTO chat_reservations (id, taken, lease_until) VALUES ($1, $2, $3)",
        id,
        serde_json::to_string(&taken)?,
        tx.now + LEASE
    )
    .run(&tx)
    .await?;
    tx.commit().await?;
    Ok(Reservation {
        id,
        charge,
        taken,
        allowance,
        starts_a_trial,
    })
}

/// The budgets bound the owner's model bill, so a failed call is not given back to them.
async fn spend_budget(shop: &Shop, tx: &Tx, speaker: &Speaker) -> Result<()> {
    if spending::is_budget_spent(shop, tx.into()).await? {
        return Err(all_taken(shop, spending::budget_resets_at(shop)));
    }
    for (key, limit) in [
        (
            speaker.network.key(&shop.vault, "free budget"),
            shop.settings.free_exchanges_per_network_per_day,
        ),
        (
            "free budget".to_owned(),
            shop.settings.free_exchanges_per_day,
        ),
    ] {
        if !counters::take_within(tx, &key, limit.into(), DAY).await? {
            return Err(all_taken(shop, tx.now.end_of(DAY)));
        }
    }
    Ok(())
}

fn all_taken(shop: &Shop, until: Time) -> Error {
    let message = format!(
        "Today's free exchanges have all been taken. Come back after {}, or subscribe for {}.",
        shop.settings.moment(until),
        Offer::member().price()
    );
    Error::PaymentRequired {
        code: "subscription_required",
        message,
    }
}

impl Reservation {
    pub fn left_once_released(&self) -> Option<i64> {
        let given_back = i64::from(self.charge == Charge::OneExchange);
        self.allowance.free_left.map(|left| left + given_back)
    }

    /// The exchange counts for good.
    pub async fn keep(&self, shop: &Shop) -> Result<()> {
        let tx = shop.db.begin().await?;
        self.keep_in(shop, &tx).await?;
        tx.commit().await
    }

    /// It is also a failure, which bounds the free retries.
    pub async fn keep_as_cut(&self, shop: &Shop) -> Result<()> {
        let tx = shop.db.begin().await?;
        self.keep_in(shop, &tx).await?;
        count_failure(&tx, &self.taken).await?;
        tx.commit().await
    }

    async fn keep_in(&self, shop: &Shop, tx: &Tx) -> Result<()> {
        if !self.end(tx).await? || self.charge == Charge::Nothing {
            return Ok(());
        }
        let kind = match self.allowance.free_left {
            Some(_) => figures::FREE_EXCHANGES,
            None => figures::PAID_EXCHANGES,
        };
        let trials = self.starts_a_trial.into();
        shop.figures.add(tx.into(), kind, tx.now, 1).await?;
        shop.figures
            .add(tx.into(), figures::TRIALS_STARTED, tx.now, trials)
            .await
    }

    pub async fn release(&self, shop: &Shop) -> Result<()> {
        let tx = shop.db.begin().await?;
        if self.end(&tx).await? {
            give_back(&tx, &self.taken).await?;
        }
        tx.commit().await
    }

    /// False if its lease ran out, and it has been given back already.
    async fn end(&self, tx: &Tx) -> Result<bool> {
        sql!("DELETE FROM chat_reservations WHERE id = $1", self.id)
            .changed(tx)
            .await
    }
}

/// Gives back what a process that died had reserved.
pub async fn release_abandoned(shop: &Shop) -> Result<()> {
    if !sql!(
        "SELECT 1 FROM chat_reservations WHERE lease_until <= $1 LIMIT 1",
        shop.now()
    )
    .exists(&shop.db)
    .await?
    {
        return Ok(());
    }
    let tx = shop.db.begin().await?;
    for taken in sql!(
        "DELETE FROM chat_reservations WHERE lease_until <= $1 RETURNING taken",
        tx.now
    )
    .column::<String>(&tx)
    .await?
    {
        give_back(&tx, &serde_json::from_str(&taken)?).await?;
    }
    tx.commit().await
}

async fn give_back(tx: &Tx, taken: &Taken) -> Result<()> {
    for key in &taken.counters {
        counters::give_back(tx, key).await?;
    }
    count_failure(tx, taken).await
}

async fn count_failure(tx: &Tx, taken: &Taken) -> Result<()> {
    counters::take(
        tx,
        &taken.failures,
        FAILURES_A_QUARTER_HOUR,
        tx.now + 15 * MINUTE,
    )
    .await
    .map(drop)
}
