//! Runs a form's server function. A form that is refused comes back on its own page, with what was typed.

use std::sync::{
    Arc, Mutex, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use aether_core::{Error, Result, Shop};
use axum::{
    Router,
    body::{Body, to_bytes},
    extract::{Request, State},
    http::{HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::{ServerFnError, expect_context, provide_context};
use tower::ServiceExt;

use super::{Fields, Visit, local_path, problem};

pub const FLASH: &str = "flash";
const MOST_BYTES: usize = 512 * 1024;

pub enum Reply {
    Go(String),
    /// Back to the form's page, with a sentence.
    Tell(String),
    /// The form's page, with something to show that must be in no address and no store.
    Show(Vec<(String, String)>),
}

impl Reply {
    pub fn tell(sentence: &str) -> Result<Self> {
        Ok(Self::Tell(sentence.into()))
    }
}

#[derive(Default)]
pub struct Returned {
    pub action: String,
    pub fields: Fields,
    pub message: Option<String>,
    pub is_refusal: bool,
    /// The field that a refusal belongs beside.
    pub field: &'static str,
    pub shown: Vec<(String, String)>,
    is_placed: AtomicBool,
}

impl Returned {
    /// The message, for the first part of the page that asks.
    pub fn place_message(&self) -> Option<String> {
        self.message
            .clone()
            .filter(|_| !self.is_placed.swap(true, Ordering::Relaxed))
    }
}

#[derive(Clone, Default)]
struct Outcome(Arc<Mutex<Option<Result<Reply>>>>);

/// The whole body of a server function. Its outcome goes to `submit`, since Leptos would put an error in the URL.
pub async fn answer<F: Future<Output = Result<Reply>>>(
    work: impl FnOnce(Visit) -> F,
) -> Result<(), ServerFnError> {
    let (visit, outcome) = (expect_context::<Visit>(), expect_context::<Outcome>());
    let reply = Box::pin(work(visit)).await;
    *outcome.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(reply);
    Ok(())
}

pub fn form_paths() -> Vec<&'static str> {
    leptos::server_fn::axum::server_fn_paths()
        .map(|(path, _)| path)
        .collect()
}

pub async fn submit(State((shop, pages)): State<(Shop, Router)>, request: Request) -> Response {
    let (parts, body) = request.into_parts();
    let Ok(body) = to_bytes(body, MOST_BYTES).await else {
        return problem::page(
            &shop,
            &Error::TooLarge(
                "The form is over the limit of 512 KiB, or was cut off. Go back and shorten it."
                    .into(),
            ),
        );
    };
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    let (fields, outcome) = (Fields::parse(&body), Outcome::default());
    let context = (visit.clone(), outcome.clone());
    let provide = move || {
        provide_context(context.0.clone());
        provide_context(context.1.clone());
    };
    leptos_axum::handle_server_fns_with_context(
        provide,
        Request::from_parts(parts.clone(), body.into()),
    )
    .await;
    let outcome = outcome
        .0
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .take();
    let outcome = outcome.unwrap_or_else(|| {
        Err(Error::invalid(
            "",
            "That form could not be read. Go back, reload the page and try again.",
        ))
    });
    respond(pages, parts, &visit, fields, outcome).await
}

pub async fn respond(
    pages: Router,
    mut request: Parts,
    visit: &Visit,
    fields: Fields,
    outcome: Result<Reply>,
) -> Response {
    let back = local_path(fields.get("back")).map(str::to_owned);
    let mut returned = Returned {
        action: visit.path().into(),
        fields,
        ..Default::default()
    };
    let mut status = StatusCode::OK;
    let redirect = |to: &str| {
        let mut response = HeaderValue::try_from(to)
            .map(|to| (StatusCode::SEE_OTHER, [(header::LOCATION, to)]))
            .map_err(|_| StatusCode::BAD_GATEWAY)
            .into_response();
        visit.set_cookies(&mut response);
        response
    };
    match outcome {
        Ok(Reply::Go(to)) => return redirect(&to),
        Ok(Reply::Tell(sentence))
            if visit.account.is_some() && visit.session.insert(FLASH, &sentence).await.is_ok() =>
        {
            return redirect(back.as_deref().unwrap_or("/"));
        }
        Ok(Reply::Tell(sentence)) => returned.message = Some(sentence),
        Ok(Reply::Show(shown)) => returned.shown = shown,
        Err(error)
            if back.is_none()
                || matches!(error, Error::Unauthenticated(_) | Error::Forbidden(_)) =>
        {
            return problem::page(&visit.shop, &error);
        }
        Err(error) => {
            (status, returned.is_refusal, returned.message) =
                (problem::status_of(&error), true, Some(error.explain()));
            returned.field = if let Error::Invalid { field, .. } = error {
                field
            } else {
                ""
            };
        }
    }
    (request.method, request.uri) = (
        Method::GET,
        back.and_then(|back| back.parse().ok()).unwrap_or_default(),
    );
    let (session, network) = (visit.session.clone(), visit.network);
    request.extensions.clear();
    request.extensions.insert(session);
    request.extensions.insert(network);
    request.extensions.insert(Arc::new(returned));
    let Ok(mut response) = pages
        .oneshot(Request::from_parts(request, Body::empty()))
        .await;
    if response.status().is_success() {
        *response.status_mut() = status;
    }
    visit.set_cookies(&mut response);
    response
}

/// Somebody has opened the address that a form was sent to.
pub async fn reopen() -> Redirect {
    Redirect::to("/")
}
