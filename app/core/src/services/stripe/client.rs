//! Sends a built request once, at Stripe's pace. Retrying is the job queue's business, or the
//! buyer's.

use std::{num::NonZeroU32, time::Duration};

use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use reqwest::{Method, StatusCode};
use secrecy::{ExposeSecret, SecretString};
use serde_json::Value;
use stripe_client_core::{RequestBuilder, StripeMethod};

use super::{
    API_VERSION,
    calls::{Call, Listing, Object},
    reading::{List, read},
    refusal,
};
use crate::{
    Error, Result,
    services::{
        http,
        pulse::{KEY, Pulse, REACH},
    },
    settings::StripeSettings,
    values::{
        error::{Outage, Service},
        typed,
    },
};

pub const LARGEST_PAGE: i64 = 100;
const TIMEOUT: Duration = Duration::from_secs(12);
/// Stripe allows a live account 100 requests a second.
const PACE: Quota =
    Quota::per_second(NonZeroU32::new(70).unwrap()).allow_burst(NonZeroU32::new(15).unwrap());

pub struct Stripe {
    http: reqwest::Client,
    base: String,
    key: SecretString,
    pace: Option<DefaultDirectRateLimiter>,
    pub pulse: Pulse,
}

pub struct Page<T> {
    pub items: Vec<T>,
    /// What the next page comes after. None on the last.
    pub next: Option<String>,
}

pub struct Pages<'a, L> {
    stripe: &'a Stripe,
    request: &'a L,
    after: Option<String>,
    is_done: bool,
}

impl<L: Listing> Pages<'_, L> {
    pub async fn next(&mut self) -> Result<Option<Vec<L::Item>>> {
        if self.is_done {
            return Ok(None);
        }
        let after = self.after.as_deref();
        let page = self.stripe.page(self.request, LARGEST_PAGE, after).await?;
        self.is_done = page.next.is_none();
        self.after = page.next;
        Ok(Some(page.items))
    }
}

impl Stripe {
    /// Only a shop that talks to Stripe itself needs to be `paced`.
    pub fn new(http: reqwest::Client, settings: &StripeSettings, paced: bool) -> Self {
        Self {
            http,
            base: settings.base.clone(),
            key: settings.key.clone(),
            pace: paced.then(|| RateLimiter::direct(PACE)),
            pulse: Pulse::default(),
        }
    }

    pub async fn send<C: Call>(&self, request: &C) -> Result<C::Answer> {
        let answer = self.exchange(request.build(), None, C::PURPOSE).await?;
        read(answer, C::PURPOSE)
    }

    /// Stripe acts once, however often the call is repeated with the same `key` within a day.
    pub async fn send_once<C: Call>(&self, request: &C, key: &str) -> Result<C::Answer> {
        let answer = self
            .exchange(request.build(), Some(key), C::PURPOSE)
            .await?;
        read(answer, C::PURPOSE)
    }

    pub async fn fetch<T: Object>(&self, id: &T::Id) -> Result<T> {
        let id = id.to_string();
        require_id(&id, T::PURPOSE)?;
        let answer = self.exchange(T::retrieval(&id), None, T::PURPOSE).await?;
        read(answer, T::PURPOSE)
    }

