//! Runs a form's server function, and answers the browser.
//!
//! A form that is refused comes back on its own page, with what was typed: the page that its
//! `back` field names is rendered again, with a [`Returned`] in the visit.

use std::sync::Arc;

use aether_core::{Error, Shop};
use axum::{
    Router,
    body::{Body, to_bytes},
    extract::{Request, State},
    http::{HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::provide_context;
use tower::ServiceExt;

use super::{Fields, FormError, Reply, Returned, Visit, local_path, problem};

const MOST_BYTES: usize = 512 * 1024;

type Outcome = Result<Reply, FormError>;

pub async fn submit(State((shop, pages)): State<(Shop, Router)>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let Ok(body) = to_bytes(body, MOST_BYTES).await else {
        let message = "The form is over the limit of 512 KiB, or was cut off. \
                       Go back and shorten it.";
        return problem::page(&shop, &Error::TooLarge(message.into()));
    };
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    let fields = Fields::parse(&body);
    let request = Request::from_parts(parts.clone(), body.into());
    let outcome = run_server_function(visit.clone(), request).await;
    respond(pages, parts, &visit, fields, outcome).await
}

async fn run_server_function(visit: Visit, request: Request) -> Outcome {
    let provide_visit = move || provide_context(visit.clone());
    let response = leptos_axum::handle_server_fns_with_context(provide_visit, request).await;
    let outcome = response
        .into_response()
        .extensions_mut()
        .remove::<Outcome>();
    // There is none when no function has that address.
    outcome.unwrap_or_else(|| Err(FormError::unreadable()))
}

pub async fn respond(
    pages: Router,
    request: Parts,
    visit: &Visit,
    fields: Fields,
    outcome: Outcome,
) -> Response {
    let back = local_path(fields.get("back")).map(str::to_owned);
    let has_a_page = back.is_some();
    let back = back.unwrap_or_else(|| "/".into());
    let mut status = StatusCode::OK;
    let mut returned = Returned {
        action: visit.path().into(),
        fields,
        ..Default::default()
    };
    match outcome {
        Ok(Reply::Go(to)) => return redirect(visit, &to),
        Ok(Reply::Tell(sentence)) => {
            // A stranger is given no session to carry the sentence across a redirect.
            if visit.account.is_some() && visit.flash(&sentence).await.is_ok() {
                return redirect(visit, &back);
            }
            returned.message = Some(sentence);
        }
        Ok(Reply::Show(value)) => returned.shown = Some(value),
        Err(error) => {
            let error = error.cause();
            let is_shut_out = matches!(error, Error::Unauthenticated(_) | Error::Forbidden(_));
            if is_shut_out || !has_a_page {
                return problem::page(&visit.shop, error);
            }
            status = problem::status_of(error);
            returned.is_refusal = true;
            returned.needs_payment = status == StatusCode::PAYMENT_REQUIRED;
            returned.message = Some(error.explain());
            if let Error::Invalid { field, .. } = error {
                returned.field = field;
            }
        }
    }
    let request = request_for_page(request, visit, &back, returned);
    let Ok(mut response) = pages.oneshot(request).await;
    if response.status().is_success() {
        *response.status_mut() = status;
    }
    visit.set_cookies(&mut response);
    response
}

fn redirect(visit: &Visit, to: &str) -> Response {
    let mut response = match HeaderValue::try_from(to) {
        Ok(to) => (StatusCode::SEE_OTHER, [(header::LOCATION, to)]).into_response(),
        // Only an outside service can have given such an address.
        Err(_) => StatusCode::BAD_GATEWAY.into_response(),
    };
    visit.set_cookies(&mut response);
    response
}

/// Turns the form's request into the same visitor's request for the page at `path`.
fn request_for_page(mut request: Parts, visit: &Visit, path: &str, returned: Returned) -> Request {
    request.method = Method::GET;
    request.uri = path.parse().unwrap_or_default();
    // The router would add the page's path parameters to the form's.
    request.extensions.clear();
    request.extensions.insert(visit.session.clone());
    request.extensions.insert(visit.network);
    request.extensions.insert(Arc::new(returned));
    Request::from_parts(request, Body::empty())
}

/// Somebody has opened the address that a form was sent to.
pub async fn reopen() -> Redirect {
    Redirect::to("/")
}
