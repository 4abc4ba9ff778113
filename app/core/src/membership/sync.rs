//! Fetches a subscription and records its state, its payments and its account in one transaction.

use super::{
    facts::Facts,
    grace_letters, letters,
    reading::{self, ACCOUNT, Policy},
    record,
    settle::{self, Occasion},
    waiting,
};
use crate::{
    Result, Shop,
    accounts::{
        Account, Subscription,
        marks::{self, Mark},
    },
    db::{On, Tx, sql},
    payments::{
        Payment, Purchase,
        reviews::{self, Reason},
    },
    records::{tickets::Ticket, timeline},
    services::stripe::{CollectionMethod, Customer, Invoice, SubscriptionStatus as Status},
    values::{
        address::EmailAddress,
        ids::{AccountId, CustomerId, InvoiceId, SubscriptionId},
    },
};

#[derive(Clone, Copy, PartialEq)]
enum News {
    Fresh,
    /// Its customer has known of it since before the shop did.
    Old,
}

pub async fn subscription(shop: &Shop, id: &SubscriptionId) -> Result<Subscription> {
    sync(shop, id, None, News::Fresh).await
}

/// `invoice_id` is one of its invoices, which Stripe's list may not show yet.
pub async fn with_invoice(
    shop: &Shop,
    id: &SubscriptionId,
    invoice_id: &InvoiceId,
) -> Result<Subscription> {
    sync(shop, id, Some(invoice_id), News::Fresh).await
}

/// Sends no welcome, and no word of a cancellation or an end that has happened already.
pub async fn quietly(shop: &Shop, id: &SubscriptionId) -> Result<Subscription> {
    sync(shop, id, None, News::Old).await
}

async fn sync(
    shop: &Shop,
    id: &SubscriptionId,
    invoice_id: Option<&InvoiceId>,
    news: News,
) -> Result<Subscription> {
    let ticket = Ticket::take(&shop.db, id).await?;
    let known = stored((&shop.db).into(), id).await?;
    let facts = Facts::fetch(shop, id, invoice_id, &known).await?;
    let owner = owner_of(shop, &facts, &known).await?;

    let tx = shop.db.begin().await?;
    let is_newest = ticket.redeem(&tx).await?;
    let account = lock_account(shop, &tx, id, owner).await?;
    let before = stored((&tx).into(), id).await?;
    if !is_newest {
        return Ok(before);
    }
    let mut after = reading::read(&facts, &Policy::of(&shop.settings), &before, tx.now);
    after.account_id = account.as_ref().map(|account| account.id.clone());
    after.sealed_invoice_page = invoice_page(&facts, &after).map(|url| shop.vault.seal(url));
    record::store(shop, &tx, &before, &after).await?;
    waiting::tell_owner(shop, &tx, &before, &after).await?;
    if let Some(account) = &account
        && after.is_ours()
    {
        if news == News::Old && before.account_id.is_none() {
            letters::pass_over(&tx, account, &after).await?;
        }
        apply_to_account(shop, &tx, account, &facts, &before, &after).await?;
    }
    tx.commit().await?;
    Ok(after)
}

fn invoice_page<'a>(facts: &'a Facts, ours: &Subscription) -> Option<&'a String> {
    let invoice = facts.invoice(ours.owed_invoice.as_ref()?)?;
    let page = invoice.hosted_invoice_url.as_ref();
    page.filter(|url| invoice.is_owed() && url.starts_with("http"))
}

/// The account stays, and its next checkout makes a new customer. False when the customer is not
/// ours.
pub async fn customer_deleted(shop: &Shop, customer_id: &CustomerId) -> Result<bool> {
    let is_ours = sql!(
        "UPDATE stripe_customers SET deleted_at = $2 WHERE id = $1",
        customer_id,
        shop.now()
    )
    .changed(&shop.db)
    .await?;
    let theirs = sql!(
        "SELECT id FROM subscriptions WHERE customer_id = $1",
        customer_id
    );
    for id in theirs.column::<SubscriptionId>(&shop.db).await? {
        subscription(shop, &id).await?;
    }
    Ok(is_ours)
}

/// A blank for a subscription that we have not heard of.
async fn stored(on: On<'_>, id: &SubscriptionId) -> Result<Subscription> {
    Ok(Subscription::find(on, id).await?.unwrap_or_default())
}

enum Owner {
    Account(AccountId),
    Address(EmailAddress),
    Nobody,
}

