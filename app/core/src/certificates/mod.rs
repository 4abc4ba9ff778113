//! Certified verification: `checkout`, then `payment`, then the `upload` of a `bundle`, then the
//! `run` that signs an `envelope`.

pub mod bundle;
mod certificate;
pub mod checkout;
pub mod envelope;
mod execution;
pub mod payment;
pub mod run;
pub mod signing;
pub mod upload;

pub use aether_bundle::{Limits, Profile, Report, Verdict};
pub use bundle::Bundle;
pub use certificate::Certificate;
pub use execution::{Execution, Failure, Status, void};

/// A payment is for this version. One made for another opens a refund review.
pub const VERSION: &str = "2.5.0";
