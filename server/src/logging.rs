//! The log: one JSON object a line, on standard error.

use std::io;

use aether_core::settings::Variables;
use tracing_subscriber::EnvFilter;

/// `RUST_LOG` sets the level of our own lines. Other crates never go below warnings: their detail
/// may quote an address, a link or a question.
pub fn start(variables: &Variables) {
    let wanted = variables.get("RUST_LOG").map_or("info", String::as_str);
    let level = ["trace", "debug", "info", "warn", "error", "off"]
        .into_iter()
        .find(|level| wanted.to_lowercase().contains(level))
        .unwrap_or("info");
    let filter = format!("warn,tower_sessions=error,tower_sessions_core=off,aether={level}");
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_span_list(false)
        .with_env_filter(EnvFilter::new(filter))
        .with_writer(io::stderr)
        // It would report a line that could not be written to the same place, and panic.
        .log_internal_errors(false)
        .init();
}
