//! The key by which a repeat of a billed unit is known.

use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::values::clock::Time;

/// The same fields within this long are the same unit.
const BUCKET_MS: i64 = 5_000;

#[derive(Clone, Copy)]
pub(super) struct Key {
    digest: [u8; 32],
    bucket: i64,
}

/// What the ledger's unique index holds: a key's bucket, and the high and the low half of its first
/// 128 bits. As JSON it is an array.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, sqlx::FromRow)]
pub(super) struct KeyIndex(pub i64, pub i64, pub i64);

impl Key {
    pub fn of(fields: &[&str], at: Time) -> Self {
        let bucket = at.0.div_euclid(BUCKET_MS);
        let mut hash = Sha256::new();
        for field in fields {
            add_field(&mut hash, field);
        }
        add_field(&mut hash, &bucket.to_string());
        Self {
            digest: hash.finalize().into(),
            bucket,
        }
    }

    pub fn index(&self) -> KeyIndex {
        let (words, _) = self.digest.as_chunks();
        let high = i64::from_be_bytes(words[0]);
        let low = i64::from_be_bytes(words[1]);
        KeyIndex(self.bucket, high, low)
    }

    pub fn ingest_id(&self) -> String {
        ingest_id(&self.hex())
    }

    /// `hex::encode` goes a character at a time, which shows in the profile of a flood.
    pub fn hex(&self) -> String {
        let mut digits = vec![0; 64];
        hex::encode_to_slice(self.digest, &mut digits).expect("two digits for each byte");
        String::from_utf8(digits).expect("hex is ASCII")
    }
}

/// Each field is preceded by its length, so that two cannot run together.
fn add_field(hash: &mut Sha256, field: &str) {
    hash.update((field.len() as u64).to_be_bytes());
    hash.update(field);
}

pub(super) fn ingest_id(key_hex: &str) -> String {
    ["ing_", key_hex.get(..32).unwrap_or(key_hex)].concat()
}
