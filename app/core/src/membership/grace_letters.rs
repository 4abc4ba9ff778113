//! The letters of the grace period that follows a failed renewal.

use super::{letters, settle::Occasion};
use crate::{
    Result, Shop,
    accounts::{Account, Owing, Subscription, access::Access},
    db::{Tx, sql},
    outbox,
    records::figures,
    services::mail::Letter,
    text::wording::LetterText,
    values::{
        catalogue::Tier,
        clock::{DAY, Time},
        ids::InvoiceId,
        money::counted,
    },
};

/// A letter, and the key under which it is sent once.
struct Due {
    key: String,
    name: LetterText,
}

struct Reminder {
    day: u32,
    name: LetterText,
}

/// Sends the one letter that fits the present, so that after downtime nobody gets a pile of stale
/// ones.
pub(super) async fn write(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    occasion: Occasion,
) -> Result<()> {
    let (Some(invoice), Some(until)) = (&subscription.grace_invoice, subscription.grace_until)
    else {
        return Ok(());
    };
    let has_ended = tx.now >= until;
    if !has_ended && subscription.is_cancelled() {
        return letters::cancelled(shop, tx, account, subscription, until).await;
    }
    let has_been_told = has_been_told(tx, account, invoice).await?;
    let due = if has_ended {
        Due {
            key: letters::ended_key(subscription),
            name: LetterText::GraceEnded,
        }
    } else if !has_been_told {
        Due {
            key: format!("grace:{invoice}:start"),
            name: LetterText::GraceStarted,
        }
    } else if occasion == Occasion::Sweep
        && let Some(reminder) = reminder_due(shop, subscription, tx.now)
    {
        Due {
            key: format!("grace:{invoice}:day {}", reminder.day),
            name: reminder.name,
        }
    } else {
        return Ok(());
    };
    let letter = letter(shop, tx, due.name, account, subscription).await?;
    let was_sent = account.notify_once(shop, tx, &due.key, letter).await?;
    let is_renewal = subscription.owing != Some(Owing::FirstPayment);
    if was_sent && !has_been_told && is_renewal {
        shop.figures
            .add(tx.into(), figures::RENEWALS_FAILED, tx.now, 1)
            .await?;
    }
    Ok(())
}

/// Sends the letter that fits the present, though it may have been sent before.
pub(super) async fn write_again(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
) -> Result<()> {
    let name = if subscription.grace_until.is_none_or(|until| until <= tx.now) {
        LetterText::GraceEnded
    } else if let Some(reminder) = reminder_due(shop, subscription, tx.now) {
        reminder.name
    } else {
        LetterText::GraceStarted
    };
    let invoice = subscription.grace_invoice.clone().unwrap_or_default();
    let key = format!("grace:{invoice}:again {}", tx.now.seconds());
    let letter = letter(shop, tx, name, account, subscription).await?;
    account.notify_once(shop, tx, &key, letter).await?;
    Ok(())
}

/// The renewal that started the grace, `invoice_id`, has been paid.
pub(super) async fn recovered(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    subscription: &Subscription,
    invoice_id: &InvoiceId,
) -> Result<()> {
    if !subscription.standing(tx.now).gives_access()
        || Access::of(shop, tx.into(), account, tx.now)
            .await?
            .is_suspended()
    {
        return Ok(());
    }
    let key = format!("recovered:{invoice_id}");
    let renews_at = subscription.period_end;
    let letter = letters::about(shop, LetterText::PaymentRecovered, subscription, renews_at);
    if account.notify_once(shop, tx, &key, letter).await? {
        shop.figures
            .add(tx.into(), figures::RENEWALS_RECOVERED, tx.now, 1)
            .await?;
    }
    Ok(())
}

async fn has_been_told(tx: &Tx, account: &Account, invoice_id: &InvoiceId) -> Result<bool> {
    sql!(
        "SELECT 1 FROM notices WHERE account_id = $1 AND key LIKE $2",
        account.id,
        format!("grace:{invoice_id}:%")
    )
    .exists(tx)
    .await
}

/// The latest reminder whose day has come. The last of several is the urgent one.
fn reminder_due(shop: &Shop, subscription: &Subscription, now: Time) -> Option<Reminder> {
    let since = subscription.grace_since?;
    let days = &shop.settings.grace_reminder_days;
    let day = days
        .iter()
        .copied()
        .rfind(|day| since + DAY * *day <= now)?;
    let name = if days.len() > 1 && days.last() == Some(&day) {
        LetterText::GraceLastReminder
    } else {
        LetterText::GraceReminder
    };
    Some(Reminder { day, name })
}

/// `usual` is the letter for a Supporter whose card was declined.
async fn letter(
    shop: &Shop,
    tx: &Tx,
    usual: LetterText,
    account: &Account,
    subscription: &Subscription,
) -> Result<Letter> {
    let is_supporter = Access::of(shop, tx.into(), account, tx.now)
        .await?
        .permanent
        == Tier::Supporter;
    let has_ended = usual == LetterText::GraceEnded;
    let page = subscription.invoice_page(shop);
    let (name, link) = match subscription.owing {
        Some(Owing::FirstPayment) => {
            let link = shop.settings.link("/pricing");
            (LetterText::FirstPaymentFailed, Some(link))
        }
        _ if has_ended && !is_supporter => (LetterText::UnpaidEnded, page),
        _ if has_ended => (usual, None),
        Some(Owing::Unconfirmed) => (LetterText::ConfirmRenewal, page),
        Some(Owing::Invoiced) => (LetterText::InvoiceOverdue, page),
        Some(Owing::Declined) | None => (usual, None),
    };
    let settings = &shop.settings;
    let until = subscription.grace_until.unwrap_or(tx.now);
    let days_left = figures::day(until, &settings.zone) - figures::day(tx.now, &settings.zone);
    let values = [
        ("tier", subscription.tier_at(tx.now).name()),
        ("deadline", &settings.moment(until)),
        ("days_left", &counted(days_left.max(1), "day")),
        ("grace_days", &counted(settings.grace_days.into(), "day")),
        ("link", &link.unwrap_or_else(|| letters::account_link(shop))),
    ];
    Ok(outbox::letter(shop, name, &values))
}
