//! What a subscriber can change: cancel, undo that, or move to another plan.

use serde_json::{Value, json};

use super::{
    bridge, ending,
    offers::{self, MEMBER},
    reading::{HELD_TIER, HELD_UNTIL},
    sync,
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, access::Access},
    services::stripe,
    values::catalogue::Tier,
};

/// Access lasts until the paid period ends. With a renewal overdue there is none left, and Stripe must stop collecting.
pub async fn cancel(shop: &Shop, account: &Account) -> Result<()> {
    let subscription = current(shop, account).await?;
    match subscription.grace_invoice {
        Some(_) => ending::end_at_stripe(shop, &subscription.id).await,
        None if subscription.is_cancelled() => Ok(()),
        None => change(shop, &subscription, json!({ "cancel_at_period_end": true }))
            .await
            .map(drop),
    }
}

/// The portal cancels with `cancel_at` and we with `cancel_at_period_end`; each is undone in its own way.
pub async fn resume(shop: &Shop, account: &Account) -> Result<()> {
    let subscription = current(shop, account).await?;
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&subscription.id).await?;
    let undo = if at_stripe.cancel_at_period_end {
        json!({ "cancel_at_period_end": false })
    } else {
        json!({ "cancel_at": "" })
    };
    change(shop, &subscription, undo).await.map(drop)
}

pub enum Switched {
    Now,
    OncePaid,
    AtPeriodEnd,
    NeedsNda,
}

pub async fn switch(shop: &Shop, account: &Account, price_id: &str) -> Result<Switched> {
    let (offer, subscription) = (
        offers::find(shop, price_id).await?,
        current(shop, account).await?,
    );
    if !subscription.is_paid_up() || subscription.is_cancelled() {
        return Err(Error::conflict(
            "Settle the open payment, or undo the cancellation, before you change plan.",
        ));
    }
    if Some(offer.tier) == subscription.tier && offer.period == subscription.period {
        return Err(Error::conflict("You are on that plan already."));
    }
    if offer.currency != subscription.currency {
        return Err(Error::conflict(
            "That plan is in another currency. Cancel this one, and subscribe again when it ends.",
        ));
    }
    if offer.tier == Tier::Bridge && !bridge::has_accepted(shop, account).await? {
        return Ok(Switched::NeedsNda);
    }
    let price = if offer.price_id == MEMBER {
        offers::member_price(shop).await?.id
    } else {
        offer.price_id.clone()
    };
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&subscription.id).await?;
    let items =
        json!([{ "id": at_stripe.items.data.first().map(|item| &item.id), "price": price }]);
    let paid_for = subscription.tier_at(shop.now());
    if offer.tier > paid_for {
        // Stripe prorates nothing during a trial, and time that was paid for under another plan counts as one.
        if subscription.status == "trialing" {
            let date = shop.settings.date(subscription.period_end);
            return Err(Error::conflict(format!(
                "Your plan is not being billed until {date}. You can upgrade from then."
            )));
        }
        if Some(paid_for) != subscription.tier {
            return Err(Error::conflict(format!(
                "A downgrade is waiting. Go back to {} first, then upgrade.",
                paid_for.name()
            )));
        }
        let upgrade = json!({ "items": items, "proration_behavior": "always_invoice", "payment_behavior": "pending_if_incomplete" });
        let after = change(shop, &subscription, upgrade).await?;
        return Ok(if after.tier == Some(offer.tier) {
            Switched::Now
        } else {
            Switched::OncePaid
        });
    }
    // The price changes now with nothing charged, and the tier that was paid for is held until the period ends.
    // Stripe would bill a new interval at once, unless the rest of the period is called a trial.
    let end = subscription.period_end.seconds();
    let downgrade = json!({
        "items": items,
        "proration_behavior": "none",
        "trial_end": (offer.period != subscription.period).then_some(end),
        "metadata": { HELD_TIER: paid_for, HELD_UNTIL: end },
    });
    change(shop, &subscription, downgrade)
        .await
        .map(|_| Switched::AtPeriodEnd)
}

async fn current(shop: &Shop, account: &Account) -> Result<Subscription> {
    let access = Access::of((&shop.db).into(), account, shop.now()).await?;
    let none = || Error::conflict("This account has no running subscription.");
    let known = access
        .subscription()
        .filter(|each| each.is_live())
        .or(access.subscriptions.iter().find(|each| each.is_live()));
    Some(sync::subscription(shop, &known.ok_or_else(none)?.id).await?)
        .filter(Subscription::is_live)
        .ok_or_else(none)
}

async fn change(
    shop: &Shop,
    subscription: &Subscription,
    parameters: Value,
) -> Result<Subscription> {
    shop.stripe
        .update::<stripe::Subscription>(&subscription.id, parameters)
        .await?;
    sync::subscription(shop, &subscription.id).await
}
