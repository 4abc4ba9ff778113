//! Markup, rendered to text.

use leptos::prelude::*;

/// Only a view makes one, so whatever a person typed is escaped in it.
#[derive(Clone)]
pub struct Html(String);

impl Html {
    /// The view is built inside the call, where its components can provide and use context.
    pub fn render<V: IntoView>(view: impl FnOnce() -> V) -> Self {
        let html = Owner::new().with(|| view().to_html());
        // Nothing is hydrated, so Leptos's markers are dropped. Text cannot hold one: its `<` is
        // escaped.
        Self(html.replace("<!>", ""))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn into_string(self) -> String {
        self.0
    }
}
