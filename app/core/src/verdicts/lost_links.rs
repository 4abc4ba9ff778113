//! "Lost your link?" We keep no guest's address, so Stripe is asked which orders are theirs.

use serde_json::json;

use crate::{
    Error, Result, Shop,
    db::sql,
    outbox,
    outbox::Recipient,
    payments::{Payment, Purchase},
    rate_limit::counters,
    services::{mail::Block, stripe::Session},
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
    let admitted = counters::take_within(&tx, &recipient, PER_RECIPIENT_A_DAY, DAY).await?;
    tx.commit().await?;
    if !admitted {
        return Ok(());
    }
    let payments = payments_by(shop, typed).await;
    let tx = shop.db.begin().await?;
    match payments.as_deref() {
        Ok([]) => {}
        Ok(all @ [newest, ..]) => {
            let letter = outbox::letter_around(
                shop,
                LetterText::LostLinks,
                &[],
                all.iter()
                    .filter_map(|payment| link(shop, payment))
                    .collect(),
            );
            outbox::queue(shop, &tx, Recipient::Payer(newest.number.clone()), letter).await?;
        }
        Err(_) => counters::give_back(&tx, &recipient).await?,
    }
    tx.commit().await?;
    payments.map(drop)
}

/// The one-time payments made with an address, newest first.
pub async fn payments_by(shop: &Shop, typed: &str) -> Result<Vec<Payment>> {
    let address = EmailAddress::parse(typed)?;
    // Stripe's filter may heed letter case, so ask for the ways in which people write an address.
    let lower = address.as_str();
    let capitalised = lower
        .chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(lower.chars().skip(1))
        .collect::<String>();
    let mut payments: Vec<Payment> = Vec::new();
    for spelling in std::collections::BTreeSet::from([typed.trim(), lower, &capitalised]) {
        for session in shop
            .stripe
            .list::<Session>(json!({ "customer_details": { "email": spelling } }))
            .await?
        {
            let is_new = payments
                .iter()
                .all(|payment| payment.session_id.as_ref() != Some(&session.id));
            if is_new && session.buyer().as_ref() == Some(&address) {
                payments.extend(
                    sql!("SELECT * FROM payments WHERE session_id = $1", session.id)
                        .first(&shop.db)
                        .await?,
                );
            }
        }
    }
    payments.sort_by_key(|payment| std::cmp::Reverse(payment.paid_at));
    Ok(payments)
}

fn link(shop: &Shop, payment: &Payment) -> Option<Block> {
    let page = if payment.purchase == Purchase::Execution {
        "certify"
    } else {
        "result"
    };
    Some(Block::Button {
        label: format!(
            "Order {} of {}",
            payment.number,
            shop.settings.date(payment.paid_at)
        ),
        url: shop
            .settings
            .link(&format!("/{page}/{}", payment.session_id.as_ref()?)),
    })
}
