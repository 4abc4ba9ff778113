//! What a subscriber can change: cancel, undo that, or move to another plan.

use stripe_billing::{
    subscription::{
        UpdateSubscription, UpdateSubscriptionItems, UpdateSubscriptionPaymentBehavior,
        UpdateSubscriptionProrationBehavior, UpdateSubscriptionTrialEnd,
    },
    subscription_schedule::ReleaseSubscriptionSchedule,
};

use super::{
    bridge, ending,
    offers::{self, Offer},
    reading::{self, Policy},
    sync,
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, access::Access},
    records::{
        audit::{Admin, Why},
        timeline,
    },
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
    free_of_schedule(shop, &subscription).await?;
    let request = UpdateSubscription::new(subscription.id.as_str()).cancel_at_period_end(true);
    shop.stripe.send(&request).await?;
    sync::subscription(shop, &subscription.id).await?;
    Ok(())
}

pub async fn cancel_for_customer(
    shop: &Shop,
    by: &Admin,
    account: &Account,
    why: &Why,
) -> Result<()> {
    cancel(shop, account).await?;
    by.record(
        &shop.db,
        "cancel subscription at period end",
        &account.id,
        why,
    )
    .await
}

/// The portal cancels with `cancel_at` and we with `cancel_at_period_end`. Each is undone in its
/// own way.
pub async fn resume(shop: &Shop, account: &Account) -> Result<()> {
    let subscription = current(shop, account).await?;
    if subscription.cancel_at.is_none() {
        return Ok(());
    }
    if subscription.is_refunded_yet_running() {
        return Err(Error::conflict(
            "This subscription was refunded. You can subscribe again.",
        ));
    }
    let at_stripe = free_of_schedule(shop, &subscription).await?;
    let id = subscription.id;
    if at_stripe.cancel_at_period_end {
        let request = UpdateSubscription::new(id.as_str()).cancel_at_period_end(false);
        shop.stripe.send(&request).await?;
    } else {
        shop.stripe.send(&ClearCancelAt::new(&id)).await?;
    }
    sync::subscription(shop, &id).await?;
    Ok(())
}

/// While a schedule is attached, Stripe refuses a cancellation, and the schedule's next phase would
/// undo a change of plan. Returns the subscription as it was fetched.
async fn free_of_schedule(shop: &Shop, ours: &Subscription) -> Result<stripe::Subscription> {
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&ours.id).await?;
    let Some(schedule) = &at_stripe.schedule else {
        return Ok(at_stripe);
    };
    let request = ReleaseSubscriptionSchedule::new(schedule.as_str()).preserve_cancel_date(true);
    shop.stripe.send(&request).await?;
    if let Some(account_id) = &ours.account_id {
        let tx = shop.db.begin().await?;
        Account::lock(&tx, account_id).await?;
        let step = format!("Schedule {schedule} was released, for the customer's own change");
        timeline::add(&tx, account_id, &step).await?;
        tx.commit().await?;
    }
    Ok(at_stripe)
}

pub enum Switched {
    Now,
    OncePaid,
    AtPeriodEnd,
    NeedsNda,
}

/// A change of plan that is allowed.
pub(super) struct Change {
    pub subscription: Subscription,
    pub offer: Offer,
    /// The tier in force now.
    pub paid_for: Tier,
}

impl Change {
    pub async fn check(shop: &Shop, account: &Account, price_id: &PriceId) -> Result<Self> {
        let offer = offers::find(shop, price_id).await?;
        let subscription = current(shop, account).await?;
        require_switchable(&subscription, &offer)?;
        let change = Self {
            paid_for: subscription.tier_at(shop.now()),
            subscription,
            offer,
        };
        if change.is_upgrade() {
            if let Some(notice) = shop.controls.pause_of(shop.product_of_subscriptions()) {
                return Err(Error::Conflict(notice));
            }
            require_upgradable(shop, &change.subscription, change.paid_for)?;
        }
        Ok(change)
    }

    pub fn is_upgrade(&self) -> bool {
        self.offer.tier > self.paid_for
    }

    pub async fn needs_nda(&self, shop: &Shop, account: &Account) -> Result<bool> {
        Ok(self.offer.tier == Tier::Bridge && !bridge::has_accepted(shop, account).await?)
    }

    pub async fn new_price(&self, shop: &Shop) -> Result<PriceId> {
        if self.offer.is_member() {
            Ok(offers::member_price(shop).await?.id)
        } else {
            Ok(self.offer.price_id.clone())
        }
    }
}

pub async fn switch(shop: &Shop, account: &Account, price_id: &PriceId) -> Result<Switched> {
    let change = Change::check(shop, account, price_id).await?;
    if change.needs_nda(shop, account).await? {
        return Ok(Switched::NeedsNda);
    }
    let request = price_change(shop, &change).await?;
    let (subscription, offer) = (&change.subscription, &change.offer);
    if change.is_upgrade() {
        upgrade(shop, subscription, offer, request).await
    } else {
        downgrade(shop, subscription, offer, change.paid_for, request).await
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
async fn price_change(shop: &Shop, change: &Change) -> Result<UpdateSubscription> {
    let price_id = change.new_price(shop).await?;
    let subscription = &change.subscription;
    let at_stripe = free_of_schedule(shop, subscription).await?;
    let old = Policy::of(&shop.settings).main_item(&at_stripe);
    let item = UpdateSubscriptionItems {
        id: Some(old.id),
        price: Some(price_id.to_string()),
        // Left out, it would go back to one.
        quantity: old.quantity.map(i64::unsigned_abs),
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
    let invoiced =
        price_change.proration_behavior(UpdateSubscriptionProrationBehavior::AlwaysInvoice);
    let pending = invoiced
        .clone()
        .payment_behavior(UpdateSubscriptionPaymentBehavior::PendingIfIncomplete);
    // Stripe holds no update for a bank debit or a sent invoice. `reading` holds the tier instead.
    match shop.stripe.send(&pending).await {
        Err(error) if error.is_final() => shop.stripe.send(&invoiced).await?,
        sent => sent?,
    };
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
    let access = Access::of(shop, (&shop.db).into(), account, shop.now()).await?;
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
