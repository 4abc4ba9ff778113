//! Subscriptions that need the owner to say whose they are, or what they buy.

use super::sync;
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription},
    db::sql,
    jobs,
    jobs::Job,
    records::audit::{Admin, Why},
    values::{address::EmailAddress, catalogue::Tier},
};

/// Either answer may be left out.
pub async fn answer(
    shop: &Shop,
    by: &Admin,
    id: &str,
    address: Option<EmailAddress>,
    tier: Option<Tier>,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let subscription = Subscription::find((&tx).into(), id)
        .await?
        .ok_or_else(|| Error::not_found("that subscription"))?;
    let (address, tier) = (
        address.filter(|_| subscription.account_id.is_none()),
        tier.filter(|_| subscription.unknown_price.is_some()),
    );
    if address.is_none() && tier.is_none() {
        return Err(Error::invalid(
            "email",
            "Give the subscription the address or the tier that it lacks.",
        ));
    }
    if let Some(address) = address {
        let account = Account::find_or_create(shop, &tx, &address, None).await?;
        sync::link_customer(&tx, &subscription.customer_id, &account.id).await?;
        by.did(
            &tx,
            &format!("give subscription to {}", account.id),
            id,
            &Why::default(),
        )
        .await?;
    }
    if let Some(tier) = tier {
        sql!(
            "UPDATE subscriptions SET assigned_tier = $2 WHERE id = $1",
            id,
            tier
        )
        .run(&tx)
        .await?;
        by.did(
            &tx,
            &format!("count subscription as {tier}"),
            id,
            &Why::default(),
        )
        .await?;
    }
    jobs::queue(&tx, id, Job::SyncSubscription { id: id.into() }).await?;
    tx.commit().await
}
