//! Fetches a subscription and records its state, its payments and its account in one transaction.

use serde_json::json;

use super::{
    reading::{ACCOUNT, Fetched},
    settle,
};
use crate::{
    Result, Shop,
    accounts::{Account, Subscription, marks, marks::Mark},
    db::{Tx, sql},
    outbox::alerts,
    payments::{Payment, Purchase, reviews, reviews::Reason},
    records::{figures, tickets::Ticket, timeline},
    services::{
        stripe,
        stripe::{Customer, Invoice},
    },
    values::{address::EmailAddress, clock::Time},
};

pub async fn subscription(shop: &Shop, id: &str) -> Result<Subscription> {
    with_invoice(shop, id, None).await
}

/// `invoice_id` is one of its invoices, which Stripe's list may not show yet.
pub async fn with_invoice(shop: &Shop, id: &str, invoice_id: Option<&str>) -> Result<Subscription> {
    let ticket = Ticket::take(&shop.db, id).await?;
    let known = Subscription::find((&shop.db).into(), id)
        .await?
        .unwrap_or_default();
    let fetched = fetch(shop, id, [invoice_id, known.grace_invoice.as_deref()]).await?;
    let owner = owner_of(shop, &fetched, &known).await?;
    let tx = shop.db.begin().await?;
    let is_newest = ticket.redeem(&tx).await?;
    let account = match owner {
        Owner::Account(id) => Some(id),
        Owner::Address(address) => Some(
            Account::find_or_create(shop, &tx, &address, Some(id))
                .await?
                .id,
        ),
        Owner::Nobody => None,
    };
    let account = match account.or(Subscription::find((&tx).into(), id)
        .await?
        .and_then(|stored| stored.account_id))
    {
        Some(id) => Some(Account::locked(&tx, &id).await?),
        None => None,
    };
    let before = Subscription::find((&tx).into(), id)
        .await?
        .unwrap_or_default();
    if !is_newest {
        return Ok(before);
    }
    let after = Subscription {
        account_id: account.as_ref().map(|account| account.id.clone()),
        ..fetched.read(shop, &before)
    };
    save(shop, &tx, &before, &after).await?;
    tell_owner_if_waiting(shop, &tx, &before, &after).await?;
    if let Some(account) = account.filter(|_| after.tier.is_some()) {
        link_customer(&tx, &after.customer_id, &account.id).await?;
        let is_suspended = marks::of((&tx).into(), account.address_hash.as_deref())
            .await?
            .contains(&Mark::Suspended);
        record_payments(shop, &tx, &account, is_suspended, &after, &fetched.invoices).await?;
        // Whoever has come as far as being billed has a place to fall back to.
        if let (Some(hash), "active" | "past_due", false) =
            (&account.address_hash, after.status.as_str(), is_suspended)
        {
            marks::set((&tx).into(), hash, Mark::Supporter).await?;
        }
        let was_paid = |id: &String| {
            fetched
                .invoices
                .iter()
                .any(|invoice| invoice.id == *id && invoice.is_paid())
        };
        if before.grace_invoice.as_ref().is_some_and(was_paid) {
            super::grace::recovered(shop, &tx, &account, &before, &after).await?;
        }
        // A suspended account's history stops, since its times could be those of a chargeback on a guest's order.
        if (&before.status, before.tier) != (&after.status, after.tier)
            && account.deleted_at.is_none()
            && !is_suspended
        {
            let step = format!(
                "{} subscription is {} at Stripe",
                after.tier_at(tx.now).name(),
                after.status.replace('_', " ")
            );
            timeline::add(&tx, &account.id, &step).await?;
        }
        settle::account(shop, &tx, &account.id, settle::Occasion::Change).await?;
    }
    tx.commit().await?;
    Ok(after)
}

/// The account stays, and its next checkout makes a new customer. False when the customer is not ours.
pub async fn customer_deleted(shop: &Shop, customer_id: &str) -> Result<bool> {
    let is_ours = sql!(
        "UPDATE stripe_customers SET deleted_at = $2 WHERE id = $1",
        customer_id,
        shop.now()
    )
    .changed(&shop.db)
    .await?;
    for id in sql!(
        "SELECT id FROM subscriptions WHERE customer_id = $1",
        customer_id
    )
    .column::<String>(&shop.db)
    .await?
    {
        subscription(shop, &id).await?;
    }
    Ok(is_ours)
}

async fn fetch(shop: &Shop, id: &str, named_invoices: [Option<&str>; 2]) -> Result<Fetched> {
    let subscription: stripe::Subscription = shop.stripe.fetch(id).await?;
    let mut invoices: Vec<Invoice> = match shop.stripe.list(json!({ "subscription": id })).await {
        Err(error) if error.is_missing() => Vec::new(),
        listed => listed?,
    };
    let latest = subscription.latest_invoice.as_deref();
    for named in [named_invoices[0], named_invoices[1], latest]
        .into_iter()
        .flatten()
    {
        if invoices.iter().all(|invoice| invoice.id != named) {
            invoices.extend(shop.stripe.find(named).await?);
        }
    }
    invoices.retain(|invoice| invoice.subscription().is_none_or(|of| of == id));
    let mut failures = Vec::new();
    for invoice in invoices.iter().filter(|invoice| !invoice.is_paid()) {
        let first = sql!(
            "SELECT MIN(created) FROM stripe_events WHERE kind = 'invoice.payment_failed' AND object_id = $1",
            invoice.id
        );
        failures.extend(
            first
                .value::<Time>(&shop.db)
                .await?
                .map(|at| (invoice.id.clone(), at)),
        );
    }
    Ok(Fetched {
        subscription,
        invoices,
        failures,
    })
}

