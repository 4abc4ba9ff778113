//! Ending a subscription at once: a second one, one that was refunded, or that of a closed account.

use stripe_billing::{
    invoice::{ListInvoice, VoidInvoiceInvoice},
    subscription::CancelSubscription,
};

use super::{
    letters,
    settle::{self, Occasion},
    sync,
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, suspension},
    db::{On, Tx, sql},
    payments::reviews::{self, Reason},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    services::stripe::{self, InvoiceStatus},
    text::wording::LetterText,
    values::{
        clock::Time,
        ids::{AccountId, OrderNumber, SubscriptionId},
    },
};

/// From now on it grants nothing, and it is cancelled at Stripe. The caller holds the account's
/// lock.
pub async fn void(tx: &Tx, subscription_id: &SubscriptionId) -> Result<()> {
    sql!(
        "UPDATE subscriptions SET voided_at = COALESCE(voided_at, $2) WHERE id = $1",
        subscription_id,
        tx.now
    )
    .run(tx)
    .await?;
    suspension::queue_end(tx, subscription_id).await
}

/// Access ends now, whatever was paid for. Any refund is a step of its own.
pub async fn end_for_customer(
    shop: &Shop,
    by: &Admin,
    account_id: &AccountId,
    why: &Why,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let mut subscriptions = Subscription::of_account((&tx).into(), account_id).await?;
    subscriptions.retain(|each| each.is_live() || each.standing(tx.now).gives_access());
    let Some(last) = subscriptions.last() else {
        return Err(Error::conflict("This account has no running subscription."));
    };
    for subscription in &subscriptions {
        void(&tx, &subscription.id).await?;
    }
    timeline::add(&tx, account_id, "Subscription ended by an admin").await?;
    let letter = letters::about(shop, LetterText::Ended, last, tx.now);
    account.notify(shop, &tx, letter).await?;
    settle::account(shop, &tx, account_id, Occasion::Change).await?;
    by.did(&tx, "end subscription now", account_id, why).await?;
    tx.commit().await
}

/// As `void`, and its latest payment goes to a refund review.
pub async fn void_for_refund(
    shop: &Shop,
    tx: &Tx,
    subscription_id: &SubscriptionId,
    reason: Reason,
) -> Result<()> {
    void(tx, subscription_id).await?;
    let latest = sql!(
        "SELECT number FROM payments WHERE subscription_id = $1
         AND account_id = (SELECT account_id FROM subscriptions WHERE id = $1)
         ORDER BY paid_at DESC LIMIT 1",
        subscription_id
    );
    match latest.value::<OrderNumber>(tx).await? {
        Some(number) => reviews::open(shop, tx, &number, reason).await,
        None => Ok(()),
    }
}

/// Safe to repeat from any point.
pub async fn end_at_stripe(shop: &Shop, id: &SubscriptionId) -> Result<()> {
    let at_stripe: stripe::Subscription = shop.stripe.fetch(id).await?;
    if !at_stripe.status.is_over() {
        shop.stripe
            .send(&CancelSubscription::new(id.as_str()))
            .await?;
    }
    void_open_invoices(shop, id).await?;
    sync::subscription(shop, id).await?;
    Ok(())
}

/// Stripe could still collect them. It refuses to void one whose debit is on its way.
async fn void_open_invoices(shop: &Shop, subscription_id: &SubscriptionId) -> Result<()> {
    let request = ListInvoice::new()
        .subscription(subscription_id.as_str())
        .status(stripe_billing::InvoiceStatus::Open);
    for invoice in shop.stripe.list(&request).await? {
        let voiding = VoidInvoiceInvoice::new(invoice.id.as_str());
        if invoice.status == InvoiceStatus::Open
            && let Err(error) = shop.stripe.send(&voiding).await
            && !error.is_final()
        {
            return Err(error);
        }
    }
    Ok(())
}

/// The oldest paid-up subscription stays, and one whose invoice awaits payment only for want of
/// another. Each is fetched first, so that stale news cancels nothing.
pub async fn keep_one(shop: &Shop, account_id: &AccountId) -> Result<()> {
    let seen = live_subscriptions((&shop.db).into(), account_id).await?;
    if seen.len() < 2 {
        return Ok(());
    }
    for subscription in &seen {
        sync::subscription(shop, &subscription.id).await?;
    }
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let subscriptions = live_subscriptions((&tx).into(), account_id).await?;
    let paid_up = || subscriptions.iter().filter(|each| each.is_paid_up());
    let Some(kept) = paid_up().min_by_key(|each| each.due_at.is_some()) else {
        return Ok(());
    };
    for other in subscriptions.iter().filter(|each| each.id != kept.id) {
        if is_inherited(&tx, kept).await? && is_inherited(&tx, other).await? {
            continue;
        }
        if other.is_paid_up() && other.due_at.is_none() {
            let step = "A second subscription was cancelled, for a refund review";
            timeline::add(&tx, account_id, step).await?;
            void_for_refund(shop, &tx, &other.id, Reason::DoublePayment).await?;
            let letter =
                letters::about(shop, LetterText::SecondSubscription, kept, kept.period_end);
            account.notify(shop, &tx, letter).await?;
        } else {
            let step = "An unpaid subscription was replaced by a paid one";
            timeline::add(&tx, account_id, step).await?;
            void(&tx, &other.id).await?;
        }
    }
    settle::account(shop, &tx, account_id, Occasion::Change).await?;
    tx.commit().await
}

pub(super) async fn is_inherited(tx: &Tx, subscription: &Subscription) -> Result<bool> {
    let installed_at = sql!("SELECT created_at FROM shop")
        .value::<Time>(tx)
        .await?;
    Ok(subscription.created.seconds() < installed_at.unwrap_or_default().seconds())
}

async fn live_subscriptions(on: On<'_>, account_id: &AccountId) -> Result<Vec<Subscription>> {
    let mut subscriptions = Subscription::of_account(on, account_id).await?;
    subscriptions.retain(Subscription::is_live);
    Ok(subscriptions)
}
