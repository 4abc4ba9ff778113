//! Today's code, held to what a release stored and offered. `../releases/README.md` describes the
//! fixtures and the lists.
//!
//! When one of these tests fails, mend the code: the fixtures and the lists are what owners and
//! their customers already have.

mod commands;
mod exchange;
pub mod fixture;
mod forms;
mod routes;
mod settings;
mod stored_data;
mod webhooks;
mod wording;