enum Owner {
    Account(String),
    Address(EmailAddress),
    Nobody,
}

/// Once a customer is linked, the address at Stripe no longer matters. An unknown price makes no account.
async fn owner_of(shop: &Shop, fetched: &Fetched, known: &Subscription) -> Result<Owner> {
    let customer = fetched.subscription.customer.as_deref().unwrap_or_default();
    let named = sql!(
        "SELECT id FROM accounts WHERE id = $1",
        fetched.subscription.metadata.get(ACCOUNT)
    )
    .value(&shop.db)
    .await?;
    let linked = sql!(
        "SELECT account_id FROM stripe_customers WHERE id = $1",
        customer
    )
    .value(&shop.db)
    .await?;
    if let Some(id) = known.account_id.clone().or(linked).or(named) {
        return Ok(Owner::Account(id));
    }
    if fetched.tier(shop, known).is_none() || fetched.read(shop, known).paid_until.is_none() {
        return Ok(Owner::Nobody);
    }
    let address = shop
        .stripe
        .find::<Customer>(customer)
        .await?
        .and_then(|customer| customer.email);
    Ok(address
        .and_then(|address| EmailAddress::parse(&address).ok())
        .map_or(Owner::Nobody, Owner::Address))
}

pub(crate) async fn link_customer(tx: &Tx, customer_id: &str, account_id: &str) -> Result<()> {
    sql!("INSERT INTO stripe_customers (id, account_id, created_at) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", customer_id, account_id, tx.now)
        .run(tx)
        .await
        .map(drop)
}

async fn save(shop: &Shop, tx: &Tx, before: &Subscription, row: &Subscription) -> Result<()> {
    sql!(
        "INSERT INTO subscriptions (id, customer_id, account_id, price_id, tier, unknown_price, held_tier, held_until, status,
             amount, currency, period, monthly_revenue, created, period_end, paid_until, cancel_at, grace_invoice, grace_since,
             grace_until, grace_override)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21)
         ON CONFLICT (id) DO UPDATE SET account_id = $3, price_id = $4, tier = $5, unknown_price = $6, held_tier = $7,
             held_until = $8, status = $9, amount = $10, currency = $11, period = $12, monthly_revenue = $13, period_end = $15,
             paid_until = $16, cancel_at = $17, grace_invoice = $18, grace_since = $19, grace_until = $20, grace_override = $21,
             assigned_tier = CASE WHEN subscriptions.price_id = $4 THEN subscriptions.assigned_tier END",
        row.id, row.customer_id, row.account_id, row.price_id, row.tier, row.unknown_price, row.held_tier, row.held_until,
        row.status, row.amount, row.currency, row.period, row.monthly_revenue, row.created, row.period_end, row.paid_until,
        row.cancel_at, row.grace_invoice, row.grace_since, row.grace_until, row.grace_override
    )
    .run(tx)
    .await?;
    let change = row.monthly_revenue - before.monthly_revenue;
    shop.figures
        .add(
            tx.into(),
            &format!("{}{}", figures::RECURRING, row.currency),
            tx.now,
            change,
        )
        .await
}

async fn tell_owner_if_waiting(
    shop: &Shop,
    tx: &Tx,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    let lacks = |each: &Subscription| match each.paid_until {
        Some(_) if each.unknown_price.is_some() => Some("a price that maps to no tier"),
        Some(_) if each.account_id.is_none() && each.tier.is_some() => {
            Some("a customer with no address")
        }
        _ => None,
    };
    match lacks(after).filter(|lack| Some(*lack) != lacks(before)) {
        Some(lack) => {
            let detail = format!(
                "Subscription {} has {lack}, so it has changed nothing.",
                after.id
            );
            alerts::raise(
                shop,
                tx,
                "A subscription is waiting for you",
                &detail,
                "/admin/accounts",
            )
            .await
        }
        None => Ok(()),
    }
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
    for invoice in invoices
        .iter()
        .rev()
        .filter(|invoice| invoice.is_paid() && invoice.amount_paid > 0)
    {
        let payment = Payment::of_invoice(Purchase::Subscription, invoice, &account.id, tx.now);
        let payment = Payment {
            subscription_id: Some(subscription.id.clone()),
            ..payment
        };
        if !payment.record(shop, tx).await? {
            continue;
        }
        let came_after =
            |end: Option<Time>| end.is_some_and(|end| end.seconds() <= payment.paid_at.seconds());
        if is_suspended {
            reviews::open(shop, tx, &payment.number, Reason::SuspendedBuyer).await?;
        } else if came_after(account.deleted_at) || subscription.voided_at.is_some() {
            reviews::open(shop, tx, &payment.number, Reason::BoughtNothing).await?;
        } else if let Some(hash) = &account.address_hash {
            marks::set(tx.into(), hash, Mark::Supporter).await?;
        }
    }
    Ok(())
}
