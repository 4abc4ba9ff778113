//! Selling a verdict: `checkout`, then `payment`, then `delivery`. Afterwards its buyer has a
//! `revision`, `sharing`, `feedback`, a `redirect` to another address, and `forgetting`.

pub mod checkout;
pub mod delivery;
pub mod feedback;
pub mod forgetting;
mod letter;
pub mod lost_links;
pub(crate) mod metadata;
mod order;
mod outline;
pub mod payment;
mod question;
pub mod redirect;
pub mod referrals;
pub mod revision;
mod ruling;
pub mod sharing;
mod sums;
pub mod writing;

pub use forgetting::{AtStripe, erase};
pub use letter::as_text;
pub use order::{Delivered, Failure, Order, Outcome, Status, outcome, void};
pub use outline::{Part, Test};
pub use question::Question;
pub use ruling::{Passage, Ruling, Section, SectionKind, Token};
pub use sums::Sum;
