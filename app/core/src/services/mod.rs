//! Clients of the outside services. Each knows its protocol and nothing of the shop's rules.

pub(crate) mod bundle_store;
pub(crate) mod cache;
pub mod discord;
pub mod http;
pub mod mail;
pub mod model;
pub mod pulse;
pub mod stripe;
pub(crate) mod timestamp;
pub(crate) mod webhooks;
