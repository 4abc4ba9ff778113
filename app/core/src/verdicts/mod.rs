//! Selling a verdict: `checkout`, then `payment`, then `delivery`.

pub mod checkout;
pub mod delivery;
pub mod forgetting;
mod letter;
pub mod lost_links;
pub(crate) mod metadata;
mod order;
pub mod payment;
mod question;
pub mod referrals;
mod ruling;
mod sums;
pub mod writing;

pub use forgetting::{AtStripe, erase};
pub use order::{Delivered, Failure, Order, Outcome, Status, outcome, void};
pub use question::Question;
pub use ruling::{Passage, Ruling, Section, SectionKind, Token};
pub use sums::Sum;
