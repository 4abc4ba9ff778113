//! What a subscriber is billed, with every item, seat and discount, before tax.

use super::Facts;
use crate::{
    services::stripe::{Interval, Invoice, Price},
    values::money::Money,
};

/// In cents. Stripe's preview decides. Without one, the last invoice does if its terms still hold.
/// `known` is the last preview of one that is ending, and so has no more.
pub(super) fn for_a_period(facts: &Facts, known: Option<i64>) -> i64 {
    let items = &facts.subscription.items.data;
    let listed = items
        .iter()
        .map(|item| item.price.unit_amount * item.quantity.unwrap_or(1))
        .sum();
    if let Some(previewed) = facts.next_invoice.as_ref().and_then(less_discounts) {
        return previewed;
    }
    let is_tiered = items.iter().any(|item| item.price.is_tiered());
    let is_discounted = !facts.subscription.discounts.is_empty()
        || items.iter().any(|item| !item.discounts.is_empty());
    if let Some(known) = known.filter(|known| is_discounted && *known < listed) {
        return known;
    }
    let last = facts.invoices.iter().find(|one| one.bills_a_period());
    last.filter(|last| is_tiered || (is_discounted && last.recurring_subtotal() == Some(listed)))
        .and_then(less_discounts)
        .unwrap_or(listed)
}

fn less_discounts(invoice: &Invoice) -> Option<i64> {
    Some((invoice.recurring_subtotal()? - invoice.discount()).max(0))
}

/// `billed` is for one period of `price`.
pub(super) fn per_month(billed: &Money, price: &Price) -> Money {
    let recurring = price.recurring.clone().unwrap_or_default();
    let intervals_a_year = match recurring.interval {
        Interval::Day => 365,
        Interval::Week => 52,
        Interval::Month | Interval::Unknown(_) => 12,
        Interval::Year => 1,
    };
    let intervals_a_bill = recurring.interval_count.unwrap_or(1).max(1);
    billed.with_cents(billed.cents * intervals_a_year / (12 * intervals_a_bill))
}