    /// As `fetch`, where it is no error that Stripe has no such object.
    pub async fn find<T: Object>(&self, id: &T::Id) -> Result<Option<T>> {
        match self.fetch(id).await {
            Ok(object) => Ok(Some(object)),
            Err(error) if error.is_missing() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Every match, newest first, however many pages that takes.
    pub async fn list<L: Listing>(&self, request: &L) -> Result<Vec<L::Item>> {
        let mut all = Vec::new();
        let mut pages = self.pages(request);
        while let Some(items) = pages.next().await? {
            all.extend(items);
        }
        Ok(all)
    }

    /// As `list`, where it is no error that what the request filters by is missing.
    pub async fn list_if_any<L: Listing>(&self, request: &L) -> Result<Vec<L::Item>> {
        match self.list(request).await {
            Err(error) if error.is_missing() => Ok(Vec::new()),
            listed => listed,
        }
    }

    /// As `list`, for more than should be held at once.
    pub fn pages<'a, L: Listing>(&'a self, request: &'a L) -> Pages<'a, L> {
        Pages {
            stripe: self,
            request,
            after: None,
            is_done: false,
        }
    }

    pub async fn page<L: Listing>(
        &self,
        request: &L,
        size: i64,
        after: Option<&str>,
    ) -> Result<Page<L::Item>> {
        let request = request.page(size, after);
        let answer = self.exchange(request, None, L::PURPOSE).await?;
        let list: List<Value> = read(answer, L::PURPOSE)?;
        let last_id = list.data.last().and_then(|last| last["id"].as_str());
        let next = last_id.filter(|_| list.has_more).map(str::to_owned);
        let items = list.data.into_iter().map(|item| read(item, L::PURPOSE));
        Ok(Page {
            items: items.collect::<Result<_>>()?,
            next,
        })
    }

    async fn exchange(
        &self,
        request: RequestBuilder,
        key: Option<&str>,
        purpose: &str,
    ) -> Result<Value> {
        if let Some(pace) = &self.pace {
            pace.until_ready().await;
        }
        let mut http = self.over_http(&request);
        if let Some(key) = key {
            http = http.header("idempotency-key", key);
        }
        let answer = match http.send().await {
            Ok(response) => answer_in(response, &request).await,
            Err(error) => Err(Service::Stripe.unreachable(error)),
        };
        let answer = answer.map_err(|error| with_purpose(error, purpose));
        self.note(answer.as_ref().err().and_then(Error::outage), purpose);
        answer
    }

    /// A restricted key may be refused for one purpose and not another.
    fn note(&self, failure: Option<&Outage>, purpose: &str) {
        match failure {
            Some(outage) if outage.status == Some(401) => self.pulse.failed(KEY, outage),
            Some(outage) if outage.status == Some(403) => self.pulse.failed(purpose, outage),
            Some(outage) if !outage.is_final => return self.pulse.failed(REACH, outage),
            _ => [KEY, purpose]
                .iter()
                .for_each(|part| self.pulse.worked(part)),
        }
        self.pulse.worked(REACH);
    }

    fn over_http(&self, request: &RequestBuilder) -> reqwest::RequestBuilder {
        let method = match request.method {
            StripeMethod::Get => Method::GET,
            StripeMethod::Post => Method::POST,
            StripeMethod::Delete => Method::DELETE,
        };
        let mut http = self
            .http
            .request(method, format!("{}/v1{}", self.base, request.path))
            .bearer_auth(self.key.expose_secret())
            .header("stripe-version", API_VERSION.as_str())
            .timeout(TIMEOUT);
        if let Some(query) = &request.query {
            http = http.query(&pairs(query));
        }
        if let Some(body) = &request.body {
            http = http.form(&pairs(body));
        }
        http
    }
}

/// A builder puts an id into its path as it is, so one that was typed is checked first.
/// The refusal is the one that Stripe gives for an object that it does not have.
pub fn require_id(id: &str, purpose: &str) -> Result<()> {
    if typed::is_id(id) {
        return Ok(());
    }
    let missing = Error::Outage(Outage {
        status: Some(404),
        is_final: true,
        ..Service::Stripe.outage("not an id")
    });
    Err(with_purpose(missing, purpose))
}

/// The library escapes as little as it can, and leaves `;`, at which some servers split a form.
/// Questions travel in these values, so reqwest is given the pairs to escape in full.
fn pairs(encoded: &str) -> Vec<(String, String)> {
    url::form_urlencoded::parse(encoded.as_bytes())
        .into_owned()
        .collect()
}

async fn answer_in(response: reqwest::Response, request: &RequestBuilder) -> Result<Value> {
    let status = response.status();
    let retry_after = http::retry_after(&response);
    let header = |name| Some(response.headers().get(name)?.to_str().ok()?.to_owned());
    let should_retry = header("stripe-should-retry").is_some_and(|value| value == "true");
    let request_id = header("request-id");
    let body = response
        .bytes()
        .await
        .map_err(|error| Service::Stripe.unreachable(error))?;
    let answer: Value = serde_json::from_slice(&body).unwrap_or_default();
    if status == StatusCode::OK && answer.is_object() {
        return Ok(answer);
    }
    let sent = [&request.query, &request.body].into_iter().flatten();
    let sent: Vec<_> = sent.flat_map(|encoded| pairs(encoded)).collect();
    let detail = refusal::describe(&answer["error"], request_id.as_deref(), &sent);
    // A refused key (401, 403) is mended by the owner, and the work must still be there then.
    let is_final = matches!(status.as_u16(), 400 | 402 | 404) && !should_retry;
    Err(Error::Outage(Outage {
        status: Some(status.as_u16()),
        retry_after,
        is_final,
        codes: refusal::codes(&answer["error"]).into(),
        ..Service::Stripe.outage(detail)
    }))
}

fn with_purpose(mut error: Error, purpose: &str) -> Error {
    if let Error::Outage(outage) = &mut error {
        outage.detail = match outage.detail.as_str() {
            "" => format!("could not {purpose}"),
            cause => format!("could not {purpose} ({cause})"),
        };
    }
    error
}

#[cfg(test)]
mod tests {
    use stripe_checkout::checkout_session::CreateCheckoutSession;
    use stripe_client_core::StripeRequest;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        net::TcpListener,
    };

    use super::*;
    use crate::services::stripe::{ClearCancelAt, Session, parameters};

    fn stripe_at(base: String) -> Stripe {
        Stripe {
            http: http::client().unwrap(),
            base,
            key: "sk_test_key".into(),
            pace: None,
            pulse: Pulse::default(),
        }
    }

    fn form_of(request: &impl StripeRequest) -> String {
        let stripe = stripe_at("http://127.0.0.1".into());
        let request = stripe.over_http(&request.build()).build().unwrap();
        let body = request.body().unwrap().as_bytes().unwrap();
        String::from_utf8(body.to_vec()).unwrap()
    }

    #[test]
    fn nothing_in_a_value_can_split_the_form() {
        let metadata = parameters::metadata([("q0", "a;b&c=d+e %41[é]")]);
        assert_eq!(
            form_of(&CreateCheckoutSession::new().metadata(metadata)),
            "metadata%5Bq0%5D=a%3Bb%26c%3Dd%2Be+%2541%5B%C3%A9%5D"
        );
    }

    #[test]
    fn a_cancellation_date_is_cleared_by_an_empty_value() {
        let subscription = "sub_1".parse().unwrap();
        assert_eq!(form_of(&ClearCancelAt::new(&subscription)), "cancel_at=");
    }

    #[tokio::test]
    async fn a_refusal_names_the_call_and_not_the_secret_id() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let stripe = stripe_at(format!("http://{}", listener.local_addr().unwrap()));
        let refuse = async {
            let (mut socket, _) = listener.accept().await.unwrap();
            assert!(socket.read(&mut [0; 4096]).await.unwrap() > 0);
            let body = r#"{"error":{"code":"resource_missing","message":"No cs_secret"}}"#;
            let response = format!("HTTP/1.1 404 Not Found\r\nrequest-id: req_1\r\n\r\n{body}");
            socket.write_all(response.as_bytes()).await.unwrap();
        };
        let secret = "cs_secret".parse().unwrap();
        let (fetched, ()) = tokio::join!(stripe.fetch::<Session>(&secret), refuse);
        assert_eq!(
            fetched.err().unwrap().to_string(),
            "Stripe answered 404: could not fetch a Checkout Session \
             (resource_missing; No (removed); Request-Id req_1)"
        );
    }
}
