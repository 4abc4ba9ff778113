//! The grace period after a failed renewal: its letters, and the owner's say in it.

use super::settle::{self, Occasion};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription},
    db::{Tx, sql},
    outbox,
    records::{
        audit::{Admin, Why},
        figures, timeline,
    },
    services::mail::Letter,
    text::wording::LetterText,
    values::{
        clock::{DAY, Time},
        money::counted,
    },
};

/// Sends the one letter that fits the present, so that after downtime nobody gets a pile of stale ones.
pub(super) async fn write(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    occasion: Occasion,
) -> Result<()> {
    let (Some(invoice), Some(since), Some(until)) = (
        &subscription.grace_invoice,
        subscription.grace_since,
        subscription.grace_until,
    ) else {
        return Ok(());
    };
    let notify = async |key: String, name: LetterText| {
        account
            .notify_once(shop, tx, &key, letter(shop, name, subscription, tx.now))
            .await
    };
    let has_been_told = sql!(
        "SELECT 1 FROM notices WHERE account_id = $1 AND key LIKE $2",
        account.id,
        format!("grace:{invoice}:%")
    );
    let has_been_told = has_been_told.exists(tx).await?;
    let sent = if tx.now >= until {
        // It shares its key with the letter at the end of a cancellation, so that only one of them is sent.
        notify(format!("ended:{}", subscription.id), LetterText::GraceEnded).await?
    } else if subscription.is_cancelled() {
        let letter = settle::letter(shop, LetterText::Cancelled, subscription, until);
        return account
            .notify_once(shop, tx, &format!("cancelled:{}", subscription.id), letter)
            .await
            .map(drop);
    } else if !has_been_told {
        notify(format!("grace:{invoice}:start"), LetterText::GraceStarted).await?
    } else if let (Occasion::Sweep, Some((day, name))) =
        (occasion, reminder_due(shop, since, tx.now))
    {
        notify(format!("grace:{invoice}:day {day}"), name).await?
    } else {
        false
    };
    shop.figures
        .add(
            tx.into(),
            figures::RENEWALS_FAILED,
            tx.now,
            i64::from(sent && !has_been_told),
        )
        .await
}

/// The latest reminder whose day has come. The last of several is the urgent one.
fn reminder_due(shop: &Shop, since: Time, now: Time) -> Option<(u32, LetterText)> {
    let days = &shop.settings.grace_reminder_days;
    let day = *days.iter().rfind(|day| since + DAY * **day <= now)?;
    Some((
        day,
        if days.last() == Some(&day) && days.len() > 1 {
            LetterText::GraceLastReminder
        } else {
            LetterText::GraceReminder
        },
    ))
}

fn letter(shop: &Shop, name: LetterText, subscription: &Subscription, now: Time) -> Letter {
    let (until, zone) = (subscription.grace_until.unwrap_or(now), &shop.settings.zone);
    let days_left = counted(
        (figures::day(until, zone) - figures::day(now, zone)).max(1),
        "day",
    );
    let values = [
        ("tier", subscription.tier_at(now).name()),
        ("deadline", &shop.settings.moment(until)),
        ("days_left", &days_left),
        (
            "grace_days",
            &counted(shop.settings.grace_days.into(), "day"),
        ),
        ("link", &shop.settings.link("/account")),
    ];
    outbox::letter(shop, name, &values)
}

/// The renewal that started the grace has been paid.
pub(super) async fn recovered(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    let key = format!(
        "recovered:{}",
        before.grace_invoice.as_deref().unwrap_or_default()
    );
    let is_restored = after.standing(tx.now).gives_access()
        && !crate::accounts::access::Access::of(tx.into(), account, tx.now)
            .await?
            .is_suspended();
    if is_restored
        && account
            .notify_once(
                shop,
                tx,
                &key,
                settle::letter(shop, LetterText::PaymentRecovered, after, after.period_end),
            )
            .await?
    {
        shop.figures
            .add(tx.into(), figures::RENEWALS_RECOVERED, tx.now, 1)
            .await?;
    }
    Ok(())
}

/// The days are added to the deadline, or to now if that has passed.
pub async fn extend(
    shop: &Shop,
    by: &Admin,
    subscription_id: &str,
    days: i64,
    why: &Why,
) -> Result<()> {
    let (tx, account, subscription) = open(shop, subscription_id).await?;
    let from = subscription.grace_until.unwrap_or(tx.now).max(tx.now);
    // The hour's slack keeps a change of the clocks from adding a day.
    let until =
        (from + DAY * days as u32 - crate::values::clock::HOUR).next_sweep(&shop.settings.zone);
    sql!(
        "DELETE FROM notices WHERE account_id = $1 AND key = $2",
        account.id,
        format!("ended:{subscription_id}")
    )
    .run(&tx)
    .await?;
    by.did(
        &tx,
        &format!("extend grace by {}", counted(days, "day")),
        &account.id,
        why,
    )
    .await?;
    move_deadline(shop, tx, &account, subscription_id, until).await
}

pub async fn end(shop: &Shop, by: &Admin, subscription_id: &str, why: &Why) -> Result<()> {
    let (tx, account, subscription) = open(shop, subscription_id).await?;
    let until = subscription.grace_until.unwrap_or(tx.now).min(tx.now);
    by.did(&tx, "end grace", &account.id, why).await?;
    move_deadline(shop, tx, &account, subscription_id, until).await
}

pub async fn resend(shop: &Shop, by: &Admin, subscription_id: &str) -> Result<()> {
    let (tx, account, subscription) = open(shop, subscription_id).await?;
    let name = match subscription
        .grace_since
        .and_then(|since| reminder_due(shop, since, tx.now))
    {
        _ if subscription.grace_until <= Some(tx.now) => LetterText::GraceEnded,
        Some((_, name)) => name,
        None => LetterText::GraceStarted,
    };
    let key = format!(
        "grace:{}:again {}",
        subscription.grace_invoice.as_deref().unwrap_or_default(),
        tx.now.seconds()
    );
    account
        .notify_once(shop, &tx, &key, letter(shop, name, &subscription, tx.now))
        .await?;
    by.did(&tx, "resend grace email", &account.id, &Why::default())
        .await?;
    tx.commit().await
}

async fn open(shop: &Shop, subscription_id: &str) -> Result<(Tx, Account, Subscription)> {
    let tx = shop.db.begin().await?;
    let not_in_grace = || Error::conflict("That subscription has no failed renewal now.");
    let account_id = Subscription::find((&tx).into(), subscription_id)
        .await?
        .and_then(|found| found.account_id);
    let account = Account::locked(&tx, &account_id.ok_or_else(not_in_grace)?).await?;
    let subscription = Subscription::find((&tx).into(), subscription_id).await?;
    let subscription = subscription
        .filter(|found| found.grace_invoice.is_some() && found.voided_at.is_none())
        .ok_or_else(not_in_grace)?;
    Ok((tx, account, subscription))
}

async fn move_deadline(
    shop: &Shop,
    tx: Tx,
    account: &Account,
    subscription_id: &str,
    until: Time,
) -> Result<()> {
    sql!(
        "UPDATE subscriptions SET grace_until = $2, grace_override = $2 WHERE id = $1",
        subscription_id,
        until
    )
    .run(&tx)
    .await?;
    timeline::add(
        &tx,
        &account.id,
        &format!("Grace set to end on {}", shop.settings.moment(until)),
    )
    .await?;
    settle::account(shop, &tx, &account.id, Occasion::Change).await?;
    tx.commit().await
}
