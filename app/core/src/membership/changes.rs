//! What a subscriber can change: cancel, undo that, or move to another plan.

use stripe_billing::subscription::{
    UpdateSubscription, UpdateSubscriptionItems, UpdateSubscriptionPaymentBehavior,
    UpdateSubscriptionProrationBehavior, UpdateSubscriptionTrialEnd,
};

use super::{
    bridge, ending,
    offers::{self, Offer},
    reading, sync,
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, access::Access},
    services::stripe::{self, ClearCancelAt, SubscriptionStatus},
    values::{catalogue::Tier, ids::PriceId},
};

/// Access lasts until the paid period ends. With a renewal overdue there is none left, and Stripe
/// must stop collecting.
pub async fn cancel(shop: &Shop, account: &Account) -> Result<()> {
    let subscription = current(shop, account).await?;
    if subscription.grace_invoice.is_some() {
        return ending::end_at_stripe(shop, &subscription.id).await;
    }
    if subscription.is_cancelled() {
        return Ok(());
    }
    let request = UpdateSubscription::new(subscription.id.as_str()).cancel_at_period_end(true);
    shop.stripe.send(&request).await?;
    sync::subscription(shop, &subscription.id).await?;
    Ok(())
}

/// The portal cancels with `cancel_at` and we with `cancel_at_period_end`. Each is undone in its
/// own way.
pub async fn resume(shop: &Shop, account: &Account) -> Result<()> {
    let id = current(shop, account).await?.id;
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&id).await?;
    if at_stripe.cancel_at_period_end {
        let request = UpdateSubscription::new(id.as_str()).cancel_at_period_end(false);
        shop.stripe.send(&request).await?;
    } else {
        shop.stripe.send(&ClearCancelAt::new(&id)).await?;
    }
    sync::subscription(shop, &id).await?;
    Ok(())
}

pub enum Switched {
    Now,
    OncePaid,
    AtPeriodEnd,
    NeedsNda,
}

pub async fn switch(shop: &Shop, account: &Account, price_id: &PriceId) -> Result<Switched> {
    let offer = offers::find(shop, price_id).await?;
    let subscription = current(shop, account).await?;
    require_switchable(&subscription, &offer)?;
    if offer.tier == Tier::Bridge && !bridge::has_accepted(shop, account).await? {
        return Ok(Switched::NeedsNda);
    }
    let request = price_change(shop, &subscription, &offer).await?;
    let paid_for = subscription.tier_at(shop.now());
    if offer.tier > paid_for {
        require_upgradable(shop, &subscription, paid_for)?;
        upgrade(shop, &subscription, &offer, request).await
    } else {
        downgrade(shop, &subscription, &offer, paid_for, request).await
    }
}

fn require_switchable(subscription: &Subscription, offer: &Offer) -> Result<()> {
    if !subscription.is_paid_up() || subscription.is_cancelled() {
        return Err(Error::conflict(
            "Settle the open payment, or undo the cancellation, before you change plan.",
        ));
    }
    if Some(offer.tier) == subscription.tier && offer.period == subscription.period {
        return Err(Error::conflict("You are on that plan already."));
    }
    if offer.amount.currency != subscription.amount.currency {
        return Err(Error::conflict(
            "That plan is in another currency. Cancel this one, and subscribe again when it ends.",
        ));
    }
    Ok(())
}

/// Swaps the price, and says nothing yet of how that is billed.
async fn price_change(
    shop: &Shop,
    subscription: &Subscription,
    offer: &Offer,
) -> Result<UpdateSubscription> {
    let price_id = if offer.is_member() {
        offers::member_price(shop).await?.id
    } else {
        offer.price_id.clone()
    };
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&subscription.id).await?;
    let item = UpdateSubscriptionItems {
        id: at_stripe.items.data.first().map(|item| item.id.clone()),
        price: Some(price_id.to_string()),
        ..Default::default()
    };
    Ok(UpdateSubscription::new(subscription.id.as_str()).items([item]))
}

fn require_upgradable(shop: &Shop, subscription: &Subscription, paid_for: Tier) -> Result<()> {
    // Stripe prorates nothing during a trial, and time that was paid for under another plan counts
    // as one.
    if subscription.status == SubscriptionStatus::Trialing {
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
    Ok(())
}

/// The difference is charged at once, and the price changes only when that has been paid.
async fn upgrade(
    shop: &Shop,
    subscription: &Subscription,
    offer: &Offer,
    price_change: UpdateSubscription,
) -> Result<Switched> {
    let request = price_change
        .proration_behavior(UpdateSubscriptionProrationBehavior::AlwaysInvoice)
        .payment_behavior(UpdateSubscriptionPaymentBehavior::PendingIfIncomplete);
    shop.stripe.send(&request).await?;
    let after = sync::subscription(shop, &subscription.id).await?;
    if after.tier == Some(offer.tier) {
        Ok(Switched::Now)
    } else {
        Ok(Switched::OncePaid)
    }
}

/// The price changes now with nothing charged, and the tier that was paid for is held until the
/// period ends.
async fn downgrade(
    shop: &Shop,
    subscription: &Subscription,
    offer: &Offer,
    paid_for: Tier,
    price_change: UpdateSubscription,
) -> Result<Switched> {
    let end = subscription.period_end;
    let mut request = price_change
        .proration_behavior(UpdateSubscriptionProrationBehavior::None)
        .metadata(reading::holding(paid_for, end));
    // Stripe would bill a new interval at once, unless the rest of the period is called a trial.
    if offer.period != subscription.period {
        request = request.trial_end(UpdateSubscriptionTrialEnd::Timestamp(end.seconds()));
    }
    shop.stripe.send(&request).await?;
    sync::subscription(shop, &subscription.id).await?;
    Ok(Switched::AtPeriodEnd)
}

/// The running subscription, as Stripe has it at this moment.
async fn current(shop: &Shop, account: &Account) -> Result<Subscription> {
    let access = Access::of((&shop.db).into(), account, shop.now()).await?;
    let in_force = access.subscription().filter(|each| each.is_live());
    let any_live = access.subscriptions.iter().find(|each| each.is_live());
    if let Some(known) = in_force.or(any_live) {
        let fresh = sync::subscription(shop, &known.id).await?;
        if fresh.is_live() {
            return Ok(fresh);
        }
    }
    Err(Error::conflict("This account has no running subscription."))
}
