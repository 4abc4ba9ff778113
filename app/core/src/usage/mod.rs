//! The metered API.
//!
//! The `meter` gathers events for the `writer`, and `admission` decides which go into the `ledger`
//! under the site's `plan`. `billing` invoices the overage. A site is an account.

mod admission;
pub mod answers;
pub mod billing;
pub mod collection;
mod event;
mod key;
mod ledger;
mod meter;
mod month;
pub mod plan;
pub mod reconcile;
pub mod retention;
pub mod sink;
mod site;
pub mod statement;
mod writer;

pub use event::{Event, Submission};
pub use ledger::Totals;
pub use meter::{Meter, Outcome, Receipt};
pub use month::Month;
