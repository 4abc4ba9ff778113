//! The owner's searches. What is typed may be an address, so it is never logged or audited.

use crate::{
    Result, Shop,
    accounts::{Account, export},
    db::{On, sql},
    events,
    payments::{self, Payment, guests},
    records::audit::Admin,
    services::stripe::{Charge, Invoice},
    values::{
        address::EmailAddress,
        ids::{ChargeId, InvoiceId, PaymentIntentId, SessionId},
        typed,
    },
};

pub struct Found {
    pub payments: Vec<Payment>,
    pub accounts: Vec<Account>,
    /// False when Stripe had to be asked, and did not answer.
    pub is_whole: bool,
}

/// By an order number, an address, the start of an account's address, a pasted link, or any id of
/// ours or of Stripe's.
pub async fn everything(shop: &Shop, _: &Admin, text: &str) -> Result<Found> {
    let text = typed::required("search", "search", text, 500)?;
    let mut term = term_in(&text).to_owned();
    if let Some(object_id) = events::object_of(shop, &term).await? {
        term = object_id;
    }
    let mut found = Found {
        payments: Vec::new(),
        accounts: accounts(shop, &term).await?,
        is_whole: true,
    };
    match add_with_stripes_help(shop, &term, &mut found).await {
        Err(error) if error.outage().is_some() => found.is_whole = false,
        outcome => outcome?,
    }
    Ok(found)
}

/// The address or id in what was pasted, without the words, brackets or link around it.
fn term_in(text: &str) -> &str {
    let last_word = text.split_whitespace().last().unwrap_or_default();
    let address = text.split_whitespace().find(|word| word.contains('@'));
    let word = address.unwrap_or(last_word);
    let word = word.trim_matches([
        '<', '>', '(', ')', '"', '#', '.', ',', ';', ':', '?', '!', '/',
    ]);
    if address.is_some() {
        return word.strip_prefix("mailto:").unwrap_or(word);
    }
    let path = word.split(['?', '#']).next().unwrap_or_default();
    path.trim_end_matches('/')
        .rsplit('/')
        .next()
        .unwrap_or_default()
}

async fn add_with_stripes_help(shop: &Shop, term: &str, found: &mut Found) -> Result<()> {
    found.payments = if EmailAddress::parse(term).is_ok() {
        payments_by_address(shop, term).await?
    } else {
        payments_by_id(shop, term).await?
    };
    // An invoice that was never paid has no order, and leads to its account.
    if found.payments.is_empty()
        && let Some(id) = InvoiceId::parse(term).filter(|_| term.starts_with("in_"))
        && let Some(invoice) = shop.stripe.find::<Invoice>(&id).await?
        && let Some(customer) = invoice.customer
    {
        found
            .accounts
            .extend(accounts(shop, customer.as_str()).await?);
    }
    Ok(())
}

async fn payments_by_id(shop: &Shop, id: &str) -> Result<Vec<Payment>> {
    let known = sql!(
        "SELECT * FROM payments WHERE number IN (
             SELECT number FROM payments
             WHERE number = $2 OR session_hash = $3 OR payment_intent = $1 OR invoice_id = $1
             UNION SELECT number FROM refunds WHERE stripe_id = $1
             UNION SELECT number FROM disputes WHERE id = $1
             UNION SELECT number FROM movements WHERE id = $1)",
        id,
        id.to_uppercase(),
        SessionId::parse(id).map(|id| shop.vault.session_hash(&id))
    );
    let mut found: Vec<Payment> = known.all(&shop.db).await?;
    if found.is_empty()
        && let Some(intent) = intent_behind(shop, id).await?
    {
        found.extend(Payment::by_intent(shop, &intent).await?);
        for invoice in payments::invoices_of_intent(shop, &intent).await? {
            found.extend(Payment::for_invoice(shop, &invoice).await?);
        }
        found.truncate(1);
    }
    Ok(found)
}

/// We keep no charge's id, nor the PaymentIntent of an invoice that was never reversed.
async fn intent_behind(shop: &Shop, id: &str) -> Result<Option<PaymentIntentId>> {
    match (id.split_once('_'), ChargeId::parse(id)) {
        (Some(("pi", _)), _) => Ok(PaymentIntentId::parse(id)),
        (Some(("ch" | "py", _)), Some(charge)) => {
            let charge = shop.stripe.find::<Charge>(&charge).await?;
            Ok(charge.and_then(|charge| charge.payment_intent))
        }
        _ => Ok(None),
    }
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
async fn accounts(shop: &Shop, text: &str) -> Result<Vec<Account>> {
    if text.is_empty() {
        return Ok(Vec::new());
    }
    let first_address = match EmailAddress::parse(text) {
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
