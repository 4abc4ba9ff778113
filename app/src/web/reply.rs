//! What a server function returns, and what of it reaches the page that is shown in answer.

use std::{
    any::Any,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use aether_core::Error;

use super::{Fields, FormAction};

#[derive(Clone)]
pub enum Reply {
    /// On to another page.
    Go(String),
    /// Back to the form's page, with a sentence.
    Tell(String),
    /// The form's page, with something to show that must be in no address and no store.
    Show(Arc<dyn Any + Send + Sync>),
}

impl Reply {
    pub fn go(to: impl Into<String>) -> Self {
        Self::Go(to.into())
    }

    pub fn tell(sentence: impl Into<String>) -> Self {
        Self::Tell(sentence.into())
    }

    /// The page asks for it by its type, with [`Visit::shown`](super::Visit::shown).
    pub fn show(value: impl Any + Send + Sync) -> Self {
        Self::Show(Arc::new(value))
    }
}

/// Why a form was refused. `?` makes one from any of the shop's errors.
#[derive(Debug, Clone)]
pub struct FormError(Arc<Error>);

impl FormError {
    /// Bad input. The message is shown beside the field of that name.
    pub fn invalid(field: &'static str, message: impl Into<String>) -> Self {
        Error::invalid(field, message).into()
    }

    pub(super) fn unreadable() -> Self {
        let message = "That form could not be read. Go back, reload the page and try again.";
        Self::invalid("", message)
    }

    pub(super) fn cause(&self) -> &Error {
        &self.0
    }
}

impl<E: Into<Error>> From<E> for FormError {
    fn from(error: E) -> Self {
        Self(Arc::new(error.into()))
    }
}

/// A form that has been sent, as the page that is shown in answer sees it.
#[derive(Default)]
pub struct Returned {
    pub action: String,
    pub fields: Fields,
    pub is_refusal: bool,
    /// Paying would lift the refusal.
    pub needs_payment: bool,
    /// The field that a refusal belongs beside.
    pub field: &'static str,
    pub(super) message: Option<String>,
    pub(super) shown: Option<Arc<dyn Any + Send + Sync>>,
    pub(super) is_placed: AtomicBool,
}

impl Returned {
    pub fn was_sent_to(&self, action: FormAction) -> bool {
        self.action == action.path()
    }

    /// The message, for the first part of the page that asks.
    pub fn place_message(&self) -> Option<String> {
        let was_placed = self.is_placed.swap(true, Ordering::Relaxed);
        self.message.clone().filter(|_| !was_placed)
    }
}
