//! Tolerant reading. Our types for Stripe's objects hold only the fields that we use, and each
//! falls back to its default when it is absent or null.

use serde::{Deserialize, Deserializer, de::DeserializeOwned};
use serde_json::Value;

use crate::{Result, values::error::Service};

#[derive(Clone, Default, Deserialize)]
pub struct List<T> {
    pub data: Vec<T>,
    #[serde(default)]
    pub has_more: bool,
}

/// Serde's own message would quote the value, so it is not kept.
pub(super) fn read<T: DeserializeOwned>(mut answer: Value, purpose: &str) -> Result<T> {
    drop_nulls(&mut answer);
    serde_json::from_value(answer)
        .map_err(|_| Service::Stripe.failed(format!("could not {purpose} (unreadable answer)")))
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

/// Reads a field that is an id, or the whole object when Stripe expands it.
pub(super) fn id_of<'de, D, Id>(field: D) -> Result<Option<Id>, D::Error>
where
    D: Deserializer<'de>,
    Id: DeserializeOwned,
{
    let value = Value::deserialize(field)?;
    let id = value.get("id").unwrap_or(&value);
    Ok(Id::deserialize(id).ok())
}
