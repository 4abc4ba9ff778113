//! Suspending an address and lifting that. No event and no purchase lifts it: only an admin.

use std::collections::HashSet;

use super::{
    Account, Subscription, community,
    marks::{self, Mark},
};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox,
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        ids::{AccountId, SubscriptionId},
    },
};

/// Ends an address's access at once, and writes nothing that its account could be known by. False
/// when it was suspended already.
pub async fn impose(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<bool> {
    let hash = shop.vault.address_hash(address);
    marks::set(shop, tx.into(), &hash, Mark::Suspended).await
}

pub async fn remove(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<()> {
    marks::respell(shop, tx.into(), address).await?;
    let hash = shop.vault.address_hash(address);
    if !marks::clear(shop, tx.into(), &hash, Mark::Suspended).await? {
        return Err(Error::conflict("That buyer is not suspended."));
    }
    Ok(())
}

/// What follows for the account of an address that has been suspended or restored. Where the cause
/// is a guest's order, this is left to the sweep, so that it is written apart from the dispute.
pub async fn follow_up(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<()> {
    let Some(account) = Account::at(tx.into(), address).await? else {
        return Ok(());
    };
    community::keep_in_step(shop, tx, &account.id).await?;
    let marks = marks::of(shop, tx.into(), account.address_hash.as_deref()).await?;
    if marks.contains(&Mark::Suspended) {
        stop_billing(tx, &account.id).await?;
    }
    Ok(())
}

/// The suspended accounts that still have a role, a place on the allow-list or a subscription.
pub async fn not_followed_up(shop: &Shop) -> Result<Vec<AccountId>> {
    let keys = sql!("SELECT hash FROM address_marks WHERE mark = 'suspended'");
    let keys: HashSet<String> = keys.column(&shop.db).await?.into_iter().collect();
    let served = sql!(
        "SELECT id, address_hash FROM accounts WHERE address_hash IS NOT NULL
         AND (discord_tier <> 'free' OR listed_as IS NOT NULL OR id IN (
             SELECT account_id FROM subscriptions
             WHERE status NOT IN ('canceled', 'incomplete_expired')))"
    );
    let mut accounts: Vec<(AccountId, String)> = served.all(&shop.db).await?;
    let mark = Mark::Suspended.as_str();
    accounts.retain(|(_, hash)| keys.contains(&shop.vault.mark_key(mark, hash)));
    Ok(accounts.into_iter().map(|(id, _)| id).collect())
}

/// Has each of the account's subscriptions cancelled at Stripe, however long Stripe is down.
pub async fn stop_billing(tx: &Tx, account_id: &AccountId) -> Result<()> {
    for subscription in Subscription::of_account(tx.into(), account_id).await? {
        if !subscription.is_over() && subscription.tier.is_some() {
            queue_end(tx, &subscription.id).await?;
        }
    }
    Ok(())
}

pub async fn queue_end(tx: &Tx, subscription_id: &SubscriptionId) -> Result<()> {
    let job = Job::EndSubscription {
        id: subscription_id.clone(),
    };
    let name = format!("end_{subscription_id}");
    jobs::queue_once(tx, &name, subscription_id, job, tx.now).await
}

pub async fn suspend(shop: &Shop, by: &Admin, account_id: &AccountId, why: &Why) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    if !impose(shop, &tx, address_of(&account)?).await? {
        return Err(Error::conflict("This account is suspended already."));
    }
    follow_up(shop, &tx, address_of(&account)?).await?;
    timeline::add(&tx, account_id, "Suspended by an admin").await?;
    let letter = outbox::letter(shop, LetterText::Suspended, &[]);
    account.notify(shop, &tx, letter).await?;
    by.did(&tx, "suspend", account_id, why).await?;
    tx.commit().await
}

pub async fn lift(shop: &Shop, by: &Admin, account_id: &AccountId, why: &Why) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    remove(shop, &tx, address_of(&account)?).await?;
    follow_up(shop, &tx, address_of(&account)?).await?;
    sql!(
        "UPDATE disputes SET question = NULL
         WHERE question = 'lift' AND number IN (SELECT number FROM payments WHERE account_id = $1)",
        account_id
    )
    .run(&tx)
    .await?;
    timeline::add(&tx, account_id, "Suspension lifted").await?;
    let link = shop.settings.link("/account");
    let letter = outbox::letter(shop, LetterText::SuspensionLifted, &[("link", &link)]);
    account.notify(shop, &tx, letter).await?;
    by.did(&tx, "lift suspension", account_id, why).await?;
    tx.commit().await
}

fn address_of(account: &Account) -> Result<&EmailAddress> {
    let address = account.email.as_ref();
    address.ok_or_else(|| Error::conflict("This account has been deleted."))
}
