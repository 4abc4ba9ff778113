//! "Lost your link?" The links go to the address that paid, and never to the page.

use crate::{
    Error, Result, Shop,
    outbox::{self, Recipient},
    payments::{Payment, Purchase, guests},
    rate_limit::counters,
    services::mail::Block,
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        clock::{DAY, HOUR},
        network::Network,
    },
};

const PER_RECIPIENT_A_DAY: i64 = 3;
const PER_NETWORK_AN_HOUR: i64 = 10;

/// The answer is the same whether or not the address has any orders.
pub async fn send(shop: &Shop, typed: &str, network: Network) -> Result<()> {
    let address = EmailAddress::parse(typed)?;
    let recipient = shop.vault.hash("lost links", &address.inbox());
    if !admit(shop, &recipient, network).await? {
        return Ok(());
    }
    match guests::payments_by(shop, typed).await {
        Ok(payments) => mail_links(shop, &payments).await,
        Err(error) => {
            // Nothing was sent, so the attempt does not count against the recipient.
            let tx = shop.db.begin().await?;
            counters::give_back(&tx, &recipient).await?;
            tx.commit().await?;
            Err(error)
        }
    }
}

/// False when the recipient has had enough letters today, which the asker is not told.
async fn admit(shop: &Shop, recipient: &str, network: Network) -> Result<bool> {
    let tx = shop.db.begin().await?;
    let client = network.key(&shop.vault, "lost links by network");
    if shop.limiter.is_on()
        && !counters::take_within(&tx, &client, PER_NETWORK_AN_HOUR, HOUR).await?
    {
        return Err(Error::too_many(
            "Too many links were asked for from your network. Try again in an hour.",
            HOUR,
        ));
    }
    let is_admitted = counters::take_within(&tx, recipient, PER_RECIPIENT_A_DAY, DAY).await?;
    tx.commit().await?;
    Ok(is_admitted)
}

async fn mail_links(shop: &Shop, payments: &[Payment]) -> Result<()> {
    let Some(newest) = payments.first() else {
        return Ok(());
    };
    let links = payments.iter().filter_map(|payment| link(shop, payment));
    let letter = outbox::letter_around(shop, LetterText::LostLinks, &[], links.collect());
    let tx = shop.db.begin().await?;
    outbox::queue(shop, &tx, Recipient::Payer(newest.number.clone()), letter).await?;
    tx.commit().await
}

fn link(shop: &Shop, payment: &Payment) -> Option<Block> {
    let session_id = payment.sealed_session.as_ref()?.open(&shop.vault).ok()?;
    let page = if payment.purchase == Purchase::Execution {
        "certify"
    } else {
        "result"
    };
    let date = shop.settings.date(payment.paid_at);
    Some(Block::Button {
        label: format!("Order {} of {date}", payment.number),
        url: shop.settings.link(&format!("/{page}/{session_id}")),
    })
}
