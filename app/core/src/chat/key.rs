//! The key that only a browser holds, and what is derived from it.

use crate::{
    Shop,
    values::secrets::{self, Vault},
};

/// The value of the browser's chat cookie. It is stored nowhere.
#[derive(Clone)]
pub struct ChatKey(String);

impl ChatKey {
    pub fn generate() -> Self {
        Self(secrets::token())
    }

    pub fn parse(cookie: &str) -> Option<Self> {
        (cookie.len() == 48 && cookie.bytes().all(|byte| byte.is_ascii_hexdigit()))
            .then(|| Self(cookie.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The key of this browser's trial count. It cannot be matched with a conversation's row.
    pub fn trial(&self, shop: &Shop) -> String {
        shop.vault.hash("trial of browser", &self.0)
    }

    /// The id of the row in one of this browser's places. No two can be matched with each other.
    pub fn row(&self, shop: &Shop, place: usize) -> String {
        match place {
            // Where a browser's only conversation was kept, before it could have several.
            0 => shop.vault.hash("transcript", &self.0),
            _ => shop.vault.hash(&format!("transcript {place}"), &self.0),
        }
    }

    pub(super) fn vault(&self, shop: &Shop) -> Vault {
        shop.vault.with(&self.0)
    }
}
