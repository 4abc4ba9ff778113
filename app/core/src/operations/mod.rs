//! What the owner does at the command line to go live and to stay safe.

pub mod backup;
pub mod checklist;
pub mod daily_backup;
pub mod doctor;
pub mod eval;
pub mod health;
pub mod pauses;
pub mod stripe_setup;
pub mod wording;
