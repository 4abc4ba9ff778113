//! What the buyer of a subscription is shown on coming back from Stripe.

use super::sync;
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, access::Access, keys},
    db::{Tx, sql},
    services::stripe::{Session, SessionMode},
    values::{
        ids::{AccountId, SessionId},
        network::Network,
    },
};

#[derive(Default)]
pub struct Receipt {
    /// None while Stripe has not confirmed the payment.
    pub subscription: Option<Subscription>,
    pub is_theirs: bool,
    /// An older subscription is paid up, so this one will not stay.
    pub is_second: bool,
    pub key: Option<String>,
}

/// Checks the purchase with Stripe, so it works before the webhook. It signs nobody in.
///
/// Anyone can type any address at Stripe, so a key is shown only to the signed-in owner or,
/// provisionally and to this `browser`, for an account that the purchase itself made.
pub async fn confirm(
    shop: &Shop,
    session_id: &SessionId,
    visitor: Option<&Account>,
    browser: &str,
    network: Network,
) -> Result<Receipt> {
    let mut receipt = Receipt::default();
    let session = purchase(shop, session_id, network).await?;
    let Some(id) = session.subscription.as_ref().filter(|_| session.is_paid()) else {
        return Ok(receipt);
    };
    let subscription = sync::subscription(shop, id).await?;
    if let Some(account_id) = &subscription.account_id
        && subscription.is_live()
    {
        let tx = shop.db.begin().await?;
        let account = Account::locked(&tx, account_id).await?;
        let access = Access::of(shop, (&tx).into(), &account, tx.now).await?;
        let oldest_paid_up = access.subscriptions.iter().find(|each| each.is_paid_up());
        receipt.is_second = oldest_paid_up.is_some_and(|oldest| oldest.id != *id);
        receipt.is_theirs = visitor.is_some_and(|visitor| visitor.id == account.id);
        let is_new = account.created_by_subscription.as_ref() == Some(id)
            && account.first_signed_in_at.is_none();
        let is_open = account.deleted_at.is_none() && !access.is_suspended();
        if is_open && (receipt.is_theirs || is_new) {
            let provisional_for = (!receipt.is_theirs).then_some(browser);
            receipt.key = first_key(&tx, account_id, provisional_for).await?;
        }
        tx.commit().await?;
    }
    receipt.subscription = subscription.paid_until.is_some().then_some(subscription);
    Ok(receipt)
}

async fn purchase(shop: &Shop, session_id: &SessionId, network: Network) -> Result<Session> {
    shop.limiter.admit_lookup(network)?;
    shop.stripe
        .find::<Session>(session_id)
        .await?
        .filter(|session| session.mode == SessionMode::Subscription && !session.has_expired())
        .ok_or_else(|| Error::not_found("that purchase"))
}

/// None for an account that has ever had a key.
async fn first_key(
    tx: &Tx,
    account_id: &AccountId,
    provisional_for: Option<&str>,
) -> Result<Option<String>> {
    let earlier = sql!("SELECT 1 FROM api_keys WHERE account_id = $1", account_id);
    if earlier.exists(tx).await? {
        return Ok(None);
    }
    let key = keys::issue(
        tx,
        account_id,
        keys::Kind::Secret,
        "First key",
        provisional_for,
    )
    .await?;
    Ok(Some(key))
}