/// Once a customer is linked, the address at Stripe does not matter. An unknown price makes no
/// account.
async fn owner_of(shop: &Shop, facts: &Facts, known: &Subscription) -> Result<Owner> {
    let customer_id = facts.subscription.customer.clone().unwrap_or_default();
    let in_metadata = facts.subscription.metadata.get(ACCOUNT);
    let named = sql!("SELECT id FROM accounts WHERE id = $1", in_metadata)
        .value(&shop.db)
        .await?;
    let linked = sql!(
        "SELECT account_id FROM stripe_customers WHERE id = $1",
        customer_id
    )
    .value(&shop.db)
    .await?;
    if let Some(id) = known.account_id.clone().or(linked).or(named) {
        return Ok(Owner::Account(id));
    }
    let reading = reading::read(facts, &Policy::of(&shop.settings), known, shop.now());
    if !reading.is_ours() || reading.paid_until.is_none() {
        return Ok(Owner::Nobody);
    }
    let customer = shop.stripe.find::<Customer>(&customer_id).await?;
    match customer.and_then(|customer| customer.address()) {
        Some(address) => Ok(Owner::Address(address)),
        None => Ok(Owner::Nobody),
    }
}

async fn lock_account(
    shop: &Shop,
    tx: &Tx,
    subscription_id: &SubscriptionId,
    owner: Owner,
) -> Result<Option<Account>> {
    let account_id = match owner {
        Owner::Account(id) => Some(id),
        Owner::Address(address) => {
            let account = Account::find_or_create(shop, tx, &address, Some(subscription_id));
            Some(account.await?.id)
        }
        // Another sync may have found the owner while we asked Stripe.
        Owner::Nobody => stored(tx.into(), subscription_id).await?.account_id,
    };
    match account_id {
        Some(id) => Ok(Some(Account::locked(tx, &id).await?)),
        None => Ok(None),
    }
}

async fn apply_to_account(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    facts: &Facts,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    link_customer(tx, &after.customer_id, &account.id).await?;
    let marks = marks::of(shop, tx.into(), account.address_hash.as_deref()).await?;
    let is_suspended = marks.contains(&Mark::Suspended);
    record_payments(shop, tx, account, is_suspended, after, &facts.invoices).await?;
    if has_been_charged(facts) && !is_suspended {
        mark_as_supporter(shop, tx, account).await?;
    }
    if let Some(invoice_id) = &before.grace_invoice
        && facts.invoice(invoice_id).is_some_and(Invoice::is_paid)
    {
        grace_letters::recovered(shop, tx, account, after, invoice_id).await?;
    }
    // A suspended account's history stops, since its times could be those of a chargeback on a
    // guest's order.
    let has_changed = before.status != after.status || before.tier != after.tier;
    if has_changed && account.deleted_at.is_none() && !is_suspended {
        let tier = after.tier_at(tx.now).name();
        let step = format!("{tier} subscription is {} at Stripe", after.status.words());
        timeline::add(tx, &account.id, &step).await?;
    }
    settle::account(shop, tx, &account.id, Occasion::Change).await
}

/// Whoever has come as far as having a card charged has a place to fall back to. With an invoice
/// that is sent, or a debit that has not cleared, only the money's arrival counts.
fn has_been_charged(facts: &Facts) -> bool {
    let theirs = &facts.subscription;
    let mut first = facts.invoices.iter().filter(|invoice| invoice.is_first());
    matches!(theirs.status, Status::Active | Status::PastDue)
        && theirs.collection_method != CollectionMethod::SendInvoice
        && first.all(Invoice::is_paid)
}

pub(crate) async fn link_customer(
    tx: &Tx,
    customer_id: &CustomerId,
    account_id: &AccountId,
) -> Result<()> {
    sql!(
        "INSERT INTO stripe_customers (id, account_id, created_at) VALUES ($1, $2, $3)
         ON CONFLICT DO NOTHING",
        customer_id,
        account_id,
        tx.now
    )
    .run(tx)
    .await?;
    Ok(())
}

/// A payment that can buy nothing goes to a refund review.
async fn record_payments(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    is_suspended: bool,
    subscription: &Subscription,
    invoices: &[Invoice],
) -> Result<()> {
    let oldest_first = invoices.iter().rev();
    for invoice in oldest_first.filter(|invoice| invoice.brought_money()) {
        let payment = Payment {
            subscription_id: Some(subscription.id.clone()),
            ..Payment::of_invoice(Purchase::Subscription, invoice, &account.id, tx.now)
        };
        if !payment.record(shop, tx).await? {
            continue;
        }
        let came_after_deletion = account
            .deleted_at
            .is_some_and(|deleted| deleted.seconds() <= payment.paid_at.seconds());
        if is_suspended {
            reviews::open(shop, tx, &payment.number, Reason::SuspendedBuyer).await?;
        } else if came_after_deletion || subscription.voided_at.is_some() {
            reviews::open(shop, tx, &payment.number, Reason::BoughtNothing).await?;
        } else {
            mark_as_supporter(shop, tx, account).await?;
        }
    }
    Ok(())
}

async fn mark_as_supporter(shop: &Shop, tx: &Tx, account: &Account) -> Result<()> {
    if let Some(hash) = &account.address_hash {
        marks::set(shop, tx.into(), hash, Mark::Supporter).await?;
    }
    Ok(())
}
