//! An error, as a page.

use aether_core::{Error, Shop};
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};

use super::{Document, Width, document};
use crate::ui;

pub struct Problem(Error);

impl<E: Into<Error>> From<E> for Problem {
    fn from(error: E) -> Self {
        Self(error.into())
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (status_of(&self.0), describe(&self.0)).into_response()
    }
}

/// For when there is no visit to frame it with.
pub fn page(shop: &Shop, error: &Error) -> Response {
    document::framed(shop, None, &describe(error), None, status_of(error))
}

pub async fn not_found() -> Problem {
    Problem(Error::NotFound(
        "There is no page at this address. Check it for a missing or extra character.".into(),
    ))
}

pub fn status_of(error: &Error) -> StatusCode {
    match error {
        Error::Invalid { .. } => StatusCode::BAD_REQUEST,
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        Error::Unauthenticated(_) => StatusCode::UNAUTHORIZED,
        Error::Forbidden(_) | Error::Suspended => StatusCode::FORBIDDEN,
        Error::Conflict(_) => StatusCode::CONFLICT,
        Error::PaymentRequired { .. } => StatusCode::PAYMENT_REQUIRED,
        Error::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
        Error::TooMany { .. } => StatusCode::TOO_MANY_REQUESTS,
        Error::Overloaded => StatusCode::SERVICE_UNAVAILABLE,
        Error::Outage(_) => StatusCode::BAD_GATEWAY,
        Error::Fault(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

fn describe(error: &Error) -> Document {
    let (title, label, to) = match error {
        Error::NotFound(_) => ("Nothing here", "Go to the shop", "/"),
        Error::Unauthenticated(_) => ("You are signed out", "Sign in", "/sign-in"),
        Error::Forbidden(_) | Error::Suspended => ("Not allowed", "Go to the shop", "/"),
        _ => ("That did not work", "Go to the shop", "/"),
    };
    Document::headed(
        title,
        Width::Narrow,
        [
            ui::para(error.explain()),
            ui::actions([ui::button_link(label, to)]),
        ],
    )
}
