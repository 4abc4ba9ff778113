//! A small client for Stripe's API. Its types hold only the fields that we use, and do without any that is absent.

mod billing;
mod checkout;
mod form;
pub mod signature;

use std::{collections::BTreeMap, num::NonZeroU32, time::Duration};

pub use billing::*;
pub use checkout::*;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};

use crate::{
    Error, Result,
    services::http,
    settings::StripeSettings,
    values::error::{Outage, Service},
};

/// The version that our requests are checked against.
pub const API_VERSION: &str = "2026-05-27.dahlia";
const TIMEOUT: Duration = Duration::from_secs(12);
/// Stripe allows a live account 100 requests a second.
const PACE: Quota =
    Quota::per_second(NonZeroU32::new(70).unwrap()).allow_burst(NonZeroU32::new(15).unwrap());

pub type Metadata = BTreeMap<String, String>;

pub struct Stripe {
    http: reqwest::Client,
    base: String,
    key: SecretString,
    pace: Option<DefaultDirectRateLimiter>,
}

impl Stripe {
    /// Only a shop that talks to Stripe itself needs to be `paced`.
    pub fn new(http: reqwest::Client, settings: &StripeSettings, paced: bool) -> Self {
        Self {
            http,
            base: settings.base.clone(),
            key: settings.key.clone(),
            pace: paced.then(|| RateLimiter::direct(PACE)),
        }
    }

    pub async fn fetch<T: Object>(&self, id: &str) -> Result<T> {
        self.get(&path_of::<T>(id)?, json!({})).await
    }

    /// As `fetch`, where it is no error that Stripe has no such object.
    pub async fn find<T: Object>(&self, id: &str) -> Result<Option<T>> {
        match self.fetch(id).await {
            Err(error) if error.is_missing() => Ok(None),
            found => found.map(Some),
        }
    }

    /// Every match, newest first, however many pages that takes.
    pub async fn list<T: Object>(&self, filter: Value) -> Result<Vec<T>> {
        self.list_at(T::PATH, filter)
            .await?
            .into_iter()
            .map(read)
            .collect()
    }

    pub async fn list_at(&self, path: &str, filter: Value) -> Result<Vec<Value>> {
        let mut all: Vec<Value> = Vec::new();
        loop {
            let page = self
                .page(
                    path,
                    &filter,
                    all.last().and_then(|last| last["id"].as_str()),
                )
                .await?;
            let more = page.has_more && !page.data.is_empty();
            all.extend(page.data);
            if !more {
                return Ok(all);
            }
        }
    }

    pub async fn page(
        &self,
        path: &str,
        filter: &Value,
        after: Option<&str>,
    ) -> Result<List<Value>> {
        let mut filter = filter.clone();
        filter["limit"] = json!(100);
        filter["starting_after"] = json!(after);
        self.get(path, filter).await
    }

    /// With a `key`, Stripe acts once however often the call is repeated within a day.
    pub async fn create<T: Object>(&self, parameters: Value, key: Option<&str>) -> Result<T> {
        read(self.send(Method::POST, T::PATH, &parameters, key).await?)
    }

    pub async fn update<T: Object>(&self, id: &str, parameters: Value) -> Result<T> {
        self.post(&path_of::<T>(id)?, parameters).await
    }

    /// An action on an object, such as `void` on an invoice.
    pub async fn act<T: Object>(&self, id: &str, action: &str) -> Result<T> {
        self.post(&format!("{}/{action}", path_of::<T>(id)?), json!({}))
            .await
    }

    pub async fn delete<T: Object>(&self, id: &str) -> Result<T> {
        read(
            self.send(Method::DELETE, &path_of::<T>(id)?, &json!({}), None)
                .await?,
        )
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str, query: Value) -> Result<T> {
        read(self.send(Method::GET, path, &query, None).await?)
    }

