//! Works out our copy of a subscription from what Stripe says now. The order of events plays no part in it.

use super::offers;
use crate::{
    Shop,
    accounts::Subscription,
    services::{
        stripe,
        stripe::{Invoice, Price},
    },
    values::{
        catalogue::{CURRENCY, MEMBER_CENTS, Tier},
        clock::{DAY, Time},
    },
};

// Keys in a subscription's metadata.
pub const ACCOUNT: &str = "aether_account";
pub const SOLD_AS: &str = "aether_tier";
pub const HELD_TIER: &str = "aether_held_tier";
pub const HELD_UNTIL: &str = "aether_held_until";

pub(super) struct Fetched {
    pub subscription: stripe::Subscription,
    pub invoices: Vec<Invoice>,
    /// When Stripe first announced that an invoice had failed.
    pub failures: Vec<(String, Time)>,
}

impl Fetched {
    pub fn read(&self, shop: &Shop, before: &Subscription) -> Subscription {
        let (stripe, item) = (&self.subscription, self.item(shop));
        let (known, price) = (self.tier(shop, before), &item.price);
        let period_end = Time::from_seconds(item.current_period_end);
        let paid_until = self
            .paid_until(period_end)
            .max(before.paid_until)
            .map(|until| self.held_to_what_was_paid(until, period_end));
        let grace = self.grace(paid_until);
        let grace_override = before
            .grace_override
            .filter(|_| grace.as_ref().map(|grace| &grace.0) == before.grace_invoice.as_ref());
        let deadline =
            |since: Time| (since + DAY * shop.settings.grace_days).next_sweep(&shop.settings.zone);
        let cancel_at = stripe
            .cancel_at
            .map(Time::from_seconds)
            .or(stripe.cancel_at_period_end.then_some(period_end));
        // Only the day is kept: the exact time could be that of a chargeback on a guest's order.
        let ended_at = stripe
            .is_over()
            .then(|| Time::from_day(stripe.ended_at.map_or(period_end, Time::from_seconds).day()));
        // An upgrade that was made at Stripe changes the price before its invoice is paid.
        let owes_upgrade = self.invoices.iter().any(|invoice| {
            invoice.billing_reason == "subscription_update" && invoice.status == "open"
        });
        let mut after = Subscription {
            id: stripe.id.clone(),
            customer_id: stripe.customer.clone().unwrap_or_default(),
            price_id: price.id.clone(),
            tier: if owes_upgrade && before.tier.is_some() {
                known.min(before.tier).or(before.tier)
            } else {
                known.or(before.tier)
            },
            unknown_price: (known.is_none() && !stripe.is_over()).then(|| price.id.clone()),
            held_tier: stripe
                .metadata
                .get(HELD_TIER)
                .and_then(|name| Tier::monthly(name)),
            held_until: stripe
                .metadata
                .get(HELD_UNTIL)
                .and_then(|text| text.parse().ok())
                .map(Time::from_seconds),
            status: stripe.status.clone(),
            amount: price.unit_amount,
            currency: price.currency.to_lowercase(),
            period: offers::period_of(price),
            created: Time::from_seconds(stripe.created),
            period_end,
            paid_until,
            cancel_at: ended_at.or(cancel_at),
            grace_until: grace
                .as_ref()
                .map(|(_, since)| grace_override.unwrap_or(deadline(*since))),
            grace_since: grace.as_ref().map(|(_, since)| *since),
            grace_invoice: grace.map(|(invoice, _)| invoice),
            grace_override,
            ..before.clone()
        };
        after.monthly_revenue =
            if after.is_paid_up() && after.status == "active" && !after.is_cancelled() {
                per_month(price)
            } else {
                0
            };
        after
    }

    /// None for a price that we do not know.
    pub fn tier(&self, shop: &Shop, before: &Subscription) -> Option<Tier> {
        let price = self.item(shop).price;
        // A price that a checkout describes on the spot cannot carry metadata, so the subscription does.
        let is_member = self
            .subscription
            .metadata
            .get(SOLD_AS)
            .is_some_and(|tier| tier == Tier::Member.as_str())
            && (price.unit_amount, price.currency.as_str()) == (MEMBER_CENTS, CURRENCY)
            && (before.tier.is_none()
                || before.price_id == price.id && before.unknown_price.is_none());
        let assigned = before.assigned_tier.filter(|_| before.price_id == price.id);
        offers::tier_of(shop, &price)
            .or(assigned)
            .or(is_member.then_some(Tier::Member))
    }

    fn item(&self, shop: &Shop) -> stripe::SubscriptionItem {
        let items = self.subscription.items.data.iter().rev();
        items
            .max_by_key(|item| offers::tier_of(shop, &item.price))
            .cloned()
            .unwrap_or_default()
    }

    /// Stripe moves the period's end forward before the renewal is paid, so invoices decide.
    fn paid_until(&self, period_end: Time) -> Option<Time> {
        let status = self.subscription.status.as_str();
        let invoiced = self
            .invoices
            .iter()
            .filter(|invoice| invoice.is_paid())
            .map(Invoice::covers_until)
            .max();
        let awaits_renewal = self.invoices.iter().any(|invoice| {
            invoice.is_renewal() && matches!(invoice.status.as_str(), "draft" | "open")
        });
        match status {
            "incomplete" | "incomplete_expired" => None,
            "active" | "trialing" if awaits_renewal => {
                invoiced.or(Some(Time::from_seconds(self.subscription.created)))
            }
            "active" | "trialing" => invoiced.max(Some(period_end)),
            _ => invoiced,
        }
    }

    /// A shorter interval gives the rest of the old period back as credit, and a first bank debit may never arrive.
    fn held_to_what_was_paid(&self, until: Time, period_end: Time) -> Time {
        let was_never_paid = self.subscription.is_over()
            && self
                .invoices
                .iter()
                .any(|invoice| invoice.billing_reason == "subscription_create")
            && !self.invoices.iter().any(Invoice::is_paid);
        match period_end {
            _ if was_never_paid => Time::from_seconds(self.subscription.created),
            Time(0) => until,
            _ => until.min(period_end),
        }
    }

    /// The first failed renewal that no later payment has overtaken, and when it failed.
    fn grace(&self, paid_until: Option<Time>) -> Option<(String, Time)> {
        let is_overdue = matches!(self.subscription.status.as_str(), "past_due" | "unpaid");
        let unpaid = self.invoices.iter().filter(|invoice| {
            invoice.is_renewal()
                && matches!(invoice.status.as_str(), "open" | "uncollectible")
                && (is_overdue || paid_until.is_some_and(|until| invoice.covers_until() > until))
        });
        let failed = unpaid.filter_map(|invoice| {
            let announced = self
                .failures
                .iter()
                .find(|(id, _)| *id == invoice.id)
                .map(|(_, at)| *at);
            // Until its event arrives, a failure is dated by Stripe's first try at the invoice.
            let first_try = Time::from_seconds(
                invoice
                    .status_transitions
                    .finalized_at
                    .unwrap_or(invoice.created),
            );
            Some((
                invoice.id.clone(),
                announced.or(is_overdue.then_some(first_try))?,
            ))
        });
        failed
            .min_by_key(|(_, at)| *at)
            .filter(|_| paid_until.is_some())
    }
}

fn per_month(price: &Price) -> i64 {
    let recurring = price.recurring.clone().unwrap_or_default();
    let per_year = match recurring.interval.as_str() {
        "day" => 365,
        "week" => 52,
        "year" => 1,
        _ => 12,
    };
    price.unit_amount * per_year / (12 * recurring.interval_count.unwrap_or(1).max(1))
}
