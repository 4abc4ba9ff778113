//! What the dashboard reads. Nothing here returns a question, a transcript or a result's secret id.

pub mod attention;
pub mod figures;
mod listing;
mod machinery;
pub mod order;
mod people;
mod sales;
pub mod search;

pub use listing::{Cell, Listing, Row, Selection, Table, Tone};
