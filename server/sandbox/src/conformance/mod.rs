//! Holds requests and answers to Stripe's OpenAPI description.

mod schema;

use std::{fs, io, path::Path};

use serde_json::{Map, Value, json};

use self::schema::{Check, Source};
use crate::{Exchange, fields::Fields};

pub struct Description(Value);

impl Description {
    pub fn load(path: impl AsRef<Path>) -> io::Result<Description> {
        Ok(Description(serde_json::from_slice(&fs::read(path)?)?))
    }

    /// What is wrong with a request and with its answer.
    pub fn check(&self, exchange: &Exchange) -> Vec<String> {
        let name = format!("{} {}", exchange.method, exchange.path);
        let Some(operation) = self.operation(&exchange.method, &exchange.path) else {
            return vec![format!("{name}: unknown path")];
        };
        let request = Check {
            description: &self.0,
            source: Source::Form,
        };
        let mut faults = request.faults(
            &parameters(operation),
            &exchange.params,
            &format!("{name} request"),
        );
        let response = &operation["responses"][if exchange.status == 200 {
            "200"
        } else {
            "default"
        }];
        let schema = &response["content"]["application/json"]["schema"];
        faults.extend(
            self.answers()
                .faults(schema, &exchange.answer, &format!("{name} answer")),
        );
        for event in exchange
            .answer
            .items("data")
            .iter()
            .chain([&exchange.answer])
        {
            faults.extend(self.check_payload(event));
        }
        faults
    }

    /// What is wrong with an object, going by its `object` field. For an event that includes what
    /// it carries.
    pub fn check_object(&self, object: &Value) -> Vec<String> {
        let name = format!(
            "{}{}",
            if object["deleted"] == true {
                "deleted_"
            } else {
                ""
            },
            object.text("object")
        );
        let Some(schema) = self.0["components"]["schemas"].get(&name) else {
            return vec![format!("unknown kind of object '{name}'")];
        };
        [
            self.answers().faults(schema, object, &name),
            self.check_payload(object),
        ]
        .concat()
    }

    fn check_payload(&self, event: &Value) -> Vec<String> {
        if event["object"] != "event" {
            return Vec::new();
        }
        // Event types are listed only where an endpoint subscribes to them.
        let subscribing = parameters(&self.0["paths"]["/v1/webhook_endpoints"]["post"]);
        let types = &subscribing["properties"]["enabled_events"]["items"];
        [
            self.answers().faults(types, &event["type"], "event.type"),
            self.check_object(&event["data"]["object"]),
        ]
        .concat()
    }

    fn answers(&self) -> Check<'_> {
        Check {
            description: &self.0,
            source: Source::Json,
        }
    }

    /// A literal path wins over one with a placeholder.
    fn operation(&self, method: &str, path: &str) -> Option<&Value> {
        let fits = |template: &str| {
            template.split('/').count() == path.split('/').count()
                && template
                    .split('/')
                    .zip(path.split('/'))
                    .all(|(part, actual)| part == actual || part.starts_with('{'))
        };
        let paths = self.0["paths"]
            .as_object()?
            .iter()
            .filter(|(template, _)| fits(template));
        paths
            .min_by_key(|(template, _)| template.matches('{').count())?
            .1
            .get(method.to_lowercase())
    }
}

/// An operation's query and form parameters as one schema.
fn parameters(operation: &Value) -> Value {
    let form = &operation["requestBody"]["content"]["application/x-www-form-urlencoded"]["schema"];
    let mut properties: Map<_, _> = form["properties"].as_object().cloned().unwrap_or_default();
    let mut required = form.items("required").to_vec();
    for parameter in operation
        .items("parameters")
        .iter()
        .filter(|parameter| parameter["in"] == "query")
    {
        properties.insert(
            parameter.text("name").to_owned(),
            parameter["schema"].clone(),
        );
        if parameter["required"] == true {
            required.push(parameter["name"].clone());
        }
    }
    json!({"type": "object", "properties": properties, "required": required})
}
