//! A buyer's notice of withdrawal, which needs no account: the order number and the address that
//! paid it are enough.

use crate::{
    Error, Result, Shop,
    outbox::{self, Recipient},
    payments::reviews,
    rate_limit::counters,
    text::wording::LetterText,
    values::{address::EmailAddress, clock::HOUR, ids::OrderNumber, network::Network, typed},
};

const PER_NETWORK_AN_HOUR: i64 = 20;

pub fn require_offered(shop: &Shop) -> Result<()> {
    if shop.settings.stripe.withdrawal_rights {
        Ok(())
    } else {
        Err(Error::not_found("that page"))
    }
}

/// Returns the order's number. Giving notice again changes nothing.
pub async fn give_notice(
    shop: &Shop,
    number: &str,
    email: &str,
    network: Network,
) -> Result<OrderNumber> {
    require_offered(shop)?;
    let number = typed::required("number", "order number", number, 100)?;
    let address = EmailAddress::parse(email)?;
    admit(shop, network).await?;
    let number = as_printed(&number).ok_or_else(no_such_order)?;
    let payer = Recipient::Payer(number.clone());
    if outbox::address_of(shop, &payer).await? != Some(address) {
        return Err(no_such_order());
    }
    let tx = shop.db.begin().await?;
    if reviews::open_for_withdrawal(shop, &tx, &number).await? {
        let moment = shop.settings.moment(tx.now);
        let values = [("number", number.as_str()), ("moment", &moment)];
        let letter = outbox::letter(shop, LetterText::Withdrawn, &values);
        outbox::queue(shop, &tx, payer, letter).await?;
    }
    tx.commit().await?;
    Ok(number)
}

/// People copy it with the word before it, with spaces, or without its hyphen.
fn as_printed(typed: &str) -> Option<OrderNumber> {
    let typed = typed.to_uppercase();
    let mut code = typed.trim_start_matches("ORDER").to_owned();
    code.retain(|char| char.is_ascii_alphanumeric());
    let (letter, rest) = code.split_at_checked(1)?;
    OrderNumber::parse(&format!("{letter}-{rest}"))
}

async fn admit(shop: &Shop, network: Network) -> Result<()> {
    let tx = shop.db.begin().await?;
    let client = network.key(&shop.vault, "withdrawals by network");
    if shop.limiter.is_on()
        && !counters::take_within(&tx, &client, PER_NETWORK_AN_HOUR, HOUR).await?
    {
        let message = format!(
            "Too many were sent from your network. Try again in an hour, or write to {}.",
            shop.settings.support_email
        );
        return Err(Error::too_many(message, HOUR));
    }
    tx.commit().await
}

fn no_such_order() -> Error {
    let message = "No order with that number was paid with that address. Check both.";
    Error::invalid("number", message)
}
