//! Webhooks that we send, signed as Standard Webhooks.

use std::time::Duration;

use base64::{Engine, engine::general_purpose::STANDARD};
use secrecy::ExposeSecret;

use crate::{
    Error, Result,
    settings::{Endpoint, QStash},
    values::{
        clock::Time,
        error::{Outage, Service},
        secrets,
    },
};

/// Every attempt at one message passes the same `id`, by which the receiver drops repeats.
pub async fn send(
    http: &reqwest::Client,
    now: Time,
    to: &Endpoint,
    through: Option<&QStash>,
    id: &str,
    body: &str,
) -> Result<()> {
    let time = now.seconds().to_string();
    let signature = secrets::hmac(
        &to.key,
        &[id.as_bytes(), b".", time.as_bytes(), b".", body.as_bytes()],
    );
    let signature = format!("v1,{}", STANDARD.encode(signature));
    let (mut request, prefix) = match through {
        None => (http.post(&to.url), ""),
        Some(qstash) => {
            let request = http.post(format!("{}/v2/publish/{}", qstash.base, to.url));
            (
                request
                    .bearer_auth(qstash.token.expose_secret())
                    .header("upstash-deduplication-id", id),
                "upstash-forward-",
            )
        }
    };
    for (name, value) in [
        ("webhook-id", id),
        ("webhook-timestamp", &time),
        ("webhook-signature", &signature),
    ] {
        request = request.header(format!("{prefix}{name}"), value);
    }
    let request = request
        .header("content-type", "application/json")
        .body(body.to_owned())
        .timeout(Duration::from_secs(10));
    let response = request
        .send()
        .await
        .map_err(|error| Service::Webhook.unreachable(error))?;
    let status = response.status();
    let retry_after = crate::services::http::retry_after(&response);
    if status.is_success() {
        Ok(())
    } else {
        Err(Error::Outage(Outage {
            status: Some(status.as_u16()),
            retry_after,
            ..Service::Webhook.outage("not accepted")
        }))
    }
}
