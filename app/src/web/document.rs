//! What a page's handler returns. [`frame`](super::frame) sets it in the shop's layout.

use std::sync::Arc;

use axum::{
    Extension,
    response::{IntoResponse, Response},
};

use super::problem::Problem;
use crate::ui::Html;

pub type Page<T = Document> = Result<T, Problem>;

#[derive(Clone, Copy, PartialEq)]
pub enum Width {
    Narrow,
    Text,
    Wide,
    Dashboard,
    /// All of the window under the masthead, with no footer. Such a page is not reloaded while it
    /// waits: its own script keeps it up to date.
    Window,
}

#[derive(Clone)]
pub struct Document {
    pub title: String,
    /// The title is also the `<h1>` above the body.
    pub is_headed: bool,
    pub body: Html,
    pub width: Width,
    /// Search engines may list it, and a browser may keep it.
    pub is_public: bool,
    pub script: Option<&'static str>,
    /// The state that the page shows while it waits for the next.
    pub waiting: Option<String>,
}

impl Document {
    /// For a body that has its own `<h1>`.
    pub fn new(title: impl Into<String>, width: Width, body: Html) -> Self {
        Self {
            title: title.into(),
            is_headed: false,
            body,
            width,
            is_public: false,
            script: None,
            waiting: None,
        }
    }

    /// As `new`, with the title as its heading.
    pub fn headed(title: impl Into<String>, width: Width, body: Html) -> Self {
        Self {
            is_headed: true,
            ..Self::new(title, width, body)
        }
    }

    pub fn public(self) -> Self {
        Self {
            is_public: true,
            ..self
        }
    }

    pub fn with_script(self, name: &'static str) -> Self {
        Self {
            script: Some(name),
            ..self
        }
    }

    pub fn waiting(self, state: Option<impl ToString>) -> Self {
        Self {
            waiting: state.map(|state| state.to_string()),
            ..self
        }
    }
}

impl IntoResponse for Document {
    fn into_response(self) -> Response {
        Extension(Arc::new(self)).into_response()
    }
}
