//! Certified verification: `checkout`, then `payment`, then the `upload` of a `bundle`, then the
//! `run` that signs an `envelope`. It then gets a `timestamp`, and its reader a `dossier`.

pub mod bundle;
mod certificate;
pub mod checkout;
pub mod claim;
pub mod dossier;
pub mod envelope;
mod execution;
pub mod payment;
mod public_key;
pub mod run;
pub mod signing;
pub mod timestamp;
pub mod upload;

pub use aether_bundle::{Limits, Profile, Report, Verdict};
pub use bundle::Bundle;
pub use certificate::Certificate;
pub use execution::{Execution, Failure, Status, void};
pub use public_key::PublicKey;

/// A payment is for this version. One made for another opens a refund review.
pub const VERSION: &str = "2.5.0";
