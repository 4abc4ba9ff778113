//! What a page's address names: the id in its path, and its query.

use aether_core::{Error, values::typed};
use axum::{
    extract::{FromRequestParts, Path},
    http::request::Parts,
};
use serde::de::DeserializeOwned;

use super::{Fields, decode, problem::Problem};

/// The one id in a page's path. Anything that cannot be an id is a page that does not exist.
pub struct Id<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Id<T> {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Problem> {
        match Path::<String>::from_request_parts(request, state).await {
            Ok(Path(name)) if typed::is_id(&name) => Ok(Self(decode::from_text(&name)?)),
            _ => Err(Error::not_found("that page").into()),
        }
    }
}

/// A query string, read into a struct as tolerantly as a form is.
pub struct Query<T>(pub T);

impl<S: Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Problem> {
        let query = request.uri.query().unwrap_or_default();
        Ok(Self(decode::from_fields(&Fields::parse(query.as_bytes()))?))
    }
}
