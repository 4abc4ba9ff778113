//! Customers, subscriptions and invoices.

mod changes;
mod collection;
mod credit_notes;
mod customers;
mod debits;
mod discounts;
mod finalizing;
mod invoices;
mod items;
mod lines;
mod pending_updates;
mod periods;
mod previews;
mod schedules;
mod settlement;
mod subscriptions;

pub(super) use self::{
    lines::tax_on,
    periods::period_end,
    subscriptions::{Order, Paying},
};
use crate::fields::Fields;

const UPDATED: &str = "customer.subscription.updated";

/// Empty for an invoice that stands alone.
pub(super) fn subscription_of(invoice: &serde_json::Value) -> &str {
    invoice["parent"]["subscription_details"].text("subscription")
}
