//! Customers, subscriptions and invoices.

mod changes;
mod collection;
mod customers;
mod invoices;
mod periods;
mod subscriptions;

pub(super) use self::{invoices::tax_on, periods::period_end, subscriptions::Order};
