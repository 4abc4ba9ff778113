//! Selling a verdict: `checkout`, then `payment`, then `delivery`.

pub mod checkout;
pub mod delivery;
pub mod lost_links;
pub(crate) mod metadata;
pub mod oracle;
mod order;
pub mod payment;
mod question;
pub mod referrals;
mod ruling;

pub use order::{Failure, Order, Outcome, Status, erase, outcome, void};
pub use question::Question;
pub use ruling::{Passage, Ruling, Token};