    pub async fn post<T: DeserializeOwned>(&self, path: &str, parameters: Value) -> Result<T> {
        read(self.send(Method::POST, path, &parameters, None).await?)
    }

    /// One attempt. Retrying is the job queue's business, or the buyer's.
    async fn send(
        &self,
        method: Method,
        path: &str,
        parameters: &Value,
        key: Option<&str>,
    ) -> Result<Value> {
        if let Some(pace) = &self.pace {
            pace.until_ready().await;
        }
        let request = self
            .http
            .request(method.clone(), format!("{}/v1/{path}", self.base));
        let request = request
            .bearer_auth(self.key.expose_secret())
            .header("stripe-version", API_VERSION)
            .timeout(TIMEOUT);
        let pairs = form::pairs(parameters);
        let mut request = if method == Method::POST {
            request.form(&pairs)
        } else {
            request.query(&pairs)
        };
        if let Some(key) = key {
            request = request.header("idempotency-key", key);
        }
        let response = request
            .send()
            .await
            .map_err(|error| Service::Stripe.unreachable(error))?;
        let (status, retry_after) = (response.status().as_u16(), http::retry_after(&response));
        let should_retry = response
            .headers()
            .get("stripe-should-retry")
            .is_some_and(|value| value == "true");
        let body = response
            .bytes()
            .await
            .map_err(|error| Service::Stripe.unreachable(error))?;
        let answer: Value = serde_json::from_slice(&body).unwrap_or_default();
        if status == 200 && answer.is_object() {
            return Ok(answer);
        }
        let codes = ["type", "code", "param"].map(|field| answer["error"][field].as_str());
        let detail = codes.into_iter().flatten().collect::<Vec<_>>().join(", ");
        // A refused key (401, 403) is mended by the owner, and the work must still be there then.
        let is_final = matches!(status, 400 | 402 | 404) && !should_retry;
        Err(Error::Outage(Outage {
            status: Some(status),
            retry_after,
            is_final,
            ..Service::Stripe.outage(detail)
        }))
    }
}

/// Something that Stripe keeps under a path.
pub trait Object: DeserializeOwned {
    const PATH: &str;
}

/// Declares an object whose fields all fall back to their defaults.
macro_rules! object {
    ($(#[$about:meta])* $name:ident $(at $path:literal)? { $($(#[$note:meta])* $field:ident: $type:ty),* $(,)? }) => {
        $(#[$about])*
        #[derive(Clone, Default, serde::Deserialize)]
        #[serde(default)]
        pub struct $name {
            $($(#[$note])* pub $field: $type),*
        }

        $(impl $crate::services::stripe::Object for $name {
            const PATH: &str = $path;
        })?
    };
}
use object;

#[derive(Clone, Default, Deserialize)]
pub struct List<T> {
    pub data: Vec<T>,
    #[serde(default)]
    pub has_more: bool,
}

/// Reads a field that is an id, or the whole object when Stripe expands it.
fn id_of<'de, D: serde::Deserializer<'de>>(field: D) -> Result<Option<String>, D::Error> {
    let value = Value::deserialize(field)?;
    Ok(value.as_str().or(value["id"].as_str()).map(str::to_owned))
}

fn path_of<T: Object>(id: &str) -> Result<String> {
    match crate::values::typed::is_id(id) {
        true => Ok(format!("{}/{id}", T::PATH)),
        false => Err(Error::Outage(Outage {
            status: Some(404),
            is_final: true,
            ..Service::Stripe.outage("not an id")
        })),
    }
}

/// Null and absent mean the same to us. Serde's own message would quote the value, so it is not kept.
fn read<T: DeserializeOwned>(mut answer: Value) -> Result<T> {
    drop_nulls(&mut answer);
    serde_json::from_value(answer)
        .map_err(|_| Service::Stripe.failed(format!("unreadable {}", std::any::type_name::<T>())))
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => fields.retain(|_, field| {
            drop_nulls(field);
            !field.is_null()
        }),
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
