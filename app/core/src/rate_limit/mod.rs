//! Bounds on how often something may happen, and on what a burst of requests costs.

pub(crate) mod counters;
pub(crate) mod limiter;
pub mod together;
