//! Buying a subscription, and the page that the buyer comes back to.

use serde_json::json;

use super::{
    bridge,
    offers::{self, MEMBER, MEMBER_NAME},
    reading::{ACCOUNT, HELD_TIER, HELD_UNTIL, SOLD_AS},
    sync,
};
use crate::{
    Error, Result, Shop,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
        keys,
    },
    db::sql,
    services::stripe::{Checkout, Customer, PortalSession, Session},
    values::{
        catalogue::{Product, Tier},
        clock::{DAY, HOUR},
    },
};

pub enum Next {
    Pay(String),
    /// They subscribe already.
    Manage,
    AcceptNda,
}

pub async fn start(shop: &Shop, account: &Account, price_id: &str) -> Result<Next> {
    shop.require_on_sale(Product::Chat)
        .or(shop.require_on_sale(Product::Api))?;
    let offer = offers::find(shop, price_id).await?;
    let access = Access::of((&shop.db).into(), account, shop.now()).await?;
    if access.is_suspended() {
        return Err(Error::Suspended);
    }
    if access
        .subscriptions
        .iter()
        .any(|each| each.is_live() && each.standing(shop.now()).gives_access())
    {
        return Ok(Next::Manage);
    }
    if offer.tier == Tier::Bridge && !bridge::has_accepted(shop, account).await? {
        return Ok(Next::AcceptNda);
    }
    let item = match offer.price_id.as_str() {
        MEMBER => json!({ "quantity": 1, "price_data": {
            "currency": offer.currency,
            "unit_amount": offer.amount,
            "recurring": { "interval": offer.period },
            "product_data": { "name": MEMBER_NAME },
        } }),
        price => json!({ "quantity": 1, "price": price }),
    };
    // Stripe cannot revive a subscription that it has ended. The new one starts billing where the paid time stops,
    // if that is as far ahead as Stripe demands.
    let is_same_tier = access
        .subscription()
        .is_some_and(|old| old.tier == Some(offer.tier));
    let paid_until = match access.standing {
        Standing::Ending { until } if is_same_tier && until > shop.now() + 2 * DAY + HOUR => {
            Some(until.seconds())
        }
        _ => None,
    };
    let metadata = json!({ ACCOUNT: account.id, SOLD_AS: offer.tier, HELD_TIER: paid_until.map(|_| offer.tier), HELD_UNTIL: paid_until });
    let (customer, is_taxed) = (
        customer_of(shop, account).await?,
        shop.settings.stripe.automatic_tax,
    );
    let parameters = json!({
        "mode": "subscription",
        "line_items": [item],
        "customer": customer,
        "customer_email": account.email.as_ref().filter(|_| customer.is_none()),
        "customer_update": (is_taxed && customer.is_some()).then(|| json!({ "address": "auto" })),
        "client_reference_id": account.id,
        "subscription_data": { "metadata": metadata, "trial_end": paid_until },
        "automatic_tax": is_taxed.then(|| json!({ "enabled": true })),
        "success_url": shop.settings.link("/billing/success?session_id={CHECKOUT_SESSION_ID}"),
        "cancel_url": shop.settings.link("/pricing"),
    });
    Ok(Next::Pay(
        Checkout::of(shop.stripe.create(parameters, None).await?)?.url,
    ))
}

/// Stripe's own page for cards and invoices.
pub async fn portal(shop: &Shop, account: &Account) -> Result<String> {
    let customer = customer_of(shop, account)
        .await?
        .ok_or_else(|| Error::conflict("This account has no card or invoice yet."))?;
    let configuration = sql!("SELECT portal_configuration FROM shop")
        .value::<String>(&shop.db)
        .await?;
    let parameters = json!({ "customer": customer, "configuration": configuration, "return_url": shop.settings.link("/account") });
    Ok(shop
        .stripe
        .create::<PortalSession>(parameters, None)
        .await?
        .url)
}

/// The customer of the current subscription, or else the newest that Stripe still has.
pub async fn customer_of(shop: &Shop, account: &Account) -> Result<Option<String>> {
    let access = Access::of((&shop.db).into(), account, shop.now()).await?;
    let current = access
        .subscription()
        .map_or("", |subscription| &subscription.customer_id);
    for id in sql!("SELECT id FROM stripe_customers WHERE account_id = $1 AND deleted_at IS NULL ORDER BY id = $2 DESC, created_at DESC", account.id, current)
        .column::<String>(&shop.db)
        .await?
    {
        if shop
            .stripe
            .find::<Customer>(&id)
            .await?
            .is_some_and(|customer| !customer.deleted)
        {
            return Ok(Some(id));
        }
    }
    Ok(None)
}

pub struct Receipt {
    /// None while Stripe has not confirmed the payment.
    pub subscription: Option<Subscription>,
    pub is_theirs: bool,
    /// An older subscription is paid up, so this one will not stay.
    pub is_second: bool,
    pub key: Option<String>,
}

/// Checks the purchase with Stripe, so it works before the webhook. It signs nobody in.
/// Anyone can type any address at Stripe, so a key is shown only to the signed-in owner or, provisionally
/// and to this `browser`, for an account that the purchase itself made.
pub async fn confirm(
    shop: &Shop,
    session_id: &str,
    visitor: Option<&Account>,
    browser: &str,
) -> Result<Receipt> {
    if !shop.limiter.admits_lookup() {
        return Err(Error::Overloaded);
    }
    let session = shop
        .stripe
        .find::<Session>(session_id)
        .await?
        .filter(|session| session.mode == "subscription" && session.status != "expired");
    let session = session.ok_or_else(|| Error::not_found("that purchase"))?;
    let Some(id) = session.subscription.as_ref().filter(|_| session.is_paid()) else {
        return Ok(Receipt {
            subscription: None,
            is_theirs: false,
            is_second: false,
            key: None,
        });
    };
    let subscription = sync::subscription(shop, id).await?;
    let (mut is_theirs, mut is_second, mut key) = (false, false, None);
    if let Some(account_id) = subscription
        .account_id
        .as_ref()
        .filter(|_| subscription.is_live())
    {
        let tx = shop.db.begin().await?;
        let account = Account::locked(&tx, account_id).await?;
        is_theirs = visitor.is_some_and(|visitor| visitor.id == account.id);
        let is_new = account.created_by_subscription.as_ref() == Some(id)
            && account.first_signed_in_at.is_none();
        let access = Access::of((&tx).into(), &account, tx.now).await?;
        is_second = access
            .subscriptions
            .iter()
            .find(|each| each.is_paid_up())
            .is_some_and(|oldest| oldest.id != *id);
        let is_open = account.deleted_at.is_none() && !access.is_suspended();
        let has_had_none = !sql!("SELECT 1 FROM api_keys WHERE account_id = $1", account_id)
            .exists(&tx)
            .await?;
        if (is_theirs || is_new) && is_open && has_had_none {
            key = Some(
                keys::issue(
                    &tx,
                    account_id,
                    keys::Kind::Secret,
                    "First key",
                    (!is_theirs).then_some(browser),
                )
                .await?,
            );
        }
        tx.commit().await?;
    }
    Ok(Receipt {
        subscription: Some(subscription).filter(|each| each.paid_until.is_some()),
        is_theirs,
        is_second,
        key,
    })
}
