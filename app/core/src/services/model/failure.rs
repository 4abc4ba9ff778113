//! Why a call to a model failed. The server's own words are read for the cause and then dropped,
//! since they can quote the question.

use std::time::Duration;

use serde_json::Value;

use super::gemini;
use crate::{
    Error,
    services::http,
    values::error::{Outage, Service},
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Unreachable, overloaded, rate-limited, or answering in something other than its protocol.
    Down,
    KeyRefused,
    NoSuchModel,
    OutOfCredit,
    /// The prompt and the allowance together pass the server's window.
    TooLong,
    /// The server takes no temperature, which is then left out.
    TemperatureRefused,
    /// The server does not take something that we sent.
    RequestRefused,
    /// The model's own filter stopped the prompt or the reply.
    Blocked,
    /// Our own line for the server did not move in time.
    Busy,
    /// The model answers, but with nothing that can be used.
    Unusable,
}

#[derive(Debug, Clone)]
pub struct Failure {
    pub cause: Cause,
    pub outage: Outage,
}

impl Failure {
    pub fn new(cause: Cause, detail: &str) -> Self {
        Self {
            cause,
            outage: Service::Model.outage(detail),
        }
    }

    /// Asking again cannot help.
    pub fn for_good(mut self) -> Self {
        self.outage.is_final = true;
        self
    }

    pub(super) fn unreachable(error: reqwest::Error) -> Self {
        Self::new(
            Cause::Down,
            &format!("{:#}", anyhow::Error::new(error.without_url())),
        )
    }

    pub(super) async fn of_refusal(response: reqwest::Response) -> Self {
        let status = response.status();
        let from_header = http::retry_after(&response);
        let body = response.text().await.unwrap_or_default();
        let cause = cause_of(status.as_u16(), &body.to_lowercase());
        let detail = match cause {
            Cause::Blocked => "it declined to answer",
            Cause::KeyRefused => "the key was refused",
            Cause::NoSuchModel => "there is no such model",
            Cause::OutOfCredit => "the account is out of credit",
            Cause::TooLong => "the request does not fit the model's window",
            _ => status.canonical_reason().unwrap_or_default(),
        };
        let mut failure = Self::new(cause, detail);
        failure.outage.status = Some(status.as_u16());
        failure.outage.retry_after = asked_delay(&body).or(from_header);
        failure
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Outage(failure.outage)
    }
}

fn asked_delay(body: &str) -> Option<Duration> {
    gemini::retry_delay(&serde_json::from_str::<Value>(body).ok()?)
}

fn cause_of(status: u16, body: &str) -> Cause {
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| body.contains(phrase));
    match status {
        400 | 403 if says(&["content_filter", "content_policy", "moderation"]) => Cause::Blocked,
        401 | 403 => Cause::KeyRefused,
        400 if says(&["api_key_invalid", "invalid_api_key", "api key"]) => Cause::KeyRefused,
        404 | 410 => Cause::NoSuchModel,
        400 if says(&["model_not_found", "model_decommissioned", "invalid model"]) => {
            Cause::NoSuchModel
        }
        402 => Cause::OutOfCredit,
        429 if says(&["insufficient_quota"]) => Cause::OutOfCredit,
        400 | 422 if says(&["temperature"]) => Cause::TemperatureRefused,
        413 => Cause::TooLong,
        400 | 422
            if says(&[
                "context",
                "too long",
                "too large",
                "maximum number of tokens",
            ]) =>
        {
            Cause::TooLong
        }
        400 | 405 | 422 => Cause::RequestRefused,
        _ => Cause::Down,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_vendors_refusal_is_put_down_to_its_cause() {
        for (status, body, cause) in [
            (400, r#"{"reason": "api_key_invalid"}"#, Cause::KeyRefused),
            (401, "", Cause::KeyRefused),
            (404, "model 'smol' not found", Cause::NoSuchModel),
            (429, r#"{"code": "insufficient_quota"}"#, Cause::OutOfCredit),
            (429, r#"{"status": "resource_exhausted"}"#, Cause::Down),
            (
                400,
                "this model's maximum context length is 8192 tokens",
                Cause::TooLong,
            ),
            (
                400,
                r#"{"type": "exceed_context_size_error"}"#,
                Cause::TooLong,
            ),
            (400, r#"{"code": "content_filter"}"#, Cause::Blocked),
            (400, "unknown field response_format", Cause::RequestRefused),
            (503, "", Cause::Down),
        ] {
            assert_eq!(cause_of(status, body), cause, "{status} {body}");
        }
    }
}
