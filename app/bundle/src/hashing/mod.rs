//! Checksums: computing them beside the reader, and comparing them with what manifests claim.

mod algorithm;
mod hashers;
mod ledger;

pub use algorithm::{Algorithm, Algorithms};
pub use hashers::Hashers;
pub use ledger::Ledger;
