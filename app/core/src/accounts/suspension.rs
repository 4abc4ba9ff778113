//! Suspending an address and lifting that. No event and no purchase lifts it: only an admin.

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

/// Writes nothing that says when or why, since the cause may be a guest's order. False when it was
/// suspended already.
pub async fn impose(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<bool> {
    let is_new = marks::set(tx.into(), &marks::hash(shop, address), Mark::Suspended).await?;
    if let Some(account) = Account::at(tx.into(), address).await? {
        community::keep_in_step(shop, tx, &account.id).await?;
        stop_billing(tx, &account.id).await?;
    }
    Ok(is_new)
}

pub async fn remove(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<()> {
    if !marks::clear(tx.into(), &marks::hash(shop, address), Mark::Suspended).await? {
        return Err(Error::conflict("That buyer is not suspended."));
    }
    match Account::at(tx.into(), address).await? {
        Some(account) => community::keep_in_step(shop, tx, &account.id).await,
        None => Ok(()),
    }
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
