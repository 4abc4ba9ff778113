//! What follows from the state of an account's subscriptions. Each consequence happens once, however often this runs.

use super::{bridge, ending, grace};
use crate::{
    Result, Shop,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
        community, suspension, trial,
    },
    db::{Tx, sql},
    jobs,
    jobs::Job,
    outbox,
    records::figures,
    services::mail::Letter,
    text::wording::LetterText,
    values::clock::Time,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    Change,
    /// Reminders go out only then.
    Sweep,
}

pub async fn now(shop: &Shop, account_id: &str, occasion: Occasion) -> Result<()> {
    let tx = shop.db.begin().await?;
    account(shop, &tx, account_id, occasion).await?;
    tx.commit().await
}

pub async fn account(shop: &Shop, tx: &Tx, account_id: &str, occasion: Occasion) -> Result<()> {
    let account = Account::locked(tx, account_id).await?;
    let access = Access::of(tx.into(), &account, tx.now).await?;
    if access.is_suspended() || account.deleted_at.is_some() {
        suspension::stop_billing(tx, account_id).await?;
    } else if access
        .subscriptions
        .iter()
        .filter(|each| each.is_live())
        .count()
        > 1
        && access.subscriptions.iter().any(Subscription::is_paid_up)
    {
        // The job syncs these subscriptions, which leads back here: its id keeps it from queueing itself again.
        let newest = access
            .subscriptions
            .iter()
            .rfind(|each| each.is_live())
            .map_or("", |each| &each.id);
        let job = Job::KeepOneSubscription {
            account: account_id.into(),
        };
        jobs::queue_once(tx, &format!("keep_one_{newest}"), account_id, job, tx.now).await?;
    } else if let Some(subscription) = access
        .subscription()
        .filter(|each| each.voided_at.is_none())
    {
        // Stripe leaves the invoice of a subscription that it has ended open, and it would buy nothing now.
        let is_replaced = |old: &&Subscription| {
            old.is_over()
                && old.grace_invoice.is_some()
                && old.voided_at.is_none()
                && subscription.is_paid_up()
        };
        for old in access.subscriptions.iter().filter(is_replaced) {
            ending::void(tx, &old.id).await?;
        }
        write_about(shop, tx, &account, subscription, occasion).await?;
        bridge::tell_owner_if_ready(shop, tx, &account, &access).await?;
    }
    community::keep_in_step(shop, tx, account_id).await
}

async fn write_about(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    occasion: Occasion,
) -> Result<()> {
    let (id, letter) = (&subscription.id, |name, date| {
        letter(shop, name, subscription, date)
    });
    // Of two that were bought together, the newer may have been heard of first, and have had the welcome.
    if subscription.is_paid_up()
        && !sql!("SELECT 1 FROM subscriptions s JOIN notices n ON n.account_id = s.account_id AND n.key = 'welcome:' || s.id
                    WHERE s.account_id = $1 AND s.created >= $2", account.id, subscription.created)
            .exists(tx)
            .await?
        && account
            .notify_once(
                shop,
                tx,
                &format!("welcome:{id}"),
                letter(LetterText::Welcome, subscription.period_end),
            )
            .await?
    {
        count_conversion(shop, tx, account).await?;
    }
    match subscription.standing(tx.now) {
        _ if subscription.grace_invoice.is_some() => {
            grace::write(shop, tx, account, subscription, occasion).await
        }
        Standing::Ending { until } if subscription.is_cancelled() => {
            // A late payment has brought the access back, so its end will be news again.
            sql!(
                "DELETE FROM notices WHERE account_id = $1 AND key = $2",
                account.id,
                format!("ended:{id}")
            )
            .run(tx)
            .await?;
            account
                .notify_once(
                    shop,
                    tx,
                    &format!("cancelled:{id}"),
                    letter(LetterText::Cancelled, until),
                )
                .await
                .map(drop)
        }
        // Somebody who was told at the end of their grace is not told again.
        Standing::Lapsed { since } => account
            .notify_once(
                shop,
                tx,
                &format!("ended:{id}"),
                letter(LetterText::Ended, since),
            )
            .await
            .map(drop),
        // Active again, so a further cancellation or end is news.
        Standing::Active => sql!(
            "DELETE FROM notices WHERE account_id = $1 AND key IN ($2, $3)",
            account.id,
            format!("cancelled:{id}"),
            format!("ended:{id}")
        )
        .run(tx)
        .await
        .map(drop),
        _ => Ok(()),
    }
}

async fn count_conversion(shop: &Shop, tx: &Tx, account: &Account) -> Result<()> {
    let is_first = sql!(
        "SELECT COUNT(*) FROM notices WHERE account_id = $1 AND key LIKE 'welcome:%'",
        account.id
    )
    .number(tx)
    .await?
        == 1;
    match &account.email {
        Some(address) if is_first && trial::was_tried(shop, tx.into(), address).await? => {
            shop.figures
                .add(tx.into(), figures::TRIALS_CONVERTED, tx.now, 1)
                .await
        }
        _ => Ok(()),
    }
}

/// A downgrade to another billing interval waits as a trial at Stripe, which is no trial to the customer.
pub async fn trial_will_end(shop: &Shop, subscription: &Subscription) -> Result<()> {
    let is_trial = subscription.status == "trialing"
        && subscription.held_tier.is_none()
        && subscription.is_live();
    let Some(account_id) = subscription
        .account_id
        .as_ref()
        .filter(|_| is_trial && !subscription.is_cancelled())
    else {
        return Ok(());
    };
    let tx = shop.db.begin().await?;
    let key = format!("trial:{}:{}", subscription.id, subscription.period_end.0);
    let letter = letter(
        shop,
        LetterText::TrialEnding,
        subscription,
        subscription.period_end,
    );
    Account::locked(&tx, account_id)
        .await?
        .notify_once(shop, &tx, &key, letter)
        .await?;
    tx.commit().await
}

pub(super) fn letter(
    shop: &Shop,
    name: LetterText,
    subscription: &Subscription,
    date: Time,
) -> Letter {
    let (tier, link) = (
        subscription.tier_at(shop.now()).name(),
        shop.settings.link("/account"),
    );
    outbox::letter(
        shop,
        name,
        &[
            ("tier", tier),
            ("price", &subscription.price()),
            ("date", &shop.settings.date(date)),
            ("link", &link),
        ],
    )
}
