//! Works out our copy of a subscription from what Stripe says now. The order of events plays no
//! part in it.

use std::collections::HashMap;

use super::offers;
use crate::{
    Shop,
    accounts::Subscription,
    services::stripe::{
        self, BillingReason, Interval, Invoice, InvoiceStatus, Metadata, Price,
        SubscriptionStatus as Status, parameters,
    },
    values::{
        catalogue::{self, Tier},
        clock::{DAY, Time},
        ids::InvoiceId,
        money::Money,
    },
};

// Keys in a subscription's metadata.
pub const ACCOUNT: &str = "aether_account";
pub const SOLD_AS: &str = "aether_tier";
const HELD_TIER: &str = "aether_held_tier";
const HELD_UNTIL: &str = "aether_held_until";

/// The metadata that keeps a tier in force until a time, whatever the price says.
pub(super) fn holding(tier: Tier, until: Time) -> Metadata {
    let until = until.seconds().to_string();
    parameters::metadata([(HELD_TIER, tier.as_str()), (HELD_UNTIL, &until)])
}

pub(super) struct Fetched {
    pub subscription: stripe::Subscription,
    pub invoices: Vec<Invoice>,
    /// When Stripe first announced that an invoice had failed, by the invoice's id.
    pub failures: HashMap<InvoiceId, Time>,
}

struct FailedRenewal {
    invoice_id: InvoiceId,
    at: Time,
}

impl Fetched {
    pub fn read(&self, shop: &Shop, before: &Subscription) -> Subscription {
        let theirs = &self.subscription;
        let item = self.item(shop);
        let price = &item.price;
        let priced_tier = self.tier(shop, before);
        let is_price_unknown = priced_tier.is_none() && !theirs.status.is_over();
        let period_end = Time::from_seconds(item.current_period_end);
        let paid_until = self
            .paid_until(period_end)
            .max(before.paid_until)
            .map(|until| self.held_to_what_was_paid(until, period_end));
        let mut after = Subscription {
            id: theirs.id.clone(),
            customer_id: theirs.customer.clone().unwrap_or_default(),
            account_id: before.account_id.clone(),
            price_id: price.id.clone(),
            tier: self.tier_in_force(priced_tier, before.tier),
            unknown_price: is_price_unknown.then(|| price.id.clone()),
            assigned_tier: before.assigned_tier,
            held_tier: self.held_tier(),
            held_until: self.held_until(),
            status: theirs.status.clone(),
            amount: price.amount(),
            period: offers::period_of(price),
            monthly_revenue: price.amount().with_cents(0),
            created: Time::from_seconds(theirs.created),
            period_end,
            paid_until,
            cancel_at: self.cancel_at(period_end),
            grace_invoice: None,
            grace_since: None,
            grace_until: None,
            grace_override: None,
            voided_at: before.voided_at,
        };
        if let Some(failed) = paid_until.and_then(|until| self.failed_renewal(until)) {
            put_in_grace(shop, before, &mut after, failed);
        }
        if after.is_paid_up() && after.status == Status::Active && !after.is_cancelled() {
            after.monthly_revenue = per_month(price);
        }
        after
    }

    /// The tier that the price buys. None for a price that we do not know.
    pub fn tier(&self, shop: &Shop, before: &Subscription) -> Option<Tier> {
        let price = self.item(shop).price;
        let assigned = before.assigned_tier.filter(|_| before.price_id == price.id);
        let member = self
            .was_sold_as_member(&price, before)
            .then_some(Tier::Member);
        offers::tier_of(shop, &price).or(assigned).or(member)
    }

    pub fn has_paid(&self, invoice_id: &InvoiceId) -> bool {
        self.invoices
            .iter()
            .any(|invoice| invoice.id == *invoice_id && invoice.is_paid())
    }

    /// A price that a checkout describes on the spot cannot carry metadata, so the subscription
    /// does. That metadata says nothing of a price that has replaced the first.
    fn was_sold_as_member(&self, price: &Price, before: &Subscription) -> bool {
        let sold_as = self.subscription.metadata.get(SOLD_AS);
        let is_same_price = before.price_id == price.id && before.unknown_price.is_none();
        sold_as.is_some_and(|tier| tier == Tier::Member.as_str())
            && price.amount() == catalogue::member_price()
            && (before.tier.is_none() || is_same_price)
    }

    /// The first of the items that buy the highest tier.
    fn item(&self, shop: &Shop) -> stripe::SubscriptionItem {
        let items = self.subscription.items.data.iter().rev();
        items
            .max_by_key(|item| offers::tier_of(shop, &item.price))
            .cloned()
            .unwrap_or_default()
    }

    fn tier_in_force(&self, priced: Option<Tier>, before: Option<Tier>) -> Option<Tier> {
        // An upgrade that was made at Stripe changes the price before its invoice is paid.
        let owes_upgrade = self.invoices.iter().any(|invoice| {
            invoice.billing_reason == BillingReason::SubscriptionUpdate
                && invoice.status == InvoiceStatus::Open
        });
        match (priced, before) {
            (Some(priced), Some(before)) if owes_upgrade => Some(priced.min(before)),
            _ => priced.or(before),
        }
    }

