//! Our copy of a subscription, as a pure function of what Stripe says, the shop's policy and the
//! time. The order of events plays no part in it. `cases.rs` has a row for each of Stripe's states.

mod arrears;
mod bill;
#[cfg(test)]
mod cases;
mod paid_time;

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use super::{facts::Facts, offers};
use crate::{
    accounts::Subscription,
    services::stripe::{
        self, InvoiceStatus, Metadata, Price, SubscriptionStatus as Status, parameters,
    },
    settings::Settings,
    values::{
        catalogue::{self, Tier},
        clock::{DAY, Time},
        secrets,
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

/// The settings that bear on a subscription.
pub(crate) struct Policy<'a> {
    price_map: &'a BTreeMap<String, Tier>,
    grace_days: u32,
    zone: &'a TimeZone,
}

impl<'a> Policy<'a> {
    pub fn of(settings: &'a Settings) -> Self {
        Self {
            price_map: &settings.stripe.price_map,
            grace_days: settings.grace_days,
            zone: &settings.zone,
        }
    }

    fn end_of_grace(&self, since: Time) -> Time {
        (since + DAY * self.grace_days).next_sweep(self.zone)
    }

    /// The first of the items that buy the highest tier.
    pub fn main_item(&self, theirs: &stripe::Subscription) -> stripe::SubscriptionItem {
        let items = theirs.items.data.iter().rev();
        items
            .max_by_key(|item| offers::tier_of(self.price_map, &item.price))
            .cloned()
            .unwrap_or_default()
    }

    /// The tier that the price buys. None for a price that we do not know.
    pub fn tier(&self, theirs: &stripe::Subscription, before: &Subscription) -> Option<Tier> {
        let price = self.main_item(theirs).price;
        let assigned = before.assigned_tier.filter(|_| before.price_id == price.id);
        let member = was_sold_as_member(theirs, &price, before).then_some(Tier::Member);
        offers::tier_of(self.price_map, &price)
            .or(assigned)
            .or(member)
    }
}

/// `before` is our last copy, which holds what the owner has decided about it.
pub(crate) fn read(
    facts: &Facts,
    policy: &Policy,
    before: &Subscription,
    now: Time,
) -> Subscription {
    let theirs = &facts.subscription;
    let item = policy.main_item(theirs);
    let price = &item.price;
    let priced_tier = policy.tier(theirs, before);
    let is_over = theirs.status.is_over();
    let period_end = Time::from_seconds(item.current_period_end);
    let unknown_state = unknown_state(facts, price).filter(|_| !is_over);
    let is_understood = unknown_state.is_none();
    let stuck = facts.invoices.iter().find(|one| one.cannot_be_finalized());
    let cancel_at = cancel_at(theirs, period_end);
    let known = (cancel_at.is_some() && before.price_id == price.id).then_some(before.amount.cents);
    let amount = price.amount().with_cents(bill::for_a_period(facts, known));
    let mut after = Subscription {
        id: theirs.id.clone(),
        customer_id: theirs.customer.clone().unwrap_or_default(),
        account_id: before.account_id.clone(),
        price_id: price.id.clone(),
        tier: tier_in_force(facts, priced_tier, before.tier, is_understood),
        unknown_price: (priced_tier.is_none() && !is_over).then(|| price.id.clone()),
        assigned_tier: before.assigned_tier,
        held_tier: held_tier(theirs),
        held_until: held_until(theirs),
        status: theirs.status.clone(),
        period: offers::period_of(price),
        monthly_revenue: amount.with_cents(0),
        amount,
        created: Time::from_seconds(theirs.created),
        period_end,
        paid_until: paid_time::end(facts, before, period_end, is_understood),
        cancel_at,
        voided_at: before.voided_at,
        unknown_state,
        stuck_invoice: stuck.filter(|_| !is_over).map(|draft| draft.id.clone()),
        terms: Some(terms(theirs)),
        ..Subscription::default()
    };
    arrears::note(facts, policy, before, &mut after, now);
    if !after.is_renewing() {
        after.refunded_from = paid_time::refunded_from(facts, before, now);
    }
    let is_billed = after.status == Status::Active && theirs.pause_collection.is_none();
    if is_billed && after.is_paid_up() && !after.is_cancelled() {
        after.monthly_revenue = bill::per_month(&after.amount, price);
    }
    after
}

/// A digest of all that a listing of subscriptions shows and `read` depends on.
pub(crate) fn terms(theirs: &stripe::Subscription) -> String {
    let items = theirs.items.data.iter().map(|item| {
        let price = &item.price;
        serde_json::json!([
            price.id,
            price.metadata.get("tier"),
            item.quantity,
            item.discounts,
            item.current_period_end,
        ])
    });
    let terms = serde_json::json!([
        theirs.status.as_str(),
        theirs.collection_method.as_str(),
        theirs.cancel_at,
        theirs.cancel_at_period_end,
        theirs.pause_collection,
        theirs.discounts,
        theirs.latest_invoice,
        items.collect::<Vec<_>>(),
    ]);
    secrets::sha256(terms.to_string())[..16].to_owned()
}

/// Stripe keeps adding values. With one of them, what was paid for stands and nothing more is given.
fn unknown_state(facts: &Facts, price: &Price) -> Option<String> {
    let theirs = &facts.subscription;
    let interval = price.recurring.as_ref().map(|each| &each.interval);
    let of_an_invoice = facts.invoices.iter().find_map(|one| one.status.unknown());
    let mut unpaid = facts.invoices.iter().filter(|invoice| invoice.is_owed());
    let reason = unpaid.find_map(|invoice| invoice.billing_reason.unknown());
    let values = [
        ("the status", theirs.status.unknown()),
        ("the collection method", theirs.collection_method.unknown()),
        ("the interval", interval.and_then(|each| each.unknown())),
        ("an invoice with the status", of_an_invoice),
        ("an unpaid invoice with the reason", reason),
    ];
    values
        .into_iter()
        .find_map(|(what, value)| Some(format!("{what} `{}`", value?)))
}

/// A price that a checkout describes on the spot cannot carry metadata, so the subscription does.
/// That metadata says nothing of a price that has replaced the first.
fn was_sold_as_member(theirs: &stripe::Subscription, price: &Price, before: &Subscription) -> bool {
    let sold_as = theirs.metadata.get(SOLD_AS);
    let is_same_price = before.price_id == price.id && before.unknown_price.is_none();
    sold_as.is_some_and(|tier| tier == Tier::Member.as_str())
        && price.amount() == catalogue::member_price()
        && (before.tier.is_none() || is_same_price)
}

fn tier_in_force(
    facts: &Facts,
    priced: Option<Tier>,
    before: Option<Tier>,
    is_understood: bool,
) -> Option<Tier> {
    // Unless Stripe holds it as pending, an upgrade changes the price before its invoice is paid.
    let mut changes = facts.invoices.iter().filter(|one| one.is_for_a_change());
    let is_paid_since = |time| {
        facts
            .invoices
            .iter()
            .any(|it| it.is_paid() && it.created > time)
    };
    let is_unpaid = changes.any(|invoice| match invoice.status {
        InvoiceStatus::Uncollectible => !is_paid_since(invoice.created),
        _ => invoice.is_owed(),
    });
    let may_rise = is_understood && !is_unpaid;
    match (priced, before) {
        (Some(priced), Some(before)) if !may_rise => Some(priced.min(before)),
        _ => priced.or(before),
    }
}

fn held_tier(theirs: &stripe::Subscription) -> Option<Tier> {
    Tier::monthly(theirs.metadata.get(HELD_TIER)?)
}

fn held_until(theirs: &stripe::Subscription) -> Option<Time> {
    let seconds = theirs.metadata.get(HELD_UNTIL)?.parse().ok()?;
    Some(Time::from_seconds(seconds))
}

fn cancel_at(theirs: &stripe::Subscription, period_end: Time) -> Option<Time> {
    if theirs.status.is_over() {
        let ended_at = theirs.ended_at.map_or(period_end, Time::from_seconds);
        // Only the day is kept: the exact time could be that of a chargeback on a guest's order.
        return Some(Time::from_day(ended_at.day()));
    }
    let at_period_end = theirs.cancel_at_period_end.then_some(period_end);
    theirs.cancel_at.map(Time::from_seconds).or(at_period_end)
}
