//! The words that people read: what the shop says, and what it must never say.

pub mod care;
pub mod language;
pub mod spreadsheet;
pub mod voice;
pub mod wording;
