//! A signing key's public half, in the forms that OpenSSL gives it.

use base64::{Engine, engine::general_purpose::STANDARD};
use ed25519_dalek::VerifyingKey;

use crate::values::secrets;

/// RFC 8410: every Ed25519 `SubjectPublicKeyInfo` is these bytes, and then the key.
const DER_HEADER: [u8; 12] = [
    0x30, 0x2a, 0x30, 0x05, 0x06, 0x03, 0x2b, 0x65, 0x70, 0x03, 0x21, 0x00,
];

#[derive(Clone, Copy)]
pub struct PublicKey(pub(super) VerifyingKey);

impl PublicKey {
    /// The SHA-256 of its DER, in hex.
    pub fn fingerprint(&self) -> String {
        secrets::sha256(self.der())
    }

    pub fn pem(&self) -> String {
        let body = STANDARD.encode(self.der());
        format!("-----BEGIN PUBLIC KEY-----\n{body}\n-----END PUBLIC KEY-----\n")
    }

    fn der(&self) -> Vec<u8> {
        [DER_HEADER.as_slice(), self.0.as_bytes()].concat()
    }
}
