//! What the shop writes down about its own work. None of it holds a question or a buyer's address.

pub mod audit;
pub mod controls;
pub mod figures;
pub(crate) mod metrics;
pub(crate) mod repair;
pub(crate) mod tickets;
pub mod timeline;
