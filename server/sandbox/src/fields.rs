//! Reading and writing the JSON objects that the stand-ins trade in.

use rand::distr::{Alphanumeric, SampleString};
use serde_json::Value;

/// A field that is missing reads as empty.
pub trait Fields {
    fn text(&self, key: &str) -> &str;
    fn int(&self, key: &str) -> i64;
    fn items(&self, key: &str) -> &[Value];
    /// The text of a field, unless it is missing or empty.
    fn given(&self, key: &str) -> Option<&str>;
    fn id(&self) -> &str;
    /// Replaces the top-level fields that `changes` has.
    fn set(&mut self, changes: Value);
}

impl Fields for Value {
    fn text(&self, key: &str) -> &str {
        self[key].as_str().unwrap_or_default()
    }

    fn int(&self, key: &str) -> i64 {
        self[key].as_i64().unwrap_or_default()
    }

    fn items(&self, key: &str) -> &[Value] {
        self[key].as_array().map_or(&[], Vec::as_slice)
    }

    fn given(&self, key: &str) -> Option<&str> {
        self[key].as_str().filter(|text| !text.is_empty())
    }

    fn id(&self) -> &str {
        self.text("id")
    }

    fn set(&mut self, changes: Value) {
        if let Value::Object(changes) = changes {
            for (key, value) in changes {
                self[key] = value;
            }
        }
    }
}

pub fn new_id(prefix: &str) -> String {
    format!("{prefix}_{}", random_text(24))
}

pub fn random_text(length: usize) -> String {
    Alphanumeric.sample_string(&mut rand::rng(), length)
}
