//! Stores a new reading of a subscription.

use crate::{
    Result, Shop,
    accounts::{Account, Subscription, trial},
    db::{Tx, sql},
    jobs::{self, Job},
    payments::recurring::{self, Change},
    records::figures,
    values::clock::Time,
};

pub(super) async fn store(
    shop: &Shop,
    tx: &Tx,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    save(tx, after).await?;
    save_what_is_owed(tx, after).await?;
    count_recurring_revenue(shop, tx, before, after).await?;
    // Stripe's own event comes some time after the due date, and the letter should not wait.
    if let Some(due) = after.due_at.filter(|_| after.is_ours()) {
        let name = format!("due_{}_{}", after.id, due.seconds());
        let id = after.id.clone();
        jobs::queue_once(tx, &name, &after.id, Job::SyncSubscription { id }, due).await?;
    }
    Ok(())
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

async fn save_what_is_owed(tx: &Tx, row: &Subscription) -> Result<()> {
    sql!(
        "UPDATE subscriptions
         SET owed_invoice = $2, owing = $3, sealed_invoice_page = $4, due_at = $5,
             due_grace_until = $6, refunded_from = $7, unknown_state = $8, stuck_invoice = $9,
             terms = $10
         WHERE id = $1",
        row.id,
        row.owed_invoice,
        row.owing,
        row.sealed_invoice_page,
        row.due_at,
        row.due_grace_until,
        row.refunded_from,
        row.unknown_state,
        row.stuck_invoice,
        row.terms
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
    if change.cents == 0 {
        return Ok(());
    }
    let currency = &change.currency;
    let reason = reason_for_change(tx, before, after).await?;
    let mut names = vec![
        format!("{}{currency}", figures::RECURRING),
        reason.figure(currency),
    ];
    if reason == Change::New && follows_a_trial(shop, tx, after).await? {
        names.push(format!("{}{currency}", recurring::FROM_TRIALS));
    }
    for name in names {
        shop.figures
            .add(tx.into(), &name, tx.now, change.cents)
            .await?;
    }
    let mark = sql!(
        "UPDATE subscriptions SET has_earned = 1 WHERE id = $1",
        after.id
    );
    mark.run(tx).await.map(drop)
}

async fn reason_for_change(tx: &Tx, before: &Subscription, after: &Subscription) -> Result<Change> {
    Ok(
        match (before.monthly_revenue.cents, after.monthly_revenue.cents) {
            (0, _) if was_lost(tx, after).await? => Change::Recovered,
            (0, _) if !before.is_ours() && predates_the_shop(tx, after).await? => Change::Imported,
            (0, _) => Change::New,
            (_, 0) => Change::Lost,
            (was, is) if is > was => Change::Upgraded,
            _ => Change::Downgraded,
        },
    )
}

/// This subscription has earned before, or another of its account has and no longer does.
async fn was_lost(tx: &Tx, subscription: &Subscription) -> Result<bool> {
    sql!(
        "SELECT 1 FROM subscriptions
         WHERE has_earned = 1 AND (id = $1 OR (account_id = $2 AND monthly_revenue = 0))",
        subscription.id,
        subscription.account_id
    )
    .exists(tx)
    .await
}

/// The sandbox's sample trade runs before the day of installation, and is not imported.
async fn predates_the_shop(tx: &Tx, subscription: &Subscription) -> Result<bool> {
    let installed_at = Time(sql!("SELECT created_at FROM shop").number(tx).await?);
    Ok(subscription.created.seconds() < installed_at.seconds() && installed_at <= tx.now)
}

async fn follows_a_trial(shop: &Shop, tx: &Tx, subscription: &Subscription) -> Result<bool> {
    let Some(id) = &subscription.account_id else {
        return Ok(false);
    };
    match Account::find(tx.into(), id).await?.email {
        Some(address) => trial::was_tried(shop, tx.into(), &address).await,
        None => Ok(false),
    }
}
