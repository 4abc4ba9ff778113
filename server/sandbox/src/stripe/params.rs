//! Stripe's bracketed forms. Every leaf arrives as text.

use std::ops::RangeInclusive;

use serde_json::{Map, Value, json};

use super::refusal::{Outcome, Refusal};
use crate::fields::Fields;

const DEEPEST: usize = 10;
const LARGEST: i64 = 99_999_999_999;

pub fn parse(form: &[u8]) -> Value {
    let mut root = json!({});
    for (name, value) in url::form_urlencoded::parse(form) {
        let mut place = &mut root;
        for part in name
            .splitn(DEEPEST, '[')
            .map(|part| part.trim_end_matches(']'))
        {
            if !place.is_object() {
                *place = json!({});
            }
            let key = if part.is_empty() {
                place.as_object().map_or(0, Map::len).to_string()
            } else {
                part.into()
            };
            place = &mut place[key];
        }
        *place = value.as_ref().into();
    }
    make_lists(&mut root);
    root
}

/// Turns objects keyed 0, 1, 2 into arrays. Metadata keys may be numbers and stay as they are.
fn make_lists(value: &mut Value) {
    let Value::Object(fields) = value else { return };
    for (_, field) in fields.iter_mut().filter(|(key, _)| *key != "metadata") {
        make_lists(field);
        let Value::Object(inner) = field else {
            continue;
        };
        if (0..inner.len()).all(|index| inner.contains_key(&index.to_string())) {
            *field = (0..inner.len())
                .filter_map(|index| inner.remove(&index.to_string()))
                .collect();
        }
    }
}

pub trait Params {
    fn required(&self, key: &str) -> Outcome<&str>;
    fn number(&self, key: &str) -> Outcome<Option<i64>>;
    fn number_within(&self, key: &str, range: RangeInclusive<i64>) -> Outcome<Option<i64>>;
    fn flag(&self, key: &str) -> Option<bool>;
    fn url(&self, key: &str) -> Outcome<Option<&str>>;
    fn metadata(&self) -> Outcome;
    /// `existing` with the `metadata` parameter applied: an empty value unsets its key.
    fn metadata_over(&self, existing: &Value) -> Outcome;
}

impl Params for Value {
    fn required(&self, key: &str) -> Outcome<&str> {
        self.given(key).ok_or_else(|| Refusal::required(key))
    }

    fn number(&self, key: &str) -> Outcome<Option<i64>> {
        let number = match &self[key] {
            Value::Null => return Ok(None),
            Value::String(text) => text.parse().ok(),
            other => other.as_i64(),
        };
        let invalid = || {
            Refusal::new(format!("{key} must be an integer."))
                .code("parameter_invalid_integer")
                .param(key)
        };
        number
            .filter(|number| (-LARGEST..=LARGEST).contains(number))
            .map(Some)
            .ok_or_else(invalid)
    }

    fn number_within(&self, key: &str, range: RangeInclusive<i64>) -> Outcome<Option<i64>> {
        match self.number(key)? {
            Some(number) if !range.contains(&number) => {
                let (least, most) = range.into_inner();
                Err(Refusal::new(format!("{key} must be from {least} to {most}.")).param(key))
            }
            number => Ok(number),
        }
    }

    fn flag(&self, key: &str) -> Option<bool> {
        self[key].as_bool().or_else(|| self.text(key).parse().ok())
    }

    fn url(&self, key: &str) -> Outcome<Option<&str>> {
        match self.given(key) {
            Some(text) if url::Url::parse(text).is_err() || text.contains(char::is_control) => {
                Err(Refusal::new(format!("{key} must be a URL."))
                    .code("url_invalid")
                    .param(key))
            }
            url => Ok(url),
        }
    }

    fn metadata(&self) -> Outcome {
        self.metadata_over(&Value::Null)
    }

    fn metadata_over(&self, existing: &Value) -> Outcome {
        let refuse = |message: &str| Err(Refusal::new(message).param("metadata"));
        let mut merged = existing
            .as_object()
            .filter(|_| self["metadata"] != "")
            .cloned()
            .unwrap_or_default();
        for (key, value) in self["metadata"].as_object().into_iter().flatten() {
            match value.as_str() {
                _ if key.chars().count() > 40 => {
                    return refuse("A metadata key holds at most 40 characters.");
                }
                Some("") => merged.remove(key),
                Some(text) if text.chars().count() <= 500 => {
                    merged.insert(key.clone(), value.clone())
                }
                _ => return refuse("A metadata value is text of at most 500 characters."),
            };
        }
        if merged.len() > 50 {
            refuse("Metadata holds at most 50 keys.")
        } else {
            Ok(merged.into())
        }
    }
}
