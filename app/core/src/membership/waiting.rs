//! Subscriptions that need the owner: to say whose they are or what they buy, or to mend them at
//! Stripe.

use super::sync;
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription},
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::alerts,
    records::audit::{Admin, Why},
    values::{address::EmailAddress, catalogue::Tier, ids::SubscriptionId},
};

/// Alerts the owner when a subscription starts to wait, or to wait for something else.
pub(super) async fn tell_owner(
    shop: &Shop,
    tx: &Tx,
    before: &Subscription,
    after: &Subscription,
) -> Result<()> {
    if let Some(trouble) = trouble(after).filter(|now| Some(now) != trouble(before).as_ref()) {
        let title = "A subscription needs you at Stripe";
        alerts::raise(shop, tx, title, &trouble, "/admin/books").await?;
    }
    let Some(cause) = cause_of_waiting(after) else {
        return Ok(());
    };
    if cause_of_waiting(before) == Some(cause) {
        return Ok(());
    }
    let title = "A subscription is waiting for you";
    let detail = format!(
        "Subscription {} has {cause}, so it has changed nothing.",
        after.id
    );
    alerts::raise(shop, tx, title, &detail, "/admin/accounts").await
}

/// The cause and the cure.
pub fn trouble(subscription: &Subscription) -> Option<String> {
    let id = &subscription.id;
    if !subscription.is_ours() {
        return None;
    }
    if let Some(state) = &subscription.unknown_state {
        return Some(format!(
            "Subscription {id} has {state}, which this version of the shop does not know. It keeps \
             what was paid for, and gets nothing more. Change it at Stripe, or upgrade the shop."
        ));
    }
    let invoice = subscription.stuck_invoice.as_ref()?;
    Some(format!(
        "Stripe cannot finalize invoice {invoice} of subscription {id}, so the customer has access \
         and is not billed. Open the invoice at Stripe: most often it needs an address for tax."
    ))
}

fn cause_of_waiting(subscription: &Subscription) -> Option<&'static str> {
    if subscription.paid_until.is_none() {
        None
    } else if subscription.unknown_price.is_some() {
        Some("a price that maps to no tier")
    } else if subscription.is_ours() && subscription.account_id.is_none() {
        Some("a customer with no address")
    } else {
        None
    }
}

/// Either answer may be left out.
pub async fn answer(
    shop: &Shop,
    by: &Admin,
    id: &SubscriptionId,
    address: Option<EmailAddress>,
    tier: Option<Tier>,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let subscription = Subscription::find((&tx).into(), id)
        .await?
        .ok_or_else(|| Error::not_found("that subscription"))?;
    let address = address.filter(|_| subscription.account_id.is_none());
    let tier = tier.filter(|_| subscription.unknown_price.is_some());
    if address.is_none() && tier.is_none() {
        return Err(Error::invalid(
            "email",
            "Give the subscription the address or the tier that it lacks.",
        ));
    }
    if let Some(address) = address {
        let account = Account::find_or_create(shop, &tx, &address, None).await?;
        sync::link_customer(&tx, &subscription.customer_id, &account.id).await?;
        let action = format!("give subscription to {}", account.id);
        by.did(&tx, &action, id, &Why::default()).await?;
    }
    if let Some(tier) = tier {
        sql!(
            "UPDATE subscriptions SET assigned_tier = $2 WHERE id = $1",
            id,
            tier
        )
        .run(&tx)
        .await?;
        let action = format!("count subscription as {tier}");
        by.did(&tx, &action, id, &Why::default()).await?;
    }
    jobs::queue(&tx, id, Job::SyncSubscription { id: id.clone() }).await?;
    tx.commit().await
}
