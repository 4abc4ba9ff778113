//! Whoever has paid as a guest is a Supporter. The shop keeps no guest's address, so it asks Stripe
//! when an account is looked at, and reads the rest from the nightly listing of orders.

use std::{sync::PoisonError, time::Duration};

use super::{
    Account, community,
    marks::{self, Mark},
};
use crate::{
    Result, Shop,
    db::{On, sql},
    payments::guests,
    values::{address::EmailAddress, clock::Time},
};

/// Signing in must work while Stripe hangs.
const PATIENCE: Duration = Duration::from_secs(3);
const MOST_REMEMBERED: usize = 50_000;

/// True when the account has just become a Supporter. While Stripe fails, it stays as it is.
pub async fn recognise(shop: &Shop, account: &Account) -> Result<bool> {
    let Some(address) = &account.email else {
        return Ok(false);
    };
    let asked_at = shop.now();
    if !is_unmarked(shop, account).await? || !may_have_paid_since_asked(shop, account).await? {
        return Ok(false);
    }
    let asking = tokio::time::timeout(PATIENCE, guests::payments_by(shop, address.as_str()));
    let Ok(Ok(payments)) = asking.await else {
        tracing::warn!("Stripe did not say whether an account has paid as a guest");
        return Ok(false);
    };
    if payments.is_empty() {
        remember(shop, account, asked_at);
        return Ok(false);
    }
    mark(shop, account.address_hash.as_deref().unwrap_or_default()).await?;
    Ok(true)
}

/// The hash of a buyer's address, if it has an account that is not yet a Supporter.
pub(crate) async fn unrecognised(shop: &Shop, buyer: &EmailAddress) -> Result<Option<String>> {
    match Account::at(On::Db(&shop.db), buyer).await? {
        Some(account) if is_unmarked(shop, &account).await? => Ok(account.address_hash),
        _ => Ok(None),
    }
}

pub(crate) async fn mark_and_announce(shop: &Shop, address_hash: &str) -> Result<()> {
    mark(shop, address_hash).await?;
    let tx = shop.db.begin().await?;
    let account = sql!(
        "SELECT id FROM accounts WHERE address_hash = $1",
        address_hash
    );
    if let Some(id) = account.value(&tx).await? {
        community::keep_in_step(shop, &tx, &id).await?;
    }
    tx.commit().await
}

async fn mark(shop: &Shop, address_hash: &str) -> Result<()> {
    let marked = marks::set(shop, On::Db(&shop.db), address_hash, Mark::Supporter);
    marked.await.map(drop)
}

async fn is_unmarked(shop: &Shop, account: &Account) -> Result<bool> {
    let marks = marks::of(shop, On::Db(&shop.db), account.address_hash.as_deref());
    Ok(marks.await?.is_empty())
}

async fn may_have_paid_since_asked(shop: &Shop, account: &Account) -> Result<bool> {
    let asked_at = {
        let asked = shop.asked_about.lock();
        let asked = asked.unwrap_or_else(PoisonError::into_inner);
        asked.get(&account.id).copied().unwrap_or(Time(0))
    };
    let any_since = sql!(
        "SELECT 1 FROM payments WHERE purchase IN ('verdict', 'execution') AND paid_at >= $1
         LIMIT 1",
        asked_at
    );
    Ok(any_since.exists(&shop.db).await? && shop.limiter.admits_own_lookup())
}

fn remember(shop: &Shop, account: &Account, asked_at: Time) {
    let asked = shop.asked_about.lock();
    let mut asked = asked.unwrap_or_else(PoisonError::into_inner);
    if asked.len() >= MOST_REMEMBERED {
        asked.clear();
    }
    asked.insert(account.id.clone(), asked_at);
}
