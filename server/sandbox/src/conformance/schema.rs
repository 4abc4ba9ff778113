//! The part of JSON Schema that Stripe's description uses.

use serde_json::{Map, Value};

use crate::fields::Fields;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Json,
    /// Numbers and booleans arrive as text.
    Form,
}

pub struct Check<'a> {
    pub description: &'a Value,
    pub source: Source,
}

impl Check<'_> {
    pub fn faults(&self, schema: &Value, value: &Value, at: &str) -> Vec<String> {
        if value.is_null() && schema["nullable"] == true {
            return Vec::new();
        }
        if let Some(target) = schema.given("$ref") {
            return match self.description.pointer(target.trim_start_matches('#')) {
                Some(schema) => self.faults(schema, value, at),
                None => vec![format!("{at}: the description has no {target}")],
            };
        }
        // Of choices that all fail, the nearest miss says the most.
        let choices = schema
            .items("anyOf")
            .iter()
            .map(|choice| self.faults(choice, value, at));
        let wrong_shape = |faults: &[String]| {
            faults
                .first()
                .is_some_and(|fault| fault.starts_with(&format!("{at}: ")))
        };
        if let Some(nearest) = choices.min_by_key(|faults| (wrong_shape(faults), faults.len())) {
            return nearest;
        }
        match (schema.text("type"), value) {
            ("object", Value::Object(fields)) => self.field_faults(schema, fields, at),
            ("array", Value::Array(items)) => {
                let each =
                    |(index, item)| self.faults(&schema["items"], item, &format!("{at}[{index}]"));
                items.iter().enumerate().flat_map(each).collect()
            }
            _ => self
                .leaf_fault(schema, value)
                .map(|fault| format!("{at}: {fault}"))
                .into_iter()
                .collect(),
        }
    }

    /// Stricter than the standard: a field that the description does not name is a fault.
    fn field_faults(&self, schema: &Value, fields: &Map<String, Value>, at: &str) -> Vec<String> {
        let required = schema.items("required").iter().filter_map(Value::as_str);
        let missing = required.filter(|name| !fields.contains_key(*name));
        let mut faults: Vec<_> = missing
            .map(|name| format!("{at}.{name}: missing"))
            .collect();
        let others = schema
            .get("additionalProperties")
            .filter(|others| others.is_object());
        for (name, value) in fields {
            match schema["properties"].get(name).or(others) {
                Some(field) => faults.extend(self.faults(field, value, &format!("{at}.{name}"))),
                None if schema["properties"].is_object() => {
                    faults.push(format!("{at}.{name}: unknown"))
                }
                None => {}
            }
        }
        faults
    }

    fn leaf_fault(&self, schema: &Value, value: &Value) -> Option<String> {
        let kind = schema.text("type");
        let parsed = value
            .as_str()
            .filter(|_| self.source == Source::Form && kind != "string");
        let parsed = parsed.and_then(|text| serde_json::from_str::<Value>(text).ok());
        let value = parsed.as_ref().unwrap_or(value);
        let fits = match kind {
            "string" => value.is_string(),
            "integer" => value.is_i64(),
            "number" => value.is_number(),
            "boolean" => value.is_boolean(),
            other => other.is_empty(),
        };
        let length = value.as_str().map_or(0, |text| text.chars().count() as i64);
        if !fits {
            Some(format!("expected {kind}"))
        } else if schema["enum"]
            .as_array()
            .is_some_and(|choices| !choices.contains(value))
        {
            Some(format!("{value} is not one of the choices"))
        } else {
            schema["maxLength"]
                .as_i64()
                .filter(|most| length > *most)
                .map(|most| format!("over {most} characters"))
        }
    }
}
