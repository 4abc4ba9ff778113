//! What can go wrong. A refusal carries a sentence for the person; an outage or a fault is for the
//! log.

use std::{fmt, time::Duration};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug)]
pub enum Error {
    /// Bad input, and the field that it belongs beside.
    Invalid {
        field: &'static str,
        message: String,
    },
    NotFound(String),
    Unauthenticated(String),
    Forbidden(String),
    Suspended,
    /// The request is sound, but what it acts on is in another state.
    Conflict(String),
    PaymentRequired {
        code: &'static str,
        message: String,
    },
    TooLarge(String),
    TooMany {
        code: &'static str,
        message: String,
        retry_after: Duration,
    },
    /// A bounded queue is full.
    Overloaded,
    Outage(Outage),
    Fault(anyhow::Error),
}

impl Error {
    pub fn invalid(field: &'static str, message: impl Into<String>) -> Self {
        Self::Invalid {
            field,
            message: message.into(),
        }
    }

    pub fn not_found(what: &str) -> Self {
        Self::NotFound(format!("We could not find {what}."))
    }

    pub fn conflict(message: impl Into<String>) -> Self {
        Self::Conflict(message.into())
    }

    pub fn too_many(message: impl Into<String>, retry_after: Duration) -> Self {
        Self::TooMany {
            code: "too_many_attempts",
            message: message.into(),
            retry_after,
        }
    }

    pub fn fault(message: impl Into<String>) -> Self {
        Self::Fault(anyhow::Error::msg(message.into()))
    }

    pub fn outage(&self) -> Option<&Outage> {
        if let Self::Outage(outage) = self {
            Some(outage)
        } else {
            None
        }
    }

    /// Stripe has no such object.
    pub fn is_missing(&self) -> bool {
        self.outage()
            .is_some_and(|outage| outage.status == Some(404))
    }

    /// The service refused our key, or a permission of it.
    pub fn is_unauthorised(&self) -> bool {
        self.outage()
            .is_some_and(|outage| matches!(outage.status, Some(401 | 403)))
    }

    /// Trying again cannot help until somebody changes something.
    pub fn is_final(&self) -> bool {
        self.outage().is_some_and(|outage| outage.is_final)
    }

    /// Logs an outage or a fault, and returns the sentence that the person should see.
    pub fn explain(&self) -> String {
        match self {
            Self::Outage(outage) => {
                tracing::warn!(%outage, "an outside service failed");
                let apology = outage.apology.as_deref();
                apology.unwrap_or(outage.service.apology()).to_owned()
            }
            Self::Fault(_) => {
                let reference = crate::values::secrets::readable_code(8);
                tracing::error!(reference, fault = %self, "a request failed");
                format!(
                    "Something went wrong on our side. Please try again. Reference: {reference}."
                )
            }
            refusal => refusal.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid { message, .. }
            | Self::PaymentRequired { message, .. }
            | Self::TooMany { message, .. }
            | Self::NotFound(message)
            | Self::Unauthenticated(message)
            | Self::Forbidden(message)
            | Self::Conflict(message)
            | Self::TooLarge(message) => f.write_str(message),
            Self::Suspended => {
                f.write_str("This account is suspended. Write to us to have it reviewed.")
            }
            Self::Overloaded => {
                f.write_str("We are very busy. Nothing was recorded; please try again in a moment.")
            }
            Self::Outage(outage) => outage.fmt(f),
            Self::Fault(fault) => write!(f, "{fault:#}"),
        }
    }
}

impl<E: Into<anyhow::Error>> From<E> for Error {
    fn from(fault: E) -> Self {
        Self::Fault(fault.into())
    }
}

/// Says what was being done, and to what, when a fault struck. A refusal or an outage has its own
/// words and passes unchanged. The text is logged, so it holds no question, address or private id.
pub trait Context<T>: Sized {
    fn with_context(self, doing: impl FnOnce() -> String) -> Result<T>;

    fn context(self, doing: &str) -> Result<T> {
        self.with_context(|| doing.to_owned())
    }
}

impl<T, E: Into<Error>> Context<T> for std::result::Result<T, E> {
    fn with_context(self, doing: impl FnOnce() -> String) -> Result<T> {
        self.map_err(|error| match error.into() {
            Error::Fault(fault) => Error::Fault(fault.context(doing())),
            other => other,
        })
    }
}

/// An outside service failed. `detail` never holds a vendor's message as it came, which can quote
/// an address or a question.
#[derive(Debug, Clone)]
pub struct Outage {
    pub service: Service,
    pub detail: String,
    /// The vendor's own names for the cause.
    pub codes: Box<str>,
    pub status: Option<u16>,
    pub retry_after: Option<Duration>,
    pub is_final: bool,
    /// What the person is told, where the usual words for the service will not do.
    pub apology: Option<Box<str>>,
}

impl fmt::Display for Outage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.status {
            Some(status) => write!(f, "{:?} answered {status}: {}", self.service, self.detail),
            None => write!(f, "{:?}: {}", self.service, self.detail),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Stripe,
    Model,
    Mail,
    Discord,
    Webhook,
    Store,
}

impl Service {
    pub fn outage(self, detail: impl Into<String>) -> Outage {
        Outage {
            service: self,
            detail: detail.into(),
            codes: Box::default(),
            status: None,
            retry_after: None,
            is_final: false,
            apology: None,
        }
    }

    pub fn failed(self, detail: impl Into<String>) -> Error {
        Error::Outage(self.outage(detail))
    }

    /// The URL is dropped, because it can hold a secret id or an address.
    pub fn unreachable(self, error: reqwest::Error) -> Error {
        self.failed(format!("{:#}", anyhow::Error::new(error.without_url())))
    }

    fn apology(self) -> &'static str {
        match self {
            Self::Stripe => {
                "We could not reach Stripe, our payment provider. Please try again in a moment."
            }
            Self::Model => "AETHER could not answer just now. Please try again in a moment.",
            Self::Discord => "We could not reach Discord. Please try again in a moment.",
            Self::Store => {
                "We could not store the bundle just now. The execution is unspent: please upload \
                 it again."
            }
            Self::Mail | Self::Webhook => {
                "A service that we rely on is not answering. Please try again in a moment."
            }
        }
    }
}
