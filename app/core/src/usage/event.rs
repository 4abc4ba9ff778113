//! A usage event as it is sent, and the key by which a repeat of it is known.

use serde::{Deserialize, Serialize};
use serde_json::{Value, value::RawValue};
use sha2::{Digest, Sha256};

use crate::{
    Error, Result,
    values::{
        clock::{DAY, Time},
        typed,
    },
};

const MOST_EVENTS: usize = 100;
const PROPERTIES_BYTES: usize = 4_096;
const PROPERTIES_LEVELS: usize = 8;
const BUCKET_MS: i64 = 5_000;

pub enum Submission {
    One(Event),
    /// One bad event does not spoil the others.
    Batch(Vec<Result<Event>>),
}

#[derive(Clone, Serialize)]
pub struct Event {
    pub event_name: String,
    url: String,
    session_fingerprint: String,
    #[serde(skip)]
    pub(super) at: Time,
    properties: Option<Box<RawValue>>,
}

/// Every field stays unparsed until its size has been checked.
#[derive(Deserialize)]
struct Sent<'a> {
    #[serde(borrow)]
    events: Option<&'a RawValue>,
    event_name: Option<&'a RawValue>,
    url: Option<&'a RawValue>,
    session_fingerprint: Option<&'a RawValue>,
    timestamp: Option<&'a RawValue>,
    properties: Option<&'a RawValue>,
}

impl Submission {
    pub fn parse(body: &[u8], now: Time) -> Result<Self> {
        let sent = Sent::parse(body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body))?;
        let Some(events) = sent.events else {
            return sent.check(now).map(Self::One);
        };
        let events: Option<Vec<&RawValue>> = serde_json::from_str(events.get()).ok();
        let events = events.filter(|events| (1..=MOST_EVENTS).contains(&events.len()));
        let events = events.ok_or_else(|| {
            Error::invalid("events", "`events` must be a list of 1 to 100 events.")
        })?;
        Ok(Self::Batch(
            events
                .iter()
                .map(|event| Sent::parse(event.get().as_bytes())?.check(now))
                .collect(),
        ))
    }
}

impl<'a> Sent<'a> {
    fn parse(json: &'a [u8]) -> Result<Self> {
        let sent = serde_json::from_slice(json)
            .ok()
            .filter(|_| json.trim_ascii_start().starts_with(b"{"));
        sent.ok_or_else(|| Error::invalid("body", "An event must be a JSON object."))
    }

    fn check(self, now: Time) -> Result<Event> {
        let event_name = text("event_name", self.event_name, 200)?;
        if event_name.contains(char::is_control) {
            return Err(Error::invalid(
                "event_name",
                "The event_name contains a control character.",
            ));
        }
        Ok(Event {
            event_name,
            url: normalise(&text("url", self.url, 4_096)?),
            session_fingerprint: text("session_fingerprint", self.session_fingerprint, 512)?,
            at: self
                .timestamp
                .map_or(Ok(now), |sent| timestamp(sent, now))?,
            properties: self.properties.map(properties).transpose()?,
        })
    }
}

fn text(field: &'static str, sent: Option<&RawValue>, most: usize) -> Result<String> {
    let text: Option<String> = sent.and_then(|sent| serde_json::from_str(sent.get()).ok());
    typed::required(
        field,
        field,
        &text
            .ok_or_else(|| Error::invalid(field, format!("`{field}` is required, as a string.")))?,
        most,
    )
}

fn timestamp(sent: &RawValue, now: Time) -> Result<Time> {
    // As seconds, a number this large would be in the year 5138.
    let unix = |number: f64| {
        Time(
            (if number.abs() < 1e11 {
                number * 1_000.0
            } else {
                number
            })
            .floor() as i64,
        )
    };
    let at = match serde_json::from_str(sent.get()) {
        Ok(Value::Number(number)) => number.as_f64().map(unix),
        Ok(Value::String(text)) => match text.trim().parse::<jiff::Timestamp>() {
            Ok(at) => Some(Time(at.as_millisecond())),
            Err(_) => text
                .trim()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(unix),
        },
        _ => None,
    };
    let refuse = |why: &str| Error::invalid("timestamp", format!("The timestamp {why}."));
    match at.ok_or_else(|| refuse("must be RFC 3339, or Unix seconds or milliseconds"))? {
        at if at < now - 30 * DAY => Err(refuse("is more than 30 days old")),
        at if at > now + DAY => Err(refuse("is more than a day ahead")),
        at => Ok(at),
    }
}

