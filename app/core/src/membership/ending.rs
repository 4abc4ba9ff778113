//! Ending a subscription at once: a second one, one that was refunded, or that of a closed account.

use serde_json::json;

use super::{
    settle::{self, Occasion},
    sync,
};
use crate::{
    Result, Shop,
    accounts::{Account, Subscription, suspension},
    db::{Tx, sql},
    payments::{reviews, reviews::Reason},
    records::timeline,
    services::{stripe, stripe::Invoice},
    text::wording::LetterText,
};

/// From now on it grants nothing, and it is cancelled at Stripe. The caller holds the account's lock.
pub async fn void(tx: &Tx, subscription_id: &str) -> Result<()> {
    sql!(
        "UPDATE subscriptions SET voided_at = COALESCE(voided_at, $2) WHERE id = $1",
        subscription_id,
        tx.now
    )
    .run(tx)
    .await?;
    suspension::queue_end(tx, subscription_id).await
}

/// As `void`, and its latest payment goes to a refund review.
pub async fn void_for_refund(
    shop: &Shop,
    tx: &Tx,
    subscription_id: &str,
    reason: Reason,
) -> Result<()> {
    void(tx, subscription_id).await?;
    let latest = sql!(
        "SELECT number FROM payments WHERE subscription_id = $1
         AND account_id = (SELECT account_id FROM subscriptions WHERE id = $1) ORDER BY paid_at DESC LIMIT 1",
        subscription_id
    );
    match latest.value::<String>(tx).await? {
        Some(number) => reviews::open(shop, tx, &number, reason).await,
        None => Ok(()),
    }
}

/// Safe to repeat from any point. Open invoices are voided, or Stripe could still collect them.
pub async fn end_at_stripe(shop: &Shop, id: &str) -> Result<()> {
    if !shop
        .stripe
        .fetch::<stripe::Subscription>(id)
        .await?
        .is_over()
    {
        shop.stripe.delete::<stripe::Subscription>(id).await?;
    }
    let invoices: Vec<Invoice> = shop
        .stripe
        .list(json!({ "subscription": id, "status": "open" }))
        .await?;
    for invoice in invoices.iter().filter(|invoice| invoice.status == "open") {
        shop.stripe.act::<Invoice>(&invoice.id, "void").await?;
    }
    sync::subscription(shop, id).await.map(drop)
}

/// The oldest paid-up subscription stays. Each is fetched first, so that stale news cancels nothing.
pub async fn keep_one(shop: &Shop, account_id: &str) -> Result<()> {
    let live = |all: Vec<Subscription>| {
        all.into_iter()
            .filter(Subscription::is_live)
            .collect::<Vec<_>>()
    };
    let seen = live(Subscription::of_account((&shop.db).into(), account_id).await?);
    if seen.len() < 2 {
        return Ok(());
    }
    for subscription in &seen {
        sync::subscription(shop, &subscription.id).await?;
    }
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let subscriptions = live(Subscription::of_account((&tx).into(), account_id).await?);
    let Some(kept) = subscriptions.iter().find(|each| each.is_paid_up()) else {
        return Ok(());
    };
    for other in subscriptions.iter().filter(|each| each.id != kept.id) {
        if other.is_paid_up() {
            timeline::add(
                &tx,
                account_id,
                "A second subscription was cancelled, for a refund review",
            )
            .await?;
            void_for_refund(shop, &tx, &other.id, Reason::DoublePayment).await?;
            account
                .notify(
                    shop,
                    &tx,
                    settle::letter(shop, LetterText::SecondSubscription, kept, kept.period_end),
                )
                .await?;
        } else {
            timeline::add(
                &tx,
                account_id,
                "An overdue subscription was replaced by a paid one",
            )
            .await?;
            void(&tx, &other.id).await?;
        }
    }
    settle::account(shop, &tx, account_id, Occasion::Change).await?;
    tx.commit().await
}
