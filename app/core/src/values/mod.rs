//! Small types with no dependence on the rest of the shop. Input is parsed into them once, at the
//! edge.

pub mod address;
pub mod catalogue;
pub mod clock;
pub mod cost;
pub mod error;
pub mod ids;
pub mod money;
pub mod network;
pub mod private;
pub mod secrets;
mod stored;
pub mod typed;

pub(crate) use stored::{stored_as, text_enum};
