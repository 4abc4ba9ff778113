//! The owner's searches. What is typed may be an address, so it is never logged or audited.

use crate::{
    Result, Shop,
    accounts::{Account, export},
    db::{On, sql},
    payments::{Payment, guests},
    records::audit::Admin,
    values::{address::EmailAddress, ids::SessionId, typed},
};

/// By an order number, any of Stripe's ids for the payment, a pasted result link, or an address.
pub async fn orders(shop: &Shop, _: &Admin, text: &str) -> Result<Vec<Payment>> {
    let text = typed::required("search", "search", text, 500)?;
    if text.contains('@') {
        return payments_by_address(shop, &text).await;
    }
    let id = text.rsplit('/').next().unwrap_or_default();
    sql!(
        "SELECT * FROM payments
         WHERE number = $2 OR session_hash = $3 OR payment_intent = $1 OR invoice_id = $1",
        id,
        id.to_uppercase(),
        SessionId::parse(id).map(|id| shop.vault.session_hash(&id))
    )
    .all(&shop.db)
    .await
}

/// Those made as a guest, and then those of the address's account.
async fn payments_by_address(shop: &Shop, address: &str) -> Result<Vec<Payment>> {
    let on = On::Db(&shop.db);
    let mut payments = guests::payments_by(shop, address).await?;
    if let Some(account) = Account::at(on, &EmailAddress::parse(address)?).await? {
        payments.extend(export::payments(on, &account.id).await?);
    }
    Ok(payments)
}

/// By the start of an address, or by the id of an account, a Stripe customer or a subscription.
pub async fn accounts(shop: &Shop, _: &Admin, text: &str) -> Result<Vec<Account>> {
    let text = typed::required("search", "search", text, 500)?;
    let first_address = match EmailAddress::parse(&text) {
        Ok(address) => address.as_str().to_owned(),
        Err(_) => text.to_lowercase(),
    };
    let last_address = format!("{first_address}{}", char::MAX);
    sql!(
        "SELECT * FROM accounts WHERE id IN (
             SELECT id FROM (
                 SELECT id FROM accounts WHERE email >= $2 AND email < $3 ORDER BY email LIMIT 25
             ) AS named
             UNION SELECT id FROM accounts WHERE id = $1
             UNION SELECT account_id FROM stripe_customers WHERE id = $1
             UNION SELECT account_id FROM subscriptions WHERE id = $1
         ) ORDER BY email",
        text,
        first_address,
        last_address
    )
    .all(&shop.db)
    .await
}
