//! An RFC 3161 timestamp authority. Its replies are signed, and `openssl ts` verifies them against
//! the certificate at `/sandbox/authority.pem`.

mod asn1;
mod identity;
mod reply;

use std::sync::{Arc, Mutex};

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use der::Decode;

use self::{identity::Identity, reply::Request};
use crate::{sandbox::World, store::lock};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// What a test can have the authority do wrong, until the sandbox is healed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AuthorityFault {
    Down,
    /// Answers 200 with a web page.
    NotAnAuthority,
    /// Sends a sound token under a status that withholds it.
    Rejects,
    OtherHash,
    OtherNonce,
    NoNonce,
}

#[derive(Default)]
pub(crate) struct Runtime {
    pub fault: Mutex<Option<AuthorityFault>>,
}

pub(crate) fn routes() -> Router<Arc<World>> {
    Router::new().route("/timestamp", post(stamp))
}

pub(crate) fn pages() -> Router<Arc<World>> {
    Router::new().route("/sandbox/authority.pem", get(root_certificate))
}

async fn stamp(State(world): State<Arc<World>>, query: Bytes) -> Response {
    let fault = *lock(&world.timestamp.fault);
    let Ok(mut request) = Request::from_der(&query) else {
        return (StatusCode::BAD_REQUEST, "That is not an RFC 3161 request.").into_response();
    };
    let mut status = reply::GRANTED;
    match fault {
        Some(AuthorityFault::Down) => return StatusCode::SERVICE_UNAVAILABLE.into_response(),
        Some(AuthorityFault::NotAnAuthority) => return "<h1>Welcome</h1>".into_response(),
        Some(AuthorityFault::Rejects) => status = reply::REJECTED,
        Some(AuthorityFault::OtherHash) => request.imprint.spoil(),
        Some(AuthorityFault::OtherNonce) => request.nonce = request.nonce.map(|nonce| nonce ^ 1),
        Some(AuthorityFault::NoNonce) => request.nonce = None,
        None => {}
    }
    let reply = Identity::of(&world)
        .and_then(|identity| reply::write(&request, status, world.clock.now(), &identity));
    answer("application/timestamp-reply", reply)
}

async fn root_certificate(State(world): State<Arc<World>>) -> Response {
    let pem = Identity::of(&world).map(|identity| identity.certificate_pem());
    answer("text/plain; charset=utf-8", pem)
}

fn answer(kind: &'static str, content: Outcome<impl IntoResponse>) -> Response {
    match content {
        Ok(content) => ([("content-type", kind)], content).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}
