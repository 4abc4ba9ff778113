//! The shape of a JSON reply, using only what both Gemini and OpenAI's strict mode accept.
//!
//! A model writes the keys in the order in which the schema lists them, and `serde_json::Value`
//! would sort them. So a schema is never turned into a `Value` on its way to the server.

use serde::{Serialize, Serializer, ser::SerializeMap};

#[derive(Clone)]
pub enum Schema {
    Text,
    OneOf(Vec<&'static str>),
    List {
        of: Box<Schema>,
        least: usize,
        most: usize,
    },
    Object(Vec<(&'static str, Schema)>),
}

impl Schema {
    /// An object whose fields are all text.
    pub fn texts(keys: &[&'static str]) -> Self {
        Self::Object(keys.iter().map(|key| (*key, Self::Text)).collect())
    }

    pub fn list(self, least: usize, most: usize) -> Self {
        Self::List {
            of: Box::new(self),
            least,
            most,
        }
    }
}

impl Serialize for Schema {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match self {
            Self::Text => map.serialize_entry("type", "string")?,
            Self::OneOf(choices) => {
                map.serialize_entry("type", "string")?;
                map.serialize_entry("enum", choices)?;
            }
            Self::List { of, least, most } => {
                map.serialize_entry("type", "array")?;
                map.serialize_entry("items", of)?;
                map.serialize_entry("minItems", least)?;
                map.serialize_entry("maxItems", most)?;
            }
            Self::Object(fields) => {
                let keys: Vec<&str> = fields.iter().map(|(key, _)| *key).collect();
                map.serialize_entry("type", "object")?;
                map.serialize_entry("properties", &InOrder(fields))?;
                map.serialize_entry("required", &keys)?;
                map.serialize_entry("additionalProperties", &false)?;
            }
        }
        map.end()
    }
}

struct InOrder<'a>(&'a [(&'static str, Schema)]);

impl Serialize for InOrder<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, schema)| (key, schema)))
    }
}
