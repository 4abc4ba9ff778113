//! A usage event, read from the JSON that a site sends.

use serde::{Deserialize, Serialize};
use serde_json::{Value, value::RawValue};

use super::key::Key;
use crate::{
    Error, Result,
    values::{
        clock::{DAY, Time},
        ids::AccountId,
        typed,
    },
};

const MOST_EVENTS: usize = 100;
const PROPERTIES_BYTES: usize = 4_096;
const PROPERTIES_LEVELS: usize = 8;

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
        let without_byte_order_mark = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
        let sent = Sent::parse(without_byte_order_mark)?;
        let Some(list) = sent.events else {
            return Ok(Self::One(sent.check(now)?));
        };
        let events: Vec<&RawValue> = serde_json::from_str(list.get()).unwrap_or_default();
        if !(1..=MOST_EVENTS).contains(&events.len()) {
            return Err(Error::invalid(
                "events",
                "`events` must be a list of 1 to 100 events.",
            ));
        }
        let checked = events
            .iter()
            .map(|event| Sent::parse(event.get().as_bytes())?.check(now));
        Ok(Self::Batch(checked.collect()))
    }
}

impl Event {
    pub(super) fn key(&self, site_id: &AccountId) -> Key {
        let fields = [
            site_id.as_str(),
            &self.event_name,
            &self.url,
            &self.session_fingerprint,
        ];
        Key::of(&fields, self.at)
    }
}

impl<'a> Sent<'a> {
    fn parse(json: &'a [u8]) -> Result<Self> {
        // serde would also fill the fields from an array.
        let is_object = json.trim_ascii_start().starts_with(b"{");
        match serde_json::from_slice(json) {
            Ok(sent) if is_object => Ok(sent),
            _ => Err(Error::invalid("body", "An event must be a JSON object.")),
        }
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
            at: match self.timestamp {
                Some(sent) => timestamp(sent, now)?,
                None => now,
            },
            properties: self.properties.map(properties).transpose()?,
        })
    }
}

fn text(field: &'static str, sent: Option<&RawValue>, most: usize) -> Result<String> {
    let text: Option<String> = sent.and_then(|sent| serde_json::from_str(sent.get()).ok());
    let Some(text) = text else {
        let message = format!("`{field}` is required, as a string.");
        return Err(Error::invalid(field, message));
    };
    typed::required(field, field, &text, most)
}

fn timestamp(sent: &RawValue, now: Time) -> Result<Time> {
    let at = match serde_json::from_str(sent.get()) {
        Ok(Value::Number(number)) => number.as_f64().map(unix_time),
        Ok(Value::String(text)) => written_time(text.trim()),
        _ => None,
    };
    let fault = match at {
        None => "must be RFC 3339, or Unix seconds or milliseconds",
        Some(at) if at < now - 30 * DAY => "is more than 30 days old",
        Some(at) if at > now + DAY => "is more than a day ahead",
        Some(at) => return Ok(at),
    };
    let message = format!("The timestamp {fault}.");
    Err(Error::invalid("timestamp", message))
}

fn written_time(text: &str) -> Option<Time> {
    if let Ok(at) = text.parse::<jiff::Timestamp>() {
        return Some(Time(at.as_millisecond()));
    }
    let number: f64 = text.parse().ok()?;
    number.is_finite().then(|| unix_time(number))
}

fn unix_time(number: f64) -> Time {
    // As seconds, a number this large would be in the year 5138.
    let is_seconds = number.abs() < 1e11;
    let milliseconds = if is_seconds { number * 1_000.0 } else { number };
    Time(milliseconds.floor() as i64)
}

fn properties(sent: &RawValue) -> Result<Box<RawValue>> {
    compact_properties(sent.get()).ok_or_else(|| {
        Error::invalid(
            "properties",
            "`properties` must be an object of at most 4 KiB and 8 levels.",
        )
    })
}

/// None unless it is an object within the limits. Indentation does not count against them.
fn compact_properties(json: &str) -> Option<Box<RawValue>> {
    if json.len() > 8 * PROPERTIES_BYTES {
        return None;
    }
    let value: Value = serde_json::from_str(json).ok()?;
    if !value.is_object() || levels(&value) > PROPERTIES_LEVELS {
        return None;
    }
    let compact = serde_json::value::to_raw_value(&value).ok()?;
    (compact.get().len() <= PROPERTIES_BYTES).then_some(compact)
}

fn levels(value: &Value) -> usize {
    match value {
        Value::Object(fields) => 1 + fields.values().map(levels).max().unwrap_or(0),
        Value::Array(items) => 1 + items.iter().map(levels).max().unwrap_or(0),
        _ => 0,
    }
}

/// Folds the case of scheme and host, and drops a default port and the fragment. The path and query
/// stay as sent.
fn normalise(url: &str) -> String {
    let url = url.split('#').next().unwrap_or(url);
    let (scheme, rest) = match url.split_once("://") {
        Some((scheme, rest)) if !scheme.contains(['/', '?']) => (scheme.to_lowercase(), rest),
        _ => return url.into(),
    };
    let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let (user, host) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));
    let default_port = match scheme.as_str() {
        "http" | "ws" => ":80",
        "https" | "wss" => ":443",
        _ => "",
    };
    let host = host.to_lowercase();
    let host = host.strip_suffix(default_port).unwrap_or(&host);
    let slash = if path.starts_with('/') { "" } else { "/" };
    format!("{scheme}://{user}{host}{slash}{path}")
}
