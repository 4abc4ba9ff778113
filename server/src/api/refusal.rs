//! An error, as JSON.

use aether_core::{Error, Shop};
use axum::{
    Json,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use utoipa::ToSchema;

pub struct Refusal {
    error: Error,
    /// Where HTTP has a better status and code than the error's own.
    instead: Option<(StatusCode, &'static str)>,
}

#[derive(Serialize, ToSchema)]
pub struct Failure {
    error: Cause,
}

#[derive(Serialize, ToSchema)]
pub struct Cause {
    /// Stable, for programs.
    code: &'static str,
    /// A sentence for people.
    message: String,
}

impl<E: Into<Error>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self {
            error: error.into(),
            instead: None,
        }
    }
}

impl Refusal {
    pub fn too_slow() -> Self {
        Self::with(
            StatusCode::REQUEST_TIMEOUT,
            "too_slow",
            Error::conflict("The request's body did not arrive within 10 seconds."),
        )
    }

    pub fn wrong_method() -> Self {
        Self::with(
            StatusCode::METHOD_NOT_ALLOWED,
            "method_not_allowed",
            Error::conflict("This route does not take that method."),
        )
    }

    pub fn with(status: StatusCode, code: &'static str, error: Error) -> Self {
        Self {
            error,
            instead: Some((status, code)),
        }
    }

    pub fn cause(&self) -> Cause {
        let code = match &self.error {
            Error::Invalid { .. } => "invalid_request",
            Error::NotFound(_) => "not_found",
            Error::Unauthenticated(_) => "unauthorized",
            Error::Forbidden(_) => "forbidden",
            Error::Suspended => "suspended",
            Error::Conflict(_) => "conflict",
            Error::PaymentRequired { code, .. } | Error::TooMany { code, .. } => code,
            Error::TooLarge(_) => "too_large",
            Error::Overloaded => "overloaded",
            Error::Outage(_) => "service_unavailable",
            Error::Fault(_) => "internal_error",
        };
        Cause {
            code: self.instead.map_or(code, |(_, code)| code),
            message: self.error.explain(),
        }
    }

    pub fn body(&self) -> Failure {
        Failure {
            error: self.cause(),
        }
    }

    pub fn into_page(self, shop: &Shop) -> Response {
        self.finish(aether_app::error_page(shop, &self.error))
    }

    fn finish(&self, mut response: Response) -> Response {
        *response.status_mut() = match self.instead {
            Some((status, _)) => status,
            None => aether_app::status_of(&self.error),
        };
        add_headers(&self.error, response.headers_mut());
        response
    }
}

/// What a program needs in order to try again.
fn add_headers(error: &Error, headers: &mut HeaderMap) {
    match error {
        Error::TooMany {
            code, retry_after, ..
        } => {
            let seconds = retry_after.as_millis().div_ceil(1_000) as u64;
            headers.insert(header::RETRY_AFTER, seconds.max(1).into());
            if *code == "rate_limited" {
                headers.insert("x-opsmantik-ratelimit", HeaderValue::from(1));
            } else if *code == "quota_exceeded" {
                headers.insert("x-opsmantik-quota-exceeded", HeaderValue::from(1));
            }
        }
        Error::Overloaded => {
            headers.insert(header::RETRY_AFTER, HeaderValue::from(1));
        }
        Error::Unauthenticated(_) => {
            headers.insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        _ => {}
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        self.finish(Json(self.body()).into_response())
    }
}
