//! The process: its commands, its HTTP server, and the JSON routes.

mod api;
pub mod commands;
mod environment;
pub mod http;
mod logging;
pub mod sandbox;

pub use api::description;