    fn held_tier(&self) -> Option<Tier> {
        Tier::monthly(self.subscription.metadata.get(HELD_TIER)?)
    }

    fn held_until(&self) -> Option<Time> {
        let seconds = self.subscription.metadata.get(HELD_UNTIL)?.parse().ok()?;
        Some(Time::from_seconds(seconds))
    }

    fn cancel_at(&self, period_end: Time) -> Option<Time> {
        let theirs = &self.subscription;
        if theirs.status.is_over() {
            let ended_at = theirs.ended_at.map_or(period_end, Time::from_seconds);
            // Only the day is kept: the exact time could be that of a chargeback on a guest's
            // order.
            return Some(Time::from_day(ended_at.day()));
        }
        let at_period_end = theirs.cancel_at_period_end.then_some(period_end);
        theirs.cancel_at.map(Time::from_seconds).or(at_period_end)
    }

    /// Stripe moves the period's end forward before the renewal is paid, so invoices decide.
    fn paid_until(&self, period_end: Time) -> Option<Time> {
        let invoiced = self
            .invoices
            .iter()
            .filter(|invoice| invoice.is_paid())
            .map(Invoice::covers_until)
            .max();
        let awaits_renewal = self.invoices.iter().any(|invoice| {
            invoice.is_renewal()
                && matches!(invoice.status, InvoiceStatus::Draft | InvoiceStatus::Open)
        });
        match self.subscription.status {
            Status::Incomplete | Status::IncompleteExpired => None,
            Status::Active | Status::Trialing if awaits_renewal => {
                invoiced.or(Some(Time::from_seconds(self.subscription.created)))
            }
            Status::Active | Status::Trialing => invoiced.max(Some(period_end)),
            Status::PastDue
            | Status::Unpaid
            | Status::Paused
            | Status::Canceled
            | Status::Unknown(_) => invoiced,
        }
    }

    /// A shorter interval gives the rest of the old period back as credit, and a first bank debit
    /// may never arrive.
    fn held_to_what_was_paid(&self, until: Time, period_end: Time) -> Time {
        let was_billed = self
            .invoices
            .iter()
            .any(|invoice| invoice.billing_reason == BillingReason::SubscriptionCreate);
        let was_paid = self.invoices.iter().any(Invoice::is_paid);
        if self.subscription.status.is_over() && was_billed && !was_paid {
            return Time::from_seconds(self.subscription.created);
        }
        let is_period_known = period_end != Time(0);
        if is_period_known {
            until.min(period_end)
        } else {
            until
        }
    }

    /// The first failed renewal that no later payment has overtaken.
    fn failed_renewal(&self, paid_until: Time) -> Option<FailedRenewal> {
        self.invoices
            .iter()
            .filter(|invoice| invoice.is_renewal() && invoice.is_owed())
            .filter(|invoice| self.is_overdue() || invoice.covers_until() > paid_until)
            .filter_map(|invoice| self.failure_of(invoice))
            .min_by_key(|failed| failed.at)
    }

    fn failure_of(&self, invoice: &Invoice) -> Option<FailedRenewal> {
        let announced = self.failures.get(&invoice.id).copied();
        // Until its event arrives, a failure is dated by Stripe's first try at the invoice.
        let first_try = invoice
            .status_transitions
            .finalized_at
            .unwrap_or(invoice.created);
        let presumed = self.is_overdue().then_some(Time::from_seconds(first_try));
        Some(FailedRenewal {
            invoice_id: invoice.id.clone(),
            at: announced.or(presumed)?,
        })
    }

    fn is_overdue(&self) -> bool {
        matches!(self.subscription.status, Status::PastDue | Status::Unpaid)
    }
}

/// A deadline that the owner has set holds for as long as the same invoice is the cause.
fn put_in_grace(
    shop: &Shop,
    before: &Subscription,
    after: &mut Subscription,
    failed: FailedRenewal,
) {
    if before.grace_invoice.as_ref() == Some(&failed.invoice_id) {
        after.grace_override = before.grace_override;
    }
    let deadline = (failed.at + DAY * shop.settings.grace_days).next_sweep(&shop.settings.zone);
    after.grace_until = Some(after.grace_override.unwrap_or(deadline));
    after.grace_since = Some(failed.at);
    after.grace_invoice = Some(failed.invoice_id);
}

fn per_month(price: &Price) -> Money {
    let recurring = price.recurring.clone().unwrap_or_default();
    let intervals_a_year = match recurring.interval {
        Interval::Day => 365,
        Interval::Week => 52,
        Interval::Month | Interval::Unknown(_) => 12,
        Interval::Year => 1,
    };
    let intervals_a_bill = recurring.interval_count.unwrap_or(1).max(1);
    let amount = price.amount();
    amount.with_cents(amount.cents * intervals_a_year / (12 * intervals_a_bill))
}
