//! A certificate: a statement in a DSSE envelope, signed with Ed25519.
//! This format must verify for ever.

use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE, URL_SAFE_NO_PAD},
};
use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};

use super::{PublicKey, Verdict};
use crate::{Error, Result, text::wording, values::secrets};

pub const PAYLOAD_TYPE: &str = "application/vnd.verifrax.certificate+json";

#[derive(Clone, Serialize, Deserialize)]
pub struct Statement {
    pub verifrax_version: String,
    /// The SHA-256 of the upload, in hex.
    pub bundle_hash: String,
    pub profile_id: String,
    pub verdict: Verdict,
    pub reason_codes: Vec<String>,
    pub executed_at: String,
}

#[derive(Serialize, Deserialize, utoipa::ToSchema)]
pub struct Envelope {
    /// The statement's JSON, in base64.
    payload: String,
    #[serde(rename = "payloadType")]
    payload_type: String,
    signatures: Vec<Seal>,
}

#[derive(Serialize, Deserialize, utoipa::ToSchema)]
struct Seal {
    #[serde(default)]
    keyid: String,
    sig: String,
}

#[derive(Serialize, Deserialize, utoipa::ToSchema)]
pub struct KeySet {
    pub keys: Vec<Jwk>,
}

#[derive(Default, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(default)]
pub struct Jwk {
    kty: String,
    crv: String,
    alg: String,
    #[serde(rename = "use")]
    purpose: String,
    pub kid: String,
    pub x: String,
}

impl Seal {
    fn signature(&self) -> Option<Signature> {
        Signature::from_slice(&base64(&self.sig)?).ok()
    }
}

impl Jwk {
    pub fn of(key: &VerifyingKey) -> Self {
        Self::with_x(URL_SAFE_NO_PAD.encode(key.as_bytes()))
    }

    pub fn with_x(x: String) -> Self {
        let kid = secrets::sha256(&x)[..32].to_owned();
        Self {
            kty: "OKP".into(),
            crv: "Ed25519".into(),
            alg: "EdDSA".into(),
            purpose: "sig".into(),
            kid,
            x,
        }
    }

    fn key(&self) -> Option<VerifyingKey> {
        let bytes = URL_SAFE_NO_PAD.decode(&self.x).ok()?;
        VerifyingKey::from_bytes(&bytes.try_into().ok()?).ok()
    }

    /// A seal need not name its key.
    fn signed(&self, message: &[u8], seal: &Seal) -> bool {
        if !seal.keyid.is_empty() && seal.keyid != self.kid {
            return false;
        }
        match (self.key(), seal.signature()) {
            (Some(key), Some(signature)) => key.verify_strict(message, &signature).is_ok(),
            _ => false,
        }
    }
}

impl KeySet {
    pub fn public_keys(&self) -> Vec<PublicKey> {
        self.keys
            .iter()
            .filter_map(Jwk::key)
            .map(PublicKey)
            .collect()
    }

    pub fn parse(file: &[u8]) -> Result<Self> {
        json(file).ok_or_else(|| {
            Error::invalid(
                "keys",
                "That is not a JWK set. Download /.well-known/certificate-keys.json.",
            )
        })
    }
}

impl Envelope {
    pub fn sign(statement: &Statement, key: &SigningKey) -> Result<Self> {
        let payload = serde_json::to_vec(statement)?;
        let signature = key.sign(&signed_bytes(PAYLOAD_TYPE, &payload));
        let signatures = vec![Seal {
            keyid: Jwk::of(&key.verifying_key()).kid,
            sig: STANDARD.encode(signature.to_bytes()),
        }];
        Ok(Self {
            payload: STANDARD.encode(payload),
            payload_type: PAYLOAD_TYPE.into(),
            signatures,
        })
    }

    pub fn parse(file: &[u8]) -> Result<Self> {
        json(file).ok_or_else(|| {
            Error::invalid(
                "certificate",
                "That is not a certificate. Use the whole JSON file, unchanged.",
            )
        })
    }

    /// Returns what is stated, and the key that signed it.
    pub fn verify(&self, keys: &KeySet) -> Result<(Statement, PublicKey)> {
        let payload = base64(&self.payload).ok_or_else(|| refusal("its payload is not base64"))?;
        let message = signed_bytes(&self.payload_type, &payload);
        let has_signed = |key: &&Jwk| {
            self.signatures
                .iter()
                .any(|seal| key.signed(&message, seal))
        };
        let Some(signer) = keys.keys.iter().find(has_signed).and_then(Jwk::key) else {
            return Err(refusal(
                "it has been changed, or none of these keys signed it",
            ));
        };
        match serde_json::from_slice(&payload) {
            Ok(statement) if self.payload_type == PAYLOAD_TYPE => {
                Ok((statement, PublicKey(signer)))
            }
            _ => Err(refusal("it is signed, but it is not a VERIFRAX statement")),
        }
    }
}

fn refusal(why: &str) -> Error {
    Error::invalid(
        "certificate",
        format!("This certificate is not valid: {why}."),
    )
}

fn signed_bytes(payload_type: &str, payload: &[u8]) -> Vec<u8> {
    let header = format!(
        "DSSEv1 {} {payload_type} {} ",
        payload_type.len(),
        payload.len()
    );
    [header.as_bytes(), payload].concat()
}

/// DSSE allows either alphabet.
fn base64(text: &str) -> Option<Vec<u8>> {
    STANDARD
        .decode(text)
        .or_else(|_| URL_SAFE.decode(text))
        .ok()
}

fn json<T: serde::de::DeserializeOwned>(file: &[u8]) -> Option<T> {
    serde_json::from_str(&wording::decode(file)?).ok()
}
