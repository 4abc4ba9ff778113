//! How a request becomes a page: who is visiting, what frames the page, and how a form comes back.
//!
//! A page is an axum handler. It reads what it needs, hands that to components through
//! [`Visit::render`], and returns a [`Document`]. Rendering happens once, on the server, so
//! components take plain values and use no signals, resources or `<Show>`.
//!
//! A form is a [`ServerForm`] whose action is a server function with `protocol = HtmlForm`.

mod decode;
mod document;
mod download;
mod extract;
mod fields;
mod form;
mod frame;
mod layout;
pub mod problem;
mod protocol;
mod reply;
mod sale_notices;
pub mod sessions;
mod sharing;
mod submission;
mod visit;

pub use decode::Tick;
pub use document::{Document, Page, Width};
pub use download::download;
pub use extract::{Id, Query};
pub use fields::{Fields, local_path};
pub use form::{
    Checkbox, Confirm, Hidden, Keyboard, Look, Radio, RadioGroup, Select, SelectOption, ServerForm,
    Submit, TextArea, TextField, field_value,
};
pub use frame::frame;
pub use protocol::{FormAction, HtmlForm, Submittable, form_paths};
pub use reply::{FormError, Reply, Returned};
pub use sharing::share;
pub use submission::{reopen, respond, submit};
pub use visit::Visit;
