//! Stripe's errors.

use serde_json::{Value, json};

use crate::fields::Fields;

pub type Outcome<T = Value> = Result<T, Refusal>;

#[derive(Debug)]
pub struct Refusal {
    pub status: u16,
    pub message: String,
    kind: &'static str,
    code: Option<&'static str>,
    param: Option<String>,
}

impl Refusal {
    pub fn new(message: impl Into<String>) -> Refusal {
        Refusal {
            status: 400,
            message: message.into(),
            kind: "invalid_request_error",
            code: None,
            param: None,
        }
    }

    pub fn missing(kind: &str, id: &str) -> Refusal {
        Refusal {
            status: 404,
            ..Refusal::new(format!("No such {kind}: '{id}'")).code("resource_missing")
        }
    }

    pub fn required(param: &str) -> Refusal {
        Refusal::new(format!("The parameter {param} is required."))
            .code("parameter_missing")
            .param(param)
    }

    pub fn key_reused() -> Refusal {
        Refusal {
            kind: "idempotency_error",
            ..Refusal::new("This idempotency key was used for another request.")
        }
    }

    pub fn with_status(status: u16) -> Refusal {
        let refusal = |message| Refusal {
            status,
            ..Refusal::new(message)
        };
        match status {
            401 => refusal("Send a valid API key as a bearer token."),
            402 => Refusal {
                kind: "card_error",
                ..refusal("The card was declined.").code("card_declined")
            },
            404 => refusal("There is nothing at this address."),
            429 => refusal("Too many requests.").code("rate_limit"),
            500.. => Refusal {
                kind: "api_error",
                ..refusal("Something went wrong at Stripe.")
            },
            _ => refusal("The request was refused."),
        }
    }

    pub fn code(self, code: &'static str) -> Refusal {
        Refusal {
            code: Some(code),
            ..self
        }
    }

    /// Blames a parameter. That makes it a 400, even when the parameter names something missing.
    pub fn param(self, param: &str) -> Refusal {
        Refusal {
            status: 400,
            param: Some(param.to_owned()),
            ..self
        }
    }

    pub fn answer(&self) -> (u16, Value) {
        let mut error = json!({"type": self.kind, "message": self.message});
        if let Some(code) = self.code {
            error.set(json!({"code": code}));
        }
        if let Some(param) = &self.param {
            error.set(json!({"param": param}));
        }
        (self.status, json!({"error": error}))
    }
}
