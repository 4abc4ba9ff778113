//! What the dashboard reads. Nothing here returns a question, a transcript or a result's secret id.

pub mod agreement;
pub mod attention;
mod cell;
mod export;
pub mod figures;
mod listing;
mod machinery;
pub mod money;
pub mod order;
mod paging;
mod people;
mod referral_codes;
mod sales;
pub mod search;
pub mod weekly;

pub use cell::{Cell, Tone};
pub use listing::{Listing, Row, Table};
pub use paging::Selection;
