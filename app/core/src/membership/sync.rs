//! Fetches a subscription and records its state, its payments and its account in one transaction.

use std::collections::HashMap;

use stripe_billing::invoice::ListInvoice;

use super::{
    grace_letters,
    reading::{ACCOUNT, Fetched},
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
    records::{figures, tickets::Ticket, timeline},
    services::stripe::{self, Customer, Invoice, SubscriptionStatus as Status},
    values::{
        address::EmailAddress,
        clock::Time,
        ids::{AccountId, CustomerId, InvoiceId, SubscriptionId},
    },
};

pub async fn subscription(shop: &Shop, id: &SubscriptionId) -> Result<Subscription> {
    with_invoice(shop, id, None).await
}

/// `invoice_id` is one of its invoices, which Stripe's list may not show yet.
pub async fn with_invoice(
    shop: &Shop,
    id: &SubscriptionId,
    invoice_id: Option<&InvoiceId>,
) -> Result<Subscription> {
    let ticket = Ticket::take(&shop.db, id).await?;
    let known = stored((&shop.db).into(), id).await?;
    let fetched = fetch(shop, id, invoice_id, &known).await?;
    let owner = owner_of(shop, &fetched, &known).await?;

    let tx = shop.db.begin().await?;
    let is_newest = ticket.redeem(&tx).await?;
    let account = lock_account(shop, &tx, id, owner).await?;
    let before = stored((&tx).into(), id).await?;
    if !is_newest {
        return Ok(before);
    }
    let after = Subscription {
        account_id: account.as_ref().map(|account| account.id.clone()),
        ..fetched.read(shop, &before)
    };
    save(&tx, &after).await?;
    count_recurring_revenue(shop, &tx, &before, &after).await?;
    waiting::tell_owner(shop, &tx, &before, &after).await?;
    if let Some(account) = &account
        && after.is_ours()
    {
        apply_to_account(shop, &tx, account, &fetched, &before, &after).await?;
    }
    tx.commit().await?;
    Ok(after)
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

async fn fetch(
    shop: &Shop,
    id: &SubscriptionId,
    invoice_id: Option<&InvoiceId>,
    known: &Subscription,
) -> Result<Fetched> {
    let subscription: stripe::Subscription = shop.stripe.fetch(id).await?;
    let mut invoices = match shop
        .stripe
        .list(&ListInvoice::new().subscription(id.as_str()))
        .await
    {
        Err(error) if error.is_missing() => Vec::new(),
        listed => listed?,
    };
    let must_be_seen = [
        invoice_id,
        known.grace_invoice.as_ref(),
        subscription.latest_invoice.as_ref(),
    ];
    for wanted in must_be_seen.into_iter().flatten() {
        if invoices.iter().all(|invoice| invoice.id != *wanted) {
            invoices.extend(shop.stripe.find(wanted).await?);
        }
    }
    invoices.retain(|invoice| invoice.subscription().is_none_or(|of| of == id));
    let failures = announced_failures(shop, &invoices).await?;
    Ok(Fetched {
        subscription,
        invoices,
        failures,
    })
}

async fn announced_failures(shop: &Shop, invoices: &[Invoice]) -> Result<HashMap<InvoiceId, Time>> {
    let mut failures = HashMap::new();
    for invoice in invoices.iter().filter(|invoice| !invoice.is_paid()) {
        let first = sql!(
            "SELECT MIN(created) FROM stripe_events
             WHERE kind = 'invoice.payment_failed' AND object_id = $1",
            invoice.id
        );
        if let Some(at) = first.value::<Time>(&shop.db).await? {
            failures.insert(invoice.id.clone(), at);
        }
    }
    Ok(failures)
}

enum Owner {
    Account(AccountId),
    Address(EmailAddress),
    Nobody,
}

/// Once a customer is linked, the address at Stripe does not matter. An unknown price makes no
/// account.
async fn owner_of(shop: &Shop, fetched: &Fetched, known: &Subscription) -> Result<Owner> {
    let customer_id = fetched.subscription.customer.clone().unwrap_or_default();
    let in_metadata = fetched.subscription.metadata.get(ACCOUNT);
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
    if fetched.tier(shop, known).is_none() || fetched.read(shop, known).paid_until.is_none() {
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

async fn save(tx: &Tx, row: &Subscription) -> Result<()> {
    sql!(
        "INSERT INTO subscriptions (id, customer_id, account_id, price_id, tier, unknown_price,
             held_tier, held_until, status, amount, currency, period, monthly_revenue, created,
             period_end, paid_until, cancel_at, grace_invoice, grace_since, grace_until,
             grace_override)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18,
             $19, $20, $21)
         ON CONFLICT (id) DO UPDATE SET account_id = $3, price_id = $4, tier = $5,
             unknown_price = $6, held_tier = $7, held_until = $8, status = $9, amount = $10,
             currency = $11, period = $12, monthly_revenue = $13, period_end = $15,
             paid_until = $16, cancel_at = $17, grace_invoice = $18, grace_since = $19,
             grace_until = $20, grace_override = $21,
             assigned_tier =
                 CASE WHEN subscriptions.price_id = $4 THEN subscriptions.assigned_tier END",
        row.id,
        row.customer_id,
        row.account_id,
        row.price_id,
        row.tier,
        row.unknown_price,
        row.held_tier,
        row.held_until,
        row.status,
        row.amount.cents,
        row.amount.currency,
        row.period,
        row.monthly_revenue.cents,
        row.created,
        row.period_end,
        row.paid_until,
        row.cancel_at,
        row.grace_invoice,
        row.grace_since,
        row.grace_until,
        row.grace_override
    )
    .run(tx)
    .await?;
    Ok(())
}

async fn count_recurring_revenue(
    shop: &Shop,
    tx: &Tx,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    let change = after.monthly_revenue.minus(&before.monthly_revenue);
    let figure = format!("{}{}", figures::RECURRING, change.currency);
    shop.figures
        .add(tx.into(), &figure, tx.now, change.cents)
        .await
}

async fn apply_to_account(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    fetched: &Fetched,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    link_customer(tx, &after.customer_id, &account.id).await?;
    let marks = marks::of(tx.into(), account.address_hash.as_deref()).await?;
    let is_suspended = marks.contains(&Mark::Suspended);
    record_payments(shop, tx, account, is_suspended, after, &fetched.invoices).await?;
    // Whoever has come as far as being billed has a place to fall back to.
    if matches!(after.status, Status::Active | Status::PastDue) && !is_suspended {
        mark_as_supporter(tx, account).await?;
    }
    if let Some(invoice_id) = &before.grace_invoice
        && fetched.has_paid(invoice_id)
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
            mark_as_supporter(tx, account).await?;
        }
    }
    Ok(())
}

async fn mark_as_supporter(tx: &Tx, account: &Account) -> Result<()> {
    if let Some(hash) = &account.address_hash {
        marks::set(tx.into(), hash, Mark::Supporter).await?;
    }
    Ok(())
}