fn properties(sent: &RawValue) -> Result<Box<RawValue>> {
    fn levels(value: &Value) -> usize {
        match value {
            Value::Object(fields) => 1 + fields.values().map(levels).max().unwrap_or(0),
            Value::Array(items) => 1 + items.iter().map(levels).max().unwrap_or(0),
            _ => 0,
        }
    }
    let refuse = || {
        Error::invalid(
            "properties",
            "`properties` must be an object of at most 4 KiB and 8 levels.",
        )
    };
    // Indentation does not count against the limit.
    let value: Option<Value> = Some(sent.get())
        .filter(|json| json.len() <= 8 * PROPERTIES_BYTES)
        .and_then(|json| serde_json::from_str(json).ok());
    let value = value
        .filter(|value| value.is_object() && levels(value) <= PROPERTIES_LEVELS)
        .ok_or_else(refuse)?;
    Some(serde_json::value::to_raw_value(&value)?)
        .filter(|json| json.get().len() <= PROPERTIES_BYTES)
        .ok_or_else(refuse)
}

/// Folds the case of scheme and host, and drops a default port and the fragment. The path and query stay as sent.
fn normalise(url: &str) -> String {
    let url = url.split('#').next().unwrap_or(url);
    let Some((scheme, rest)) = url
        .split_once("://")
        .filter(|(scheme, _)| !scheme.contains(['/', '?']))
    else {
        return url.into();
    };
    let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let (user, host) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
    let (scheme, host) = (scheme.to_lowercase(), host.to_lowercase());
    let host = match scheme.as_str() {
        "http" | "ws" => host.strip_suffix(":80"),
        "https" | "wss" => host.strip_suffix(":443"),
        _ => None,
    }
    .unwrap_or(&host);
    format!(
        "{scheme}://{user}{host}{}{path}",
        if path.starts_with('/') { "" } else { "/" }
    )
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    digest: [u8; 32],
    bucket: i64,
}

impl Key {
    /// Each field is preceded by its length, so that two cannot run together.
    pub fn of(fields: &[&str], at: Time) -> Self {
        let (mut hash, bucket) = (Sha256::new(), at.0.div_euclid(BUCKET_MS));
        for field in fields.iter().copied().chain([bucket.to_string().as_str()]) {
            hash.update((field.len() as u64).to_be_bytes());
            hash.update(field);
        }
        Self {
            digest: hash.finalize().into(),
            bucket,
        }
    }

    /// What the ledger's unique index holds.
    pub fn index(&self) -> (i64, i64, i64) {
        let words = self.digest.as_chunks().0;
        (
            self.bucket,
            i64::from_be_bytes(words[0]),
            i64::from_be_bytes(words[1]),
        )
    }

    pub fn ingest_id(&self) -> String {
        self.with_hex(ingest_id)
    }

    pub fn hex(&self) -> String {
        self.with_hex(str::to_owned)
    }

    /// `hex::encode` goes a character at a time and allocates, which shows in the profile of a flood.
    fn with_hex<T>(&self, read: impl FnOnce(&str) -> T) -> T {
        let mut hex = [0; 64];
        hex::encode_to_slice(self.digest, &mut hex).expect("two digits for each byte");
        read(str::from_utf8(&hex).expect("hex is ASCII"))
    }
}

pub(super) fn ingest_id(key_hex: &str) -> String {
    ["ing_", key_hex.get(..32).unwrap_or(key_hex)].concat()
}

impl Event {
    pub(super) fn key(&self, site_id: &str) -> Key {
        Key::of(
            &[
                site_id,
                &self.event_name,
                &self.url,
                &self.session_fingerprint,
            ],
            self.at,
        )
    }
}
