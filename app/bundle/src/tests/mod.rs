//! Tests through the public functions. They share the library's test binary, so that it links once.

mod archive_forms;
mod bag_rules;
mod bag_text;
mod checksums;
mod conformance;
mod create;
mod fixtures;
mod fuzz;
mod hazards;
mod interface;
mod properties;
mod refusals;
