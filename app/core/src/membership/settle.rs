//! What follows from the state of an account's subscriptions. Each consequence happens once,
//! however often this runs.

use super::{bridge, ending, grace_letters, letters};
use crate::{
    Result, Shop,
    accounts::{Account, Subscription, access::Access, community, suspension},
    db::Tx,
    jobs::{self, Job},
    outbox::alerts,
    services::stripe::SubscriptionStatus,
    text::wording::LetterText,
    values::ids::AccountId,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    Change,
    /// Reminders go out only then.
    Sweep,
}

pub async fn now(shop: &Shop, account_id: &AccountId, occasion: Occasion) -> Result<()> {
    let tx = shop.db.begin().await?;
    account(shop, &tx, account_id, occasion).await?;
    tx.commit().await
}

pub async fn account(
    shop: &Shop,
    tx: &Tx,
    account_id: &AccountId,
    occasion: Occasion,
) -> Result<()> {
    let account = Account::locked(tx, account_id).await?;
    let access = Access::of(shop, tx.into(), &account, tx.now).await?;
    for subscription in &access.subscriptions {
        if subscription.is_refunded_yet_running() {
            suspension::queue_end(tx, &subscription.id).await?;
        }
    }
    if access.is_suspended() || account.deleted_at.is_some() {
        suspension::stop_billing(tx, account_id).await?;
    } else if let Some(newest) = newest_of_several(&access)
        && !leave_if_inherited(shop, tx, &account, newest).await?
    {
        queue_keep_one(tx, account_id, newest).await?;
    } else if let Some(subscription) = access.subscription()
        && subscription.voided_at.is_none()
    {
        if subscription.is_paid_up() {
            void_replaced(tx, &access).await?;
        }
        write_about(shop, tx, &account, subscription, occasion).await?;
        bridge::tell_owner_if_ready(shop, tx, &account, &access).await?;
    }
    community::keep_in_step(shop, tx, account_id).await
}

/// None unless several subscriptions are live, and one of them is paid up and so can stay.
fn newest_of_several(access: &Access) -> Option<&Subscription> {
    let live: Vec<_> = access
        .subscriptions
        .iter()
        .filter(|each| each.is_live())
        .collect();
    if live.len() > 1 && live.iter().any(|each| each.is_paid_up()) {
        live.last().copied()
    } else {
        None
    }
}

/// Several from before the shop may have been meant, so the owner is asked and none is cancelled.
async fn leave_if_inherited(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    newest: &Subscription,
) -> Result<bool> {
    if !ending::is_inherited(tx, newest).await? {
        return Ok(false);
    }
    if account
        .note_notice(tx, &format!("inherited:{}", newest.id))
        .await?
    {
        let title = "An account has several subscriptions from before the shop";
        let detail = "Stripe goes on billing each. If one is a mistake, cancel it there.";
        alerts::raise(
            shop,
            tx,
            title,
            detail,
            &format!("/admin/accounts/{}", account.id),
        )
        .await?;
    }
    Ok(true)
}

/// The job syncs the subscriptions, which leads back here. Its id keeps it from queueing itself
/// again.
async fn queue_keep_one(tx: &Tx, account_id: &AccountId, newest: &Subscription) -> Result<()> {
    let id = format!("keep_one_{}", newest.id);
    let job = Job::KeepOneSubscription {
        account: account_id.clone(),
    };
    jobs::queue_once(tx, &id, account_id, job, tx.now).await?;
    Ok(())
}

/// Stripe leaves open the invoice of a subscription that it has ended. Once another is paid up,
/// paying it would buy nothing.
async fn void_replaced(tx: &Tx, access: &Access) -> Result<()> {
    for old in &access.subscriptions {
        if old.is_over() && old.grace_invoice.is_some() && old.voided_at.is_none() {
            ending::void(tx, &old.id).await?;
        }
    }
    Ok(())
}

async fn write_about(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    occasion: Occasion,
) -> Result<()> {
    letters::welcome(shop, tx, account, subscription).await?;
    if subscription.grace_invoice.is_some() {
        grace_letters::write(shop, tx, account, subscription, occasion).await
    } else {
        letters::ask_to_confirm(shop, tx, account, subscription).await?;
        letters::write_about_standing(shop, tx, account, subscription).await
    }
}

pub async fn trial_will_end(shop: &Shop, subscription: &Subscription) -> Result<()> {
    let Some(account_id) = &subscription.account_id else {
        return Ok(());
    };
    // A downgrade to another billing interval waits as a trial at Stripe, which is no trial to the
    // customer.
    let is_trial =
        subscription.status == SubscriptionStatus::Trialing && subscription.held_tier.is_none();
    if !is_trial || !subscription.is_live() || subscription.is_cancelled() {
        return Ok(());
    }
    let end = subscription.period_end;
    let key = format!("trial:{}:{}", subscription.id, end.0);
    let letter = letters::about(shop, LetterText::TrialEnding, subscription, end);
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    account.notify_once(shop, &tx, &key, letter).await?;
    tx.commit().await
}
