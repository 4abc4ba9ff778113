//! What a request names: the id in its path, and the fields of its form or query string.

use std::collections::BTreeMap;

use aether_core::{Error, values::typed};
use axum::{
    extract::{FromRequestParts, Path},
    http::request::Parts,
};
use serde::{Deserialize, Serialize};

use super::problem::Problem;

/// The one id in a page's path. Anything that cannot be an id is a page that does not exist.
pub struct Id(pub String);

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Problem> {
        let id = Path::<String>::from_request_parts(request, state)
            .await
            .ok();
        let id = id.filter(|id| typed::is_id(id.strip_suffix(".json").unwrap_or(id)));
        Ok(Self(id.ok_or_else(|| Error::not_found("that page"))?.0))
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Fields(BTreeMap<String, String>);

impl Fields {
    pub fn parse(encoded: &[u8]) -> Self {
        Self(url::form_urlencoded::parse(encoded).into_owned().collect())
    }

    /// Empty when it was not sent.
    pub fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }

    /// Empty unless it could be an id.
    pub fn id(&self, name: &str) -> &str {
        Some(self.get(name))
            .filter(|id| typed::is_id(id))
            .unwrap_or_default()
    }

    pub fn is_ticked(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    /// A query string with some fields changed. An empty one is left out.
    pub fn query_with(&self, changes: &[(&str, &str)]) -> String {
        let kept = self
            .0
            .iter()
            .filter(|(name, _)| changes.iter().all(|change| change.0 != *name));
        let pairs = kept
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .chain(changes.iter().copied());
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs.filter(|pair| !pair.1.is_empty()))
            .finish();
        format!("?{query}")
    }
}

/// What people type may be a question or an address.
impl std::fmt::Debug for Fields {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Fields(..)")
    }
}

/// A path on this site, and so one that is safe to send a browser to.
pub fn local_path(text: &str) -> Option<&str> {
    let is_plain = text.len() <= 2_000
        && text
            .bytes()
            .all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    Some(text).filter(|path| {
        is_plain
            && path.starts_with('/')
            && !path.starts_with("//")
            && path.parse::<axum::http::Uri>().is_ok()
    })
}
