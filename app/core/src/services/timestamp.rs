//! Asks an RFC 3161 authority to sign a hash together with the time.
//!
//! A reply is checked to be the answer to our request. Its signature is for a certificate's reader
//! to check, against a root that the reader trusts.

use std::time::Duration;

use der::{
    Any, Decode, Encode, Sequence, Tag, Tagged,
    asn1::{ObjectIdentifier, OctetString},
};
use jiff::{civil::DateTime, tz::TimeZone};
use sha2::{Digest, Sha256};
use url::Url;

use crate::{Context, Error, Result, values::clock::Time};

const SHA_256: ObjectIdentifier = ObjectIdentifier::new_unwrap("2.16.840.1.101.3.4.2.1");
const SIGNED_DATA: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.7.2");
const TST_INFO: ObjectIdentifier = ObjectIdentifier::new_unwrap("1.2.840.113549.1.9.16.1.4");
const GRANTED: u32 = 0;
const GRANTED_WITH_CHANGES: u32 = 1;
const MOST_KIB: usize = 256;

pub struct Reply {
    /// As the authority sent it.
    pub der: Vec<u8>,
    pub time: Time,
}

#[derive(Sequence)]
struct Request {
    version: u8,
    imprint: Imprint,
    nonce: u64,
    /// With the authority's own certificate in the reply, a reader needs only its root.
    wants_certificate: bool,
}

#[derive(Sequence)]
struct Imprint {
    algorithm: Algorithm,
    hash: OctetString,
}

#[derive(Sequence)]
struct Algorithm {
    id: ObjectIdentifier,
    parameters: Option<Any>,
}

/// The fields of a sequence, of which only some are read. Authorities differ in the others.
type Fields = Vec<Any>;

#[derive(Sequence)]
struct Response {
    status: Fields,
    token: Option<Token>,
}

#[derive(Sequence)]
struct Token {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    signed_data: Fields,
}

#[derive(Sequence)]
struct SignedContent {
    kind: ObjectIdentifier,
    #[asn1(context_specific = "0")]
    bytes: OctetString,
}

/// What the authority signed: RFC 3161's `TSTInfo`.
struct Attested {
    imprint: Imprint,
    time: Time,
    nonce: Option<u64>,
}

/// Only the SHA-256 of `content` is sent.
pub async fn request(http: &reqwest::Client, authority: &Url, content: &[u8]) -> Result<Reply> {
    let request = Request {
        version: 1,
        imprint: Imprint {
            algorithm: Algorithm {
                id: SHA_256,
                parameters: Some(Any::null()),
            },
            hash: OctetString::new(Sha256::digest(content).to_vec())?,
        },
        nonce: rand::random(),
        wants_certificate: true,
    };
    let answer = post(http, authority, request.to_der()?).await;
    let der = answer.context("asking the timestamp authority")?;
    let time = check(&der, &request).context("checking the timestamp authority's reply")?;
    Ok(Reply { der, time })
}

/// An error leaves the address out, since it can hold a password.
async fn post(http: &reqwest::Client, authority: &Url, query: Vec<u8>) -> Result<Vec<u8>> {
    let request = http
        .post(authority.clone())
        .header("content-type", "application/timestamp-query")
        .timeout(Duration::from_secs(20))
        .body(query);
    let mut response = request.send().await.map_err(|error| error.without_url())?;
    if !response.status().is_success() {
        return Err(Error::fault(format!("it answered {}", response.status())));
    }
    let mut body = Vec::new();
    while let Some(chunk) = response
        .chunk()
        .await
        .map_err(|error| error.without_url())?
    {
        body.extend_from_slice(&chunk);
        if body.len() > MOST_KIB * 1024 {
            return Err(Error::fault(format!("its reply is over {MOST_KIB} KiB")));
        }
    }
    Ok(body)
}

/// Returns the time that the reply attests.
fn check(reply: &[u8], request: &Request) -> Result<Time> {
    let response = Response::from_der(reply).context("it is not an RFC 3161 reply")?;
    let status: u32 = field(&response.status, 0)?.decode_as()?;
    let (GRANTED | GRANTED_WITH_CHANGES, Some(token)) = (status, response.token) else {
        let why = format!("it grants no timestamp, and has status {status}");
        return Err(Error::fault(why));
    };
    let attested = read(&token).context("its token cannot be read")?;
    let imprint = &attested.imprint;
    if imprint.algorithm.id != SHA_256 || imprint.hash != request.imprint.hash {
        return Err(Error::fault("it is for another hash"));
    }
    if attested.nonce != Some(request.nonce) {
        return Err(Error::fault("it does not repeat our nonce"));
    }
    Ok(attested.time)
}

fn read(token: &Token) -> Result<Attested> {
    // After a version and the digest algorithms.
    let content: SignedContent = field(&token.signed_data, 2)?.decode_as()?;
    if token.kind != SIGNED_DATA || content.kind != TST_INFO {
        return Err(Error::fault("it holds something other than a timestamp"));
    }
    // A version, a policy, the imprint, a serial number and the time. Of the optional fields that
    // follow, only the nonce is an integer.
    let info = Fields::from_der(content.bytes.as_bytes())?;
    let nonce = info.iter().skip(5).find(|it| it.tag() == Tag::Integer);
    Ok(Attested {
        imprint: field(&info, 2)?.decode_as()?,
        time: time(field(&info, 4)?.value())?,
        nonce: nonce.and_then(|nonce| nonce.decode_as().ok()),
    })
}

fn field(fields: &Fields, place: usize) -> Result<&Any> {
    fields
        .get(place)
        .ok_or_else(|| Error::fault("a field is missing"))
}

/// RFC 3161 allows fractions of a second, which `der`'s own type refuses.
fn time(generalized: &[u8]) -> Result<Time> {
    let utc = DateTime::strptime("%Y%m%d%H%M%S%.fZ", generalized)?;
    Ok(Time(TimeZone::UTC.to_timestamp(utc)?.as_millisecond()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_in_utc_and_may_have_a_fraction() {
        let ms = |text: &str| time(text.as_bytes()).ok().map(|time| time.0);
        assert_eq!(ms("20270112150000Z"), Some(1_799_766_000_000));
        assert_eq!(ms("20270112150000.25Z"), Some(1_799_766_000_250));
        assert_eq!(ms("20270112150000.123456Z"), Some(1_799_766_000_123));
        assert_eq!(ms("20270112150000"), None);
        assert_eq!(ms("20271312150000Z"), None);
    }
}
