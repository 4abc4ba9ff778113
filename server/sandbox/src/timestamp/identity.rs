//! The authority's key and its self-signed certificate. They are kept with the sandbox's state, so
//! that a timestamp still verifies after a restart.

use base64::{Engine, engine::general_purpose::STANDARD};
use der::{Encode, Tag, asn1::BitStringRef};
use ring::{
    rand::SystemRandom,
    signature::{ECDSA_P256_SHA256_ASN1_SIGNING as ECDSA, EcdsaKeyPair, KeyPair},
};
use serde_json::json;

use super::{
    Outcome,
    asn1::{octets, oid, sequence, set, tagged, value},
};
use crate::{fields::Fields, sandbox::World};

const RECORD: &str = "timestamp_authority";
const NAME: &str = "Sandbox timestamp authority, not to be trusted";
const SERIAL_NUMBER: u8 = 1;
const VERSION_3: u8 = 2;

const COMMON_NAME: &str = "2.5.4.3";
const EC_PUBLIC_KEY: &str = "1.2.840.10045.2.1";
const P_256: &str = "1.2.840.10045.3.1.7";
const ECDSA_WITH_SHA_256: &str = "1.2.840.10045.4.3.2";
const EXTENDED_KEY_USAGE: &str = "2.5.29.37";
const TIME_STAMPING: &str = "1.3.6.1.5.5.7.3.8";

pub struct Identity {
    key: EcdsaKeyPair,
    pub certificate: Vec<u8>,
}

impl Identity {
    pub fn of(world: &World) -> Outcome<Self> {
        let mut records = world.store.lock();
        if records.get(RECORD).is_null() {
            let secret = EcdsaKeyPair::generate_pkcs8(&ECDSA, &SystemRandom::new())
                .map_err(|_| "no key could be made")?;
            let certificate = self_signed(&key_from(secret.as_ref())?)?;
            let record = json!({
                "secret": hex::encode(secret),
                "certificate": hex::encode(certificate),
            });
            records.put(RECORD, RECORD, record);
        }
        let record = records.get(RECORD);
        Ok(Self {
            key: key_from(&hex::decode(record.text("secret"))?)?,
            certificate: hex::decode(record.text("certificate"))?,
        })
    }

    pub fn sign(&self, message: &[u8]) -> Outcome<Vec<u8>> {
        sign(&self.key, message)
    }

    pub fn certificate_pem(&self) -> String {
        let mut pem = String::from("-----BEGIN CERTIFICATE-----\n");
        for line in self.certificate.chunks(48) {
            STANDARD.encode_string(line, &mut pem);
            pem.push('\n');
        }
        pem + "-----END CERTIFICATE-----\n"
    }
}

/// How a signature names the certificate: by its issuer and serial number.
pub fn signer() -> der::Result<Vec<u8>> {
    sequence(&[name()?, SERIAL_NUMBER.to_der()?])
}

pub fn signature_algorithm() -> der::Result<Vec<u8>> {
    sequence(&[oid(ECDSA_WITH_SHA_256)?])
}

fn self_signed(key: &EcdsaKeyPair) -> Outcome<Vec<u8>> {
    // The sandbox's clock can be moved anywhere.
    let validity = sequence(&[
        value(Tag::UtcTime, b"700101000000Z")?,
        value(Tag::GeneralizedTime, b"99991231235959Z")?,
    ])?;
    let public_key = sequence(&[
        sequence(&[oid(EC_PUBLIC_KEY)?, oid(P_256)?])?,
        BitStringRef::from_bytes(key.public_key().as_ref())?.to_der()?,
    ])?;
    let is_critical = true;
    let only_for_timestamps = sequence(&[
        oid(EXTENDED_KEY_USAGE)?,
        is_critical.to_der()?,
        octets(&sequence(&[oid(TIME_STAMPING)?])?)?,
    ])?;
    let body = sequence(&[
        tagged(0, &VERSION_3.to_der()?)?,
        SERIAL_NUMBER.to_der()?,
        signature_algorithm()?,
        name()?,
        validity,
        name()?,
        public_key,
        tagged(3, &sequence(&[only_for_timestamps])?)?,
    ])?;
    let signature = BitStringRef::from_bytes(&sign(key, &body)?)?.to_der()?;
    Ok(sequence(&[body, signature_algorithm()?, signature])?)
}

fn name() -> der::Result<Vec<u8>> {
    let common_name = [oid(COMMON_NAME)?, value(Tag::Utf8String, NAME.as_bytes())?];
    sequence(&[set(&[sequence(&common_name)?])?])
}

fn key_from(pkcs8: &[u8]) -> Outcome<EcdsaKeyPair> {
    let key = EcdsaKeyPair::from_pkcs8(&ECDSA, pkcs8, &SystemRandom::new());
    Ok(key.map_err(|_| "the stored key is damaged")?)
}

fn sign(key: &EcdsaKeyPair, message: &[u8]) -> Outcome<Vec<u8>> {
    let signature = key.sign(&SystemRandom::new(), message);
    Ok(signature.map_err(|_| "signing failed")?.as_ref().to_vec())
}
