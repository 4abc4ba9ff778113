//! The parts that pages share.

mod chart;
mod markdown;
mod parts;

pub use chart::{bars, day_chart};
use leptos::prelude::*;
pub use markdown::{markdown, prose};
pub use parts::*;

pub type View = AnyView;

/// Nothing is hydrated, so Leptos's markers are dropped. Text cannot hold one: its `<` is escaped.
pub fn html(view: View) -> String {
    view.to_html().replace("<!>", "")
}
