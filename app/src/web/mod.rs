//! How a request becomes a page: who is visiting, what frames the page, and how a form comes back.

mod document;
mod fields;
mod form;
mod layout;
pub mod problem;
pub mod sessions;
mod sharing;
mod submission;
mod visit;

pub use document::{Document, Page, Width, download, frame};
pub use fields::{Fields, Id, local_path};
pub use form::{Choice, Form};
pub use sharing::share;
pub use submission::{FLASH, Reply, Returned, answer, form_paths, reopen, respond, submit};
pub use visit::Visit;
