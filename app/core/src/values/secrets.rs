//! Random tokens, keyed hashes and encryption.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD as BASE64};
use chacha20poly1305::{XChaCha20Poly1305, aead::Aead};
use hmac::{Hmac, KeyInit, Mac};
use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::{Error, Result};

/// 192 random bits, as hex.
pub fn token() -> String {
    hex::encode(rand::random::<[u8; 24]>())
}

pub fn id(prefix: &str) -> String {
    format!("{prefix}_{}", hex::encode(rand::random::<[u8; 10]>()))
}

/// A code that can be read aloud. It has no vowels, so it spells no word, and no T, so it spells no
/// internal name.
pub fn readable_code(length: usize) -> String {
    const LETTERS: &[u8] = b"23456789BCFGHJKMNPQRVWXZ";
    (0..length)
        .map(|_| LETTERS[rand::random_range(0..LETTERS.len())] as char)
        .collect()
}

pub fn sha256(data: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(data))
}

pub fn hmac(key: &[u8], parts: &[&[u8]]) -> [u8; 32] {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
    parts.iter().for_each(|part| mac.update(part));
    mac.finalize().into_bytes().into()
}

/// Compares secrets in constant time.
pub fn same(a: &str, b: &str) -> bool {
    a.as_bytes().ct_eq(b.as_bytes()).into()
}

/// A key that hashes and encrypts. The shop has one from `SECRET_KEY`; others come from a cookie or
/// an API key.
#[derive(Clone)]
pub struct Vault([u8; 32]);

impl Vault {
    pub fn new(secret: &str) -> Self {
        Self(hmac(b"aether vault", &[secret.as_bytes()]))
    }

    /// A vault that needs `secret` as well as this one's key.
    pub fn with(&self, secret: &str) -> Self {
        Self(hmac(&self.0, &[b"derive\0", secret.as_bytes()]))
    }

    /// Hashes made for different purposes cannot be matched with each other.
    pub fn hash(&self, purpose: &str, value: &str) -> String {
        hex::encode(
            &hmac(
                &self.0,
                &[b"hash\0", purpose.as_bytes(), b"\0", value.as_bytes()],
            )[..20],
        )
    }

    pub fn seal<T: Serialize + ?Sized>(&self, value: &T) -> String {
        let plain = serde_json::to_vec(value).expect("our own types serialise");
        let nonce: [u8; 24] = rand::random();
        let sealed = self
            .cipher()
            .encrypt(&nonce.into(), plain.as_slice())
            .expect("the text fits the cipher");
        BASE64.encode([nonce.as_slice(), &sealed].concat())
    }

    pub fn open<T: DeserializeOwned>(&self, sealed: &str) -> Result<T> {
        let unreadable = || Error::fault("an encrypted value does not open under this key");
        let bytes = BASE64.decode(sealed).map_err(|_| unreadable())?;
        let (nonce, body) = bytes.split_first_chunk::<24>().ok_or_else(unreadable)?;
        let plain = self
            .cipher()
            .decrypt(&(*nonce).into(), body)
            .map_err(|_| unreadable())?;
        serde_json::from_slice(&plain).map_err(|_| unreadable())
    }

    fn cipher(&self) -> XChaCha20Poly1305 {
        XChaCha20Poly1305::new(&hmac(&self.0, &[b"seal"]).into())
    }
}
