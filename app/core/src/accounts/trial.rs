//! The chat's three free exchanges, counted for a browser, a network and an inbox.

use crate::{
    Result, Shop,
    db::{On, Tx, sql},
    rate_limit::counters,
    values::{address::EmailAddress, clock::Time},
};

pub const EXCHANGES: i64 = 3;
/// An inbox's count never expires, not even with its account.
pub const FOR_GOOD: Time = Time(i64::MAX);

pub fn key_of_inbox(shop: &Shop, address: &EmailAddress) -> String {
    shop.vault.trial_key(address)
}

pub async fn was_tried(shop: &Shop, on: On<'_>, address: &EmailAddress) -> Result<bool> {
    Ok(counters::read(on, &key_of_inbox(shop, address), shop.now()).await? > 0)
}

/// Moves a browser's count to the inbox that it has just signed in with.
pub async fn follow(shop: &Shop, browser_key: &str, address: &EmailAddress) -> Result<()> {
    let tx = shop.db.begin().await?;
    let used = sql!(
        "DELETE FROM counters WHERE key = $1 RETURNING count",
        browser_key
    )
    .number(&tx)
    .await?;
    for _ in 0..used {
        counters::take(&tx, &key_of_inbox(shop, address), EXCHANGES, FOR_GOOD).await?;
    }
    tx.commit().await
}

/// The new inbox has used at least as much as the old, which keeps its own count.
pub(super) async fn carry_over(
    shop: &Shop,
    tx: &Tx,
    old: &EmailAddress,
    new: &EmailAddress,
) -> Result<()> {
    let used = counters::read(tx.into(), &key_of_inbox(shop, old), tx.now).await?;
    for _ in 0..used {
        counters::take(tx, &key_of_inbox(shop, new), used, FOR_GOOD).await?;
    }
    Ok(())
}
