//! The owner's say in the grace period that follows a failed renewal.

use super::{
    grace_letters, letters,
    settle::{self, Occasion},
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription},
    db::{Tx, sql},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    values::{
        clock::{DAY, HOUR, Time},
        ids::SubscriptionId,
        money::counted,
    },
};

/// The days are added to the deadline, or to now if that has passed.
pub async fn extend(
    shop: &Shop,
    by: &Admin,
    subscription_id: &SubscriptionId,
    days: i64,
    why: &Why,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let grace = Grace::locked(&tx, subscription_id).await?;
    let from = grace.subscription.grace_until.unwrap_or(tx.now).max(tx.now);
    // The hour's slack keeps a change of the clocks from adding a day.
    let until = (from + DAY * days as u32 - HOUR).next_sweep(&shop.settings.zone);
    letters::forget(
        &tx,
        &grace.account,
        &letters::ended_key(&grace.subscription),
    )
    .await?;
    let action = format!("extend grace by {}", counted(days, "day"));
    by.did(&tx, &action, &grace.account.id, why).await?;
    grace.move_deadline(shop, &tx, until).await?;
    tx.commit().await
}

pub async fn end(
    shop: &Shop,
    by: &Admin,
    subscription_id: &SubscriptionId,
    why: &Why,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let grace = Grace::locked(&tx, subscription_id).await?;
    let until = grace.subscription.grace_until.unwrap_or(tx.now).min(tx.now);
    by.did(&tx, "end grace", &grace.account.id, why).await?;
    grace.move_deadline(shop, &tx, until).await?;
    tx.commit().await
}

pub async fn resend(shop: &Shop, by: &Admin, subscription_id: &SubscriptionId) -> Result<()> {
    let tx = shop.db.begin().await?;
    let grace = Grace::locked(&tx, subscription_id).await?;
    grace_letters::write_again(shop, &tx, &grace.account, &grace.subscription).await?;
    by.did(
        &tx,
        "resend grace email",
        &grace.account.id,
        &Why::default(),
    )
    .await?;
    tx.commit().await
}

/// A subscription whose renewal has failed, and its account.
struct Grace {
    account: Account,
    subscription: Subscription,
}

impl Grace {
    async fn locked(tx: &Tx, subscription_id: &SubscriptionId) -> Result<Self> {
        let account_id = Subscription::find(tx.into(), subscription_id)
            .await?
            .and_then(|found| found.account_id)
            .ok_or_else(not_in_grace)?;
        let account = Account::locked(tx, &account_id).await?;
        // Read again, since it may have changed while we waited for the lock.
        let subscription = Subscription::find(tx.into(), subscription_id)
            .await?
            .filter(|found| found.grace_invoice.is_some() && found.voided_at.is_none())
            .ok_or_else(not_in_grace)?;
        Ok(Self {
            account,
            subscription,
        })
    }

    async fn move_deadline(&self, shop: &Shop, tx: &Tx, until: Time) -> Result<()> {
        sql!(
            "UPDATE subscriptions SET grace_until = $2, grace_override = $2 WHERE id = $1",
            self.subscription.id,
            until
        )
        .run(tx)
        .await?;
        let step = format!("Grace set to end on {}", shop.settings.moment(until));
        timeline::add(tx, &self.account.id, &step).await?;
        settle::account(shop, tx, &self.account.id, Occasion::Change).await
    }
}

fn not_in_grace() -> Error {
    Error::conflict("That subscription has no failed renewal now.")
}
