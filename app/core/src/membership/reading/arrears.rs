//! What a subscriber owes, why, and the grace that they have to pay it in.

use super::{Facts, Policy, paid_time};
use crate::{
    accounts::{Owing, Subscription},
    services::stripe::{CollectionMethod, Invoice, InvoiceStatus, SubscriptionStatus as Status},
    values::clock::Time,
};

/// An invoice that is written off within so many seconds of being issued was never asked for.
const WAIVED_WITHIN: i64 = 60;

struct Debt<'a> {
    invoice: &'a Invoice,
    owing: Owing,
    /// When it failed or falls due.
    since: Time,
}

pub(super) fn note(
    facts: &Facts,
    policy: &Policy,
    before: &Subscription,
    after: &mut Subscription,
    now: Time,
) {
    let Some(paid_until) = after.paid_until else {
        return;
    };
    let mut owed = unpaid_change(facts);
    if let Some(debt) = failed_first_payment(facts).or_else(|| oldest_debt(facts, paid_until)) {
        if debt.owing != Owing::Invoiced || debt.since <= now {
            put_in_grace(policy, before, after, &debt);
        } else {
            after.due_at = Some(debt.since);
            after.due_grace_until = Some(policy.end_of_grace(debt.since));
        }
        owed = Some((debt.invoice, debt.owing));
    }
    after.owed_invoice = owed.map(|(invoice, _)| invoice.id.clone());
    after.owing = owed.map(|(_, owing)| owing);
}

/// A deadline that the owner has set holds for as long as the same invoice is the cause.
fn put_in_grace(policy: &Policy, before: &Subscription, after: &mut Subscription, debt: &Debt) {
    if before.grace_invoice.as_ref() == Some(&debt.invoice.id) {
        after.grace_override = before.grace_override;
    }
    let deadline = match debt.owing {
        Owing::FirstPayment => debt.since,
        _ => policy.end_of_grace(debt.since),
    };
    after.grace_until = Some(after.grace_override.unwrap_or(deadline));
    after.grace_since = Some(debt.since);
    after.grace_invoice = Some(debt.invoice.id.clone());
}

/// When a first bank debit fails, Stripe voids its invoice and leaves the subscription active.
fn failed_first_payment(facts: &Facts) -> Option<Debt<'_>> {
    let theirs = &facts.subscription;
    let is_charged = theirs.collection_method != CollectionMethod::SendInvoice;
    let invoice = facts.invoices.iter().find(|invoice| invoice.is_first())?;
    let is_given_up = matches!(
        invoice.status,
        InvoiceStatus::Void | InvoiceStatus::Uncollectible
    );
    let has_failed = facts.failures.contains_key(&invoice.id)
        || is_overdue(facts)
        || (is_given_up && !theirs.status.is_over());
    (is_charged && has_failed && paid_time::was_never_paid(facts)).then_some(Debt {
        invoice,
        owing: Owing::FirstPayment,
        since: Time::from_seconds(theirs.created),
    })
}

/// The first period that is unpaid and that no later payment has overtaken.
fn oldest_debt(facts: &Facts, paid_until: Time) -> Option<Debt<'_>> {
    facts
        .invoices
        .iter()
        .filter(|invoice| invoice.bills_a_period() && invoice.is_owed() && !is_waived(invoice))
        .filter(|invoice| is_overdue(facts) || invoice.covers_until() > paid_until)
        .filter_map(|invoice| debt_of(facts, invoice))
        .min_by_key(|debt| debt.since)
}

fn debt_of<'a>(facts: &Facts, invoice: &'a Invoice) -> Option<Debt<'a>> {
    let since = match invoice.due_at() {
        Some(due) if has_ended_before(facts, due) => return None,
        Some(due) => due,
        None if invoice.is_renewal() => failure_of(facts, invoice)?,
        None => return None,
    };
    Some(Debt {
        invoice,
        owing: why_unpaid(facts, invoice),
        since,
    })
}

fn failure_of(facts: &Facts, invoice: &Invoice) -> Option<Time> {
    let announced = facts.failures.get(&invoice.id).copied();
    // Until its event arrives, a failure is dated by Stripe's first try at the invoice.
    let transitions = &invoice.status_transitions;
    let first_try = Time::from_seconds(transitions.finalized_at.unwrap_or(invoice.created));
    let has_failed = is_overdue(facts) || invoice.status == InvoiceStatus::Uncollectible;
    announced.or(has_failed.then_some(first_try))
}

/// An upgrade that waits for its customer. It starts no grace, since the old plan is paid for.
fn unpaid_change(facts: &Facts) -> Option<(&Invoice, Owing)> {
    let invoice = facts
        .invoices
        .iter()
        .find(|invoice| invoice.is_for_a_change() && invoice.status == InvoiceStatus::Open)?;
    let owing = why_unpaid(facts, invoice);
    let is_clearing = owing == Owing::Declined && invoice.attempt_count == 0;
    (!is_clearing).then_some((invoice, owing))
}

fn why_unpaid(facts: &Facts, invoice: &Invoice) -> Owing {
    if invoice.due_at().is_some() {
        Owing::Invoiced
    } else if facts.unconfirmed.contains(&invoice.id) {
        Owing::Unconfirmed
    } else {
        Owing::Declined
    }
}

/// So Stripe treats each invoice while the owner has paused collection.
fn is_waived(invoice: &Invoice) -> bool {
    let transitions = &invoice.status_transitions;
    let times = transitions
        .finalized_at
        .zip(transitions.marked_uncollectible_at);
    invoice.attempt_count == 0
        && times.is_some_and(|(issued, written_off)| written_off - issued <= WAIVED_WITHIN)
}

fn has_ended_before(facts: &Facts, time: Time) -> bool {
    let theirs = &facts.subscription;
    theirs.status.is_over() && theirs.ended_at.is_none_or(|end| end < time.seconds())
}

fn is_overdue(facts: &Facts) -> bool {
    matches!(facts.subscription.status, Status::PastDue | Status::Unpaid)
}
