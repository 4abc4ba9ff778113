//! How far a subscription has been paid for, and how much of that was given back.

use super::Facts;
use crate::{
    accounts::Subscription,
    services::stripe::{Invoice, InvoiceStatus, SubscriptionStatus as Status},
    values::clock::Time,
};

/// None until access has begun. Stripe moves the period's end forward before the renewal is paid,
/// so invoices decide.
pub(super) fn end(
    facts: &Facts,
    before: &Subscription,
    period_end: Time,
    is_understood: bool,
) -> Option<Time> {
    let created = Time::from_seconds(facts.subscription.created);
    let paid = facts.invoices.iter().filter(|invoice| invoice.is_paid());
    let invoiced = paid.map(Invoice::covers_until).max();
    let proven = match facts.subscription.status {
        Status::Incomplete | Status::IncompleteExpired => None,
        _ if !is_understood => invoiced,
        Status::Active | Status::Trialing if awaits_payment(facts, period_end) => {
            invoiced.or(Some(created))
        }
        Status::Active | Status::Trialing => invoiced.max(Some(period_end)),
        Status::PastDue | Status::Unpaid if was_never_paid(facts) => Some(created),
        Status::PastDue
        | Status::Unpaid
        | Status::Paused
        | Status::Canceled
        | Status::Unknown(_) => invoiced,
    };
    // Stripe's list may lack an invoice that was seen before.
    let until = proven.max(before.paid_until)?;
    if was_never_paid(facts) {
        return Some(created);
    }
    // A shorter interval gives the rest of the old period back as credit.
    let is_period_known = period_end != Time(0);
    Some(if is_period_known {
        until.min(period_end)
    } else {
        until
    })
}

pub(super) fn was_never_paid(facts: &Facts) -> bool {
    facts.invoices.iter().any(Invoice::is_first) && !facts.invoices.iter().any(Invoice::is_paid)
}

fn awaits_payment(facts: &Facts, period_end: Time) -> bool {
    let mut periods = facts.invoices.iter().filter(|one| one.bills_a_period());
    periods.any(|invoice| match invoice.status {
        InvoiceStatus::Draft | InvoiceStatus::Open => true,
        InvoiceStatus::Void | InvoiceStatus::Uncollectible => invoice.covers_until() >= period_end,
        InvoiceStatus::Paid | InvoiceStatus::Unknown(_) => false,
    })
}

/// For a subscription that will not renew. Giving all of the last period back ends it at once.
/// Giving a part back shortens it in proportion, but only if Stripe has ended the subscription:
/// while it runs, that is goodwill.
pub(super) fn refunded_from(facts: &Facts, before: &Subscription, now: Time) -> Option<Time> {
    let period = LastPeriod::of(facts)?;
    let kept = (period.charged - period.given_back).max(0);
    if period.given_back == 0 || (kept > 0 && !facts.subscription.status.is_over()) {
        return None;
    }
    let length = i128::from(period.end - period.start);
    let kept_time = length * i128::from(kept) / i128::from(period.charged);
    let from = Time::from_seconds(period.start + kept_time as i64);
    // Access that has been had is not taken back, so the end is no earlier than its discovery.
    let discovered = before.refunded_from.map_or(now, |earlier| earlier.min(now));
    Some(from.max(discovered))
}

/// The last period that was paid for, with any upgrade within it. Times are in seconds.
struct LastPeriod {
    start: i64,
    end: i64,
    charged: i64,
    given_back: i64,
}

impl LastPeriod {
    fn of(facts: &Facts) -> Option<Self> {
        let paid = || facts.invoices.iter().filter(|invoice| invoice.is_paid());
        let end = paid().map(Invoice::covers_until).max()?.seconds();
        let mut period = Self {
            start: end,
            end,
            charged: 0,
            given_back: 0,
        };
        for invoice in paid() {
            let lines = &invoice.lines.data;
            let within = lines.iter().filter(|line| line.period.end == end);
            let Some(start) = within.map(|line| line.period.start).min() else {
                continue;
            };
            // A cancellation with proration makes an invoice that is all credit.
            if lines.iter().all(|line| line.amount < 0) {
                period.given_back -= invoice.total;
                continue;
            }
            let refunded = facts.refunded.get(&invoice.id).copied().unwrap_or(0);
            period.start = period.start.min(start);
            period.charged += invoice.total.max(invoice.amount_paid);
            // A credit note that refunds counts in both.
            period.given_back += refunded.max(invoice.post_payment_credit_notes_amount);
        }
        (period.charged > 0).then_some(period)
    }
}
