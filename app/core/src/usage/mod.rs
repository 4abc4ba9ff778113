//! The metered API. The `meter` admits events into the `ledger` under a `plan`; `billing` invoices the overage.

mod admission;
pub mod answers;
pub mod billing;
mod event;
mod ledger;
mod meter;
mod month;
pub mod plan;
pub mod reconcile;
pub mod sink;
mod site;
pub mod statement;

pub use event::{Event, Submission};
pub use ledger::Totals;
pub use meter::{Meter, Outcome, Receipt};
pub use month::Month;
