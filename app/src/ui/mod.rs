//! The components that pages share. They know nothing of the visit, and text in them stays text.
//!
//! What is one element with a class, such as `<p class="quiet">`, is written as that element.

mod blocks;
mod chart;
mod html;
mod markdown;
mod navigation;
mod table;

pub use blocks::{Badge, Fact, Folded, Note, Section, SectionLink, Tile, unfold};
pub use chart::{Bars, DayChart};
pub use html::Html;
pub use markdown::{ModelProse, Prose, markdown};
pub use navigation::{Steps, Tab};
pub use table::{Column, DataTable};
