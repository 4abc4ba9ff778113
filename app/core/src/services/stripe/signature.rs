//! The `Stripe-Signature` header.

use secrecy::{ExposeSecret, SecretString};

use crate::{
    Error, Result,
    values::{clock::Time, secrets},
};

const TOLERANCE_SECONDS: u64 = 300;

pub fn verify(header: Option<&str>, body: &[u8], keys: &[SecretString], now: Time) -> Result<()> {
    let refuse =
        |why: &str| Error::invalid("signature", format!("The Stripe-Signature header {why}."));
    let header = header.ok_or_else(|| refuse("is missing"))?;
    let items = |name| {
        header
            .split(',')
            .filter_map(move |item| item.trim().strip_prefix(name))
    };
    let sent_at = items("t=").next().ok_or_else(|| refuse("has no time"))?;
    let signed = keys.iter().any(|key| {
        let expected = hex::encode(secrets::hmac(
            key.expose_secret().as_bytes(),
            &[sent_at.as_bytes(), b".", body],
        ));
        items("v1=").any(|given| secrets::same(given, &expected))
    });
    if !signed {
        return Err(refuse("does not match the body"));
    }
    match sent_at.parse::<i64>() {
        Ok(seconds) if seconds.abs_diff(now.seconds()) <= TOLERANCE_SECONDS => Ok(()),
        _ => Err(refuse("is more than 300 seconds from our clock")),
    }
}
