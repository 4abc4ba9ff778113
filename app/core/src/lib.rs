//! The shop's rules, its SQL and its outside services. Nothing imports from a floor above its own.

// Wiring
pub mod books;
pub mod events;
pub mod operations;
pub mod reports;
pub mod sweep;
pub mod worker;

// Capabilities
pub mod accounts;
pub mod certificates;
pub mod chat;
pub mod disputes;
pub mod membership;
pub mod refunds;
pub mod usage;
pub mod verdicts;

// Ground
pub mod address;
mod alerts;
pub mod audit;
mod bundle_store;
mod cache;
pub mod catalogue;
pub mod clock;
mod counters;
pub mod db;
pub mod discord;
pub mod error;
pub mod figures;
pub mod http;
pub mod jobs;
mod limiter;
pub mod mail;
mod metrics;
pub mod model;
pub mod money;
pub mod network;
pub mod payments;
pub mod secrets;
pub mod settings;
pub mod shop;
pub mod spreadsheet;
pub mod stripe;
mod tickets;
pub mod timeline;
pub mod together;
pub mod trial;
pub mod typed;
pub mod voice;
mod webhooks;
pub mod wording;

pub use error::{Error, Result};
pub use shop::Shop;
