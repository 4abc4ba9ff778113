//! Tells the owner that something needs them. An alert names order numbers and ids, never a
//! question or an address.

use crate::{
    Result, Shop,
    db::Tx,
    jobs::{self, Job},
    outbox::{self, Recipient},
    services::mail::Letter,
    text::wording::LetterText,
    values::{address::EmailAddress, ids::NO_SUBJECT},
};

/// `page` is the path in the dashboard where it can be settled.
pub async fn raise(shop: &Shop, tx: &Tx, title: &str, detail: &str, page: &str) -> Result<()> {
    let link = shop.settings.link(page);
    let values = [("title", title), ("detail", detail), ("link", &link)];
    let letter = outbox::letter(shop, LetterText::Alert, &values);
    write_to_owners(shop, tx, &letter).await?;
    if shop.settings.discord_alerts.is_some() {
        let text = format!("{title}\n{detail}\n{link}");
        jobs::queue(tx, NO_SUBJECT, Job::AlertDiscord { text }).await?;
    }
    Ok(())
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
