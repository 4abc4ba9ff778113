//! The forms in which an address, and an id that opens a private page, may be stored.

use super::{address::EmailAddress, ids::SessionId, secrets::Vault, stored_as};
use crate::Result;

/// The id of a Checkout Session, encrypted.
#[derive(Clone)]
pub struct SealedSession(String);

stored_as!(SealedSession, String, |id| id.0.clone(), |text| Ok(
    SealedSession(text)
));

impl SealedSession {
    pub fn open(&self, vault: &Vault) -> Result<SessionId> {
        vault.open(&self.0)
    }
}

impl Vault {
    pub fn address_hash(&self, address: &EmailAddress) -> String {
        self.hash("address", address.as_str())
    }

    /// An account's row holds its `address_hash`. Without the key, this cannot be matched with it
    /// or with the address's other mark, so where and when one was written tells nothing.
    pub fn mark_key(&self, mark: &str, address_hash: &str) -> String {
        self.hash(&format!("mark {mark}"), address_hash)
    }

    /// The key of the count of an inbox's free exchanges.
    pub fn trial_key(&self, address: &EmailAddress) -> String {
        self.hash("trial of inbox", &address.inbox())
    }

    pub fn session_hash(&self, id: &SessionId) -> String {
        self.hash("checkout session", id.as_str())
    }

    pub fn seal_session(&self, id: &SessionId) -> SealedSession {
        SealedSession(self.seal(id))
    }
}
