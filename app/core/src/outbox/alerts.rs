//! Tells the owner that something needs them. An alert names order numbers and ids, never a
//! question or an address.

use crate::{
    Result, Shop,
    db::Tx,
    jobs::{self, Job},
    outbox::{self, Recipient},
    services::{discord, mail::Letter},
    text::wording::LetterText,
    values::{address::EmailAddress, ids::NO_SUBJECT, secrets},
};

/// `page` is the path in the dashboard where it can be settled.
pub async fn raise(shop: &Shop, tx: &Tx, title: &str, detail: &str, page: &str) -> Result<()> {
    let (letter, text) = worded(shop, title, detail, page);
    write_to_owners(shop, tx, &letter).await?;
    if shop.settings.discord_alerts.is_some() {
        jobs::queue(tx, NO_SUBJECT, Job::AlertDiscord { text }).await?;
    }
    Ok(())
}

/// Past the queue. It has worked if anybody was reached.
pub async fn send_now(shop: &Shop, title: &str, detail: &str, page: &str) -> Result<()> {
    let (letter, text) = worded(shop, title, detail, page);
    let mut outcomes = Vec::new();
    for owner in owners(shop)? {
        outcomes.push(shop.mailer.send(&owner, &letter, &secrets::token()).await);
    }
    if shop.settings.discord_alerts.is_some() {
        outcomes.push(discord::alert(&shop.http, &shop.settings, &text).await);
    }
    outcomes.into_iter().reduce(Result::or).unwrap_or(Ok(()))
}

/// As an email, and as a message for Discord.
fn worded(shop: &Shop, title: &str, detail: &str, page: &str) -> (Letter, String) {
    let link = shop.settings.link(page);
    let values = [("title", title), ("detail", detail), ("link", &link)];
    let letter = outbox::letter(shop, LetterText::Alert, &values);
    (letter, format!("{title}\n{detail}\n{link}"))
}

pub async fn mended(shop: &Shop, tx: &Tx, title: &str, detail: &str, page: &str) -> Result<()> {
    let detail = format!("{detail} You need do nothing more.");
    raise(shop, tx, &format!("Mended: {title}"), &detail, page).await
}

pub async fn write_to_owners(shop: &Shop, tx: &Tx, letter: &Letter) -> Result<()> {
    for owner in owners(shop)? {
        let sealed = outbox::seal(shop, Recipient::Address(owner), letter.clone());
        jobs::queue(tx, NO_SUBJECT, Job::MailOwner { sealed }).await?;
    }
    Ok(())
}

/// A shop with no admins is written to at its support address.
fn owners(shop: &Shop) -> Result<Vec<EmailAddress>> {
    if shop.settings.admins.is_empty() {
        return Ok(vec![EmailAddress::parse(&shop.settings.support_email)?]);
    }
    Ok(shop.settings.admins.clone())
}
