//! What the owner does at the command line to go live and to stay safe.

pub mod backup;
pub mod doctor;
pub mod eval;
pub mod stripe_setup;
