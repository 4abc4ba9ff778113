//! The `Stripe-Signature` header: `t=<seconds>`, then a `v1=<HMAC>` for each of Stripe's secrets.

use secrecy::{ExposeSecret, SecretString};

use crate::{
    Error, Result,
    values::{clock::Time, secrets},
};

const TOLERANCE_SECONDS: u64 = 300;

pub fn verify(header: Option<&str>, body: &[u8], keys: &[SecretString], now: Time) -> Result<()> {
    let header = header.ok_or_else(|| refusal("is missing"))?;
    let sent_at = items(header, "t=")
        .next()
        .ok_or_else(|| refusal("has no time"))?;
    let is_signed = keys.iter().any(|key| {
        let expected = signature(key, sent_at, body);
        items(header, "v1=").any(|given| secrets::same(given, &expected))
    });
    if !is_signed {
        return Err(refusal("does not match the body"));
    }
    match sent_at.parse::<i64>() {
        Ok(seconds) if seconds.abs_diff(now.seconds()) <= TOLERANCE_SECONDS => Ok(()),
        _ => Err(refusal("is more than 300 seconds from our clock")),
    }
}

fn items<'a>(header: &'a str, prefix: &'a str) -> impl Iterator<Item = &'a str> {
    header
        .split(',')
        .filter_map(move |item| item.trim().strip_prefix(prefix))
}

fn signature(key: &SecretString, sent_at: &str, body: &[u8]) -> String {
    let signed = [sent_at.as_bytes(), b".", body];
    hex::encode(secrets::hmac(key.expose_secret().as_bytes(), &signed))
}

fn refusal(why: &str) -> Error {
    Error::invalid("signature", format!("The Stripe-Signature header {why}."))
}
