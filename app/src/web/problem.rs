//! An error, as a page.

use aether_core::{Error, Shop};
use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

use super::{Document, Width, frame::framed};
use crate::ui::Html;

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
    framed(shop, None, describe(error), None, status_of(error))
}

pub async fn not_found() -> Problem {
    let message = "There is no page at this address. Check it for a missing or extra character.";
    Problem(Error::NotFound(message.into()))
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
    let title = match error {
        Error::NotFound(_) => "Nothing here",
        Error::Unauthenticated(_) => "You are signed out",
        Error::Forbidden(_) | Error::Suspended => "Not allowed",
        _ => "That did not work",
    };
    let is_signed_out = matches!(error, Error::Unauthenticated(_));
    let body = Html::render(|| view! { <Explanation sentence=error.explain() is_signed_out /> });
    Document::headed(title, Width::Narrow, body)
}

#[component]
fn Explanation(sentence: String, is_signed_out: bool) -> impl IntoView {
    let way_on = if is_signed_out {
        view! { <a class="button" href="/sign-in">"Sign in"</a> }
    } else {
        view! { <a class="button" href="/">"Go to the shop"</a> }
    };
    view! {
        <p>{sentence}</p>
        <div class="actions">{way_on}</div>
    }
}
