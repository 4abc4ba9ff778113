//! The letters about a subscription's beginning, cancellation and end. Each is sent once, under a
//! key in `notices`, and forgetting the key lets it be sent again.

use crate::{
    Result, Shop,
    accounts::{Account, Owing, Subscription, access::Standing, trial},
    db::{Tx, sql},
    outbox,
    records::figures,
    services::mail::Letter,
    text::wording::LetterText,
    values::clock::Time,
};

pub(super) async fn welcome(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
) -> Result<()> {
    if !subscription.is_paid_up() {
        return Ok(());
    }
    // Of two that were bought together, the newer may have been heard of first, and have had the
    // welcome.
    let welcomed = sql!(
        "SELECT 1 FROM subscriptions s
         JOIN notices n ON n.account_id = s.account_id AND n.key = 'welcome:' || s.id
         WHERE s.account_id = $1 AND s.created >= $2",
        account.id,
        subscription.created
    );
    if welcomed.exists(tx).await? {
        return Ok(());
    }
    let key = format!("welcome:{}", subscription.id);
    let letter = about(
        shop,
        LetterText::Welcome,
        subscription,
        subscription.period_end,
    );
    if account.notify_once(shop, tx, &key, letter).await? {
        count_conversion(shop, tx, account).await?;
    }
    Ok(())
}

/// Counts as sent the letters about what has happened to a subscription so far.
pub(super) async fn pass_over(
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
) -> Result<()> {
    let mut keys = vec![format!("welcome:{}", subscription.id)];
    if subscription.is_cancelled() {
        keys.push(cancelled_key(subscription));
    }
    if !subscription.standing(tx.now).gives_access() {
        keys.push(ended_key(subscription));
    }
    for key in keys {
        account.note_notice(tx, &key).await?;
    }
    Ok(())
}

/// For an upgrade whose payment the customer's bank wants them to confirm.
pub(super) async fn ask_to_confirm(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
) -> Result<()> {
    if subscription.owing == Some(Owing::Unconfirmed)
        && let Some(invoice) = &subscription.owed_invoice
        && let Some(page) = subscription.invoice_page(shop)
    {
        let letter = outbox::letter(shop, LetterText::ConfirmUpgrade, &[("link", &page)]);
        let key = format!("confirm:{invoice}");
        account.notify_once(shop, tx, &key, letter).await?;
    }
    Ok(())
}

async fn count_conversion(shop: &Shop, tx: &Tx, account: &Account) -> Result<()> {
    let welcomes = sql!(
        "SELECT COUNT(*) FROM notices WHERE account_id = $1 AND key LIKE 'welcome:%'",
        account.id
    );
    let is_first = welcomes.number(tx).await? == 1;
    if let Some(address) = &account.email
        && is_first
        && trial::was_tried(shop, tx.into(), address).await?
    {
        shop.figures
            .add(tx.into(), figures::TRIALS_CONVERTED, tx.now, 1)
            .await?;
    }
    Ok(())
}

/// For a subscription with no failed renewal.
pub(super) async fn write_about_standing(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
) -> Result<()> {
    match subscription.standing(tx.now) {
        Standing::Ending { until } if subscription.is_cancelled() => {
            // A late payment has brought the access back, so its end will be news again.
            forget(tx, account, &ended_key(subscription)).await?;
            cancelled(shop, tx, account, subscription, until).await?;
        }
        Standing::Lapsed { since } => {
            let letter = about(shop, LetterText::Ended, subscription, since);
            account
                .notify_once(shop, tx, &ended_key(subscription), letter)
                .await?;
        }
        // Active again, so a further cancellation or end is news.
        Standing::Active => {
            forget(tx, account, &cancelled_key(subscription)).await?;
            forget(tx, account, &ended_key(subscription)).await?;
        }
        _ => {}
    }
    Ok(())
}

pub(super) async fn cancelled(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    access_until: Time,
) -> Result<()> {
    let letter = about(shop, LetterText::Cancelled, subscription, access_until);
    account
        .notify_once(shop, tx, &cancelled_key(subscription), letter)
        .await?;
    Ok(())
}

fn cancelled_key(subscription: &Subscription) -> String {
    format!("cancelled:{}", subscription.id)
}

/// The letters at the end of a grace and of a cancellation share it, so that only one is sent.
pub(super) fn ended_key(subscription: &Subscription) -> String {
    format!("ended:{}", subscription.id)
}

pub(super) async fn forget(tx: &Tx, account: &Account, key: &str) -> Result<()> {
    sql!(
        "DELETE FROM notices WHERE account_id = $1 AND key = $2",
        account.id,
        key
    )
    .run(tx)
    .await?;
    Ok(())
}

pub(super) fn about(
    shop: &Shop,
    name: LetterText,
    subscription: &Subscription,
    date: Time,
) -> Letter {
    let values = [
        ("tier", subscription.tier_at(shop.now()).name()),
        ("price", &subscription.price()),
        ("date", &shop.settings.date(date)),
        ("link", &account_link(shop)),
    ];
    outbox::letter(shop, name, &values)
}

pub(super) fn account_link(shop: &Shop) -> String {
    shop.settings.link("/account")
}
