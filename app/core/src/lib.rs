//! The shop's rules, its SQL and its outside services.
//!
//! The modules are listed from the top floor down, and each imports only from those below it.
//! `tests/floors.rs` reads this list and holds every file to it.

// Wiring: what starts work, and what looks across the capabilities.
pub mod worker;

pub mod operations;

pub mod reports;

pub mod books;

pub mod events;

// Capabilities: what the shop does.
pub mod disputes;

pub mod refunds;

pub mod usage;

pub mod chat;

pub mod certificates;

pub mod verdicts;

pub mod membership;

pub mod accounts;

pub mod payments;

// Ground: what every capability stands on.
pub mod oracle;

pub mod outbox;

pub mod shop;

pub mod rate_limit;

pub mod services;

pub mod jobs;

pub mod records;

pub mod db;

pub mod settings;

pub mod text;

pub mod values;

pub use shop::Shop;
pub use values::error::{Context, Error, Result};
