//! A request for a timestamp, and its reply: a status and a CMS `SignedData` (RFC 5652).

use der::{
    Any, AnyRef, Decode, Encode, Sequence, Tag,
    asn1::{ObjectIdentifier, OctetString},
};
use sha2::{Digest, Sha256};

use super::{
    Outcome,
    asn1::{octets, oid, sequence, set, tagged, value},
    identity::{self, Identity},
};

pub const GRANTED: u8 = 0;
pub const REJECTED: u8 = 2;

const SHA_256: &str = "2.16.840.1.101.3.4.2.1";
const SIGNED_DATA: &str = "1.2.840.113549.1.7.2";
const TST_INFO: &str = "1.2.840.113549.1.9.16.1.4";
const CONTENT_TYPE: &str = "1.2.840.113549.1.9.3";
const MESSAGE_DIGEST: &str = "1.2.840.113549.1.9.4";
const SIGNING_CERTIFICATE: &str = "1.2.840.113549.1.9.16.2.47";
/// Under the enterprise number that is set aside for examples.
const POLICY: &str = "1.3.6.1.4.1.32473.1";

#[derive(Sequence)]
pub struct Request {
    version: u8,
    pub imprint: Imprint,
    policy: Option<ObjectIdentifier>,
    pub nonce: Option<u128>,
    wants_certificate: Option<bool>,
}

#[derive(Sequence)]
pub struct Imprint {
    algorithm: Any,
    hash: OctetString,
}

impl Imprint {
    pub fn spoil(&mut self) {
        let other = Sha256::digest(self.hash.as_bytes()).to_vec();
        self.hash = OctetString::new(other).expect("a hash is short");
    }
}

pub fn write(request: &Request, status: u8, now: i64, identity: &Identity) -> Outcome<Vec<u8>> {
    let info = info(request, now)?;
    let certificates = match request.wants_certificate {
        Some(true) => tagged(0, &identity.certificate)?,
        _ => Vec::new(),
    };
    let version = 3u8;
    let signed_data = sequence(&[
        version.to_der()?,
        set(&[digest_algorithm()?])?,
        sequence(&[oid(TST_INFO)?, tagged(0, &octets(&info)?)?])?,
        certificates,
        set(&[signer_info(&info, identity)?])?,
    ])?;
    let token = sequence(&[oid(SIGNED_DATA)?, tagged(0, &signed_data)?])?;
    Ok(sequence(&[sequence(&[status.to_der()?])?, token])?)
}

fn info(request: &Request, now: i64) -> Outcome<Vec<u8>> {
    let time = jiff::Timestamp::from_second(now)?.strftime("%Y%m%d%H%M%SZ");
    let (version, serial_number) = (1u8, rand::random::<u64>());
    Ok(sequence(&[
        version.to_der()?,
        oid(POLICY)?,
        request.imprint.to_der()?,
        serial_number.to_der()?,
        value(Tag::GeneralizedTime, time.to_string().as_bytes())?,
        request.nonce.to_der()?,
    ])?)
}

fn signer_info(info: &[u8], identity: &Identity) -> Outcome<Vec<u8>> {
    let attribute = |kind, content| sequence(&[oid(kind)?, set(&[content])?]);
    let certificate_id = sequence(&[octets(&Sha256::digest(&identity.certificate))?])?;
    let certificate_ids = sequence(&[certificate_id])?;
    let attributes = set(&[
        attribute(CONTENT_TYPE, oid(TST_INFO)?)?,
        attribute(MESSAGE_DIGEST, octets(&Sha256::digest(info))?)?,
        attribute(SIGNING_CERTIFICATE, sequence(&[certificate_ids])?)?,
    ])?;
    let version = 1u8;
    // The attributes are signed as a set, and sent under another tag.
    Ok(sequence(&[
        version.to_der()?,
        identity::signer()?,
        digest_algorithm()?,
        tagged(0, AnyRef::from_der(&attributes)?.value())?,
        identity::signature_algorithm()?,
        octets(&identity.sign(&attributes)?)?,
    ])?)
}

fn digest_algorithm() -> der::Result<Vec<u8>> {
    sequence(&[oid(SHA_256)?])
}
