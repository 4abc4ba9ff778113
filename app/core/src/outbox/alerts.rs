//! Tells the owner that something needs them. An alert names order numbers and ids, never a question or an address.

use crate::{
    Result, Shop, db::Tx, jobs, jobs::Job, outbox, outbox::Recipient, text::wording::LetterText,
    values::address::EmailAddress,
};

/// `page` is the path in the dashboard where it can be settled.
pub async fn raise(shop: &Shop, tx: &Tx, title: &str, detail: &str, page: &str) -> Result<()> {
    let link = shop.settings.link(page);
    let letter = outbox::letter(
        shop,
        LetterText::Alert,
        &[("title", title), ("detail", detail), ("link", &link)],
    );
    let owners = match shop.settings.admins.is_empty() {
        true => vec![EmailAddress::parse(&shop.settings.support_email)?],
        false => shop.settings.admins.clone(),
    };
    for owner in owners {
        jobs::queue(
            tx,
            "",
            Job::MailOwner {
                sealed: outbox::seal(shop, Recipient::Address(owner), letter.clone()),
            },
        )
        .await?;
    }
    if shop.settings.discord_alerts.is_some() {
        jobs::queue(
            tx,
            "",
            Job::AlertDiscord {
                text: format!("{title}\n{detail}\n{link}"),
            },
        )
        .await?;
    }
    Ok(())
}
