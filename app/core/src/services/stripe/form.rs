//! Stripe takes nested parameters as `a[b][0]=c`.

use serde_json::Value;

/// Nulls are left out, so an optional parameter can be written as an `Option`.
pub(super) fn pairs(parameters: &Value) -> Vec<(String, String)> {
    let mut pairs = Vec::new();
    flatten(String::new(), parameters, &mut pairs);
    pairs
}

fn flatten(name: String, value: &Value, pairs: &mut Vec<(String, String)>) {
    match value {
        Value::Null => {}
        Value::String(text) => pairs.push((name, text.clone())),
        Value::Bool(_) | Value::Number(_) => pairs.push((name, value.to_string())),
        Value::Array(items) => {
            items
                .iter()
                .enumerate()
                .for_each(|(index, item)| flatten(format!("{name}[{index}]"), item, pairs));
        }
        Value::Object(fields) => fields.iter().for_each(|(key, field)| {
            flatten(
                if name.is_empty() {
                    key.clone()
                } else {
                    format!("{name}[{key}]")
                },
                field,
                pairs,
            );
        }),
    }
}
