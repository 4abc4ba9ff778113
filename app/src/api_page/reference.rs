//! What the reference page says, read out of the OpenAPI description. Each `about` is Markdown.

use serde_json::Value;

pub struct Reference {
    pub about: String,
    pub operations: Vec<Operation>,
    pub objects: Vec<Object>,
}

pub struct Operation {
    /// The method and the path.
    pub title: String,
    pub about: String,
    pub answers: Vec<Answer>,
}

pub struct Answer {
    pub status: String,
    pub when: String,
    pub body: String,
}

pub enum Object {
    Enumeration { name: String, values: Vec<String> },
    Record { name: String, fields: Vec<Field> },
}

pub struct Field {
    pub name: String,
    pub type_name: String,
    pub is_optional: bool,
    pub about: String,
}

impl Reference {
    pub fn read(description: &Value) -> Self {
        let mut operations = Vec::new();
        for (path, methods) in entries(&description["paths"]) {
            for (method, details) in entries(methods) {
                operations.push(Operation::read(method, path, details));
            }
        }
        let objects = entries(&description["components"]["schemas"])
            .filter_map(|(name, schema)| Object::read(name, schema));
        Self {
            about: text(&description["info"]["description"]),
            operations,
            objects: objects.collect(),
        }
    }
}

impl Operation {
    fn read(method: &str, path: &str, details: &Value) -> Self {
        let mut paragraphs = vec![text(&details["summary"]), text(&details["description"])];
        for parameter in items(&details["parameters"]) {
            let name = text(&parameter["name"]);
            let place = text(&parameter["in"]);
            let about = text(&parameter["description"]);
            if place != "path" {
                paragraphs.push(format!("`{name}` ({place}): {about}"));
            }
        }
        if let Some(body) = body_name(&details["requestBody"]) {
            paragraphs.push(format!("Body: `{body}`"));
        }
        let answers = entries(&details["responses"]).map(|(status, answer)| Answer {
            status: status.clone(),
            when: text(&answer["description"]),
            body: body_name(answer).unwrap_or_default(),
        });
        Self {
            title: format!("{} {path}", method.to_uppercase()),
            about: paragraphs.join("\n\n"),
            answers: answers.collect(),
        }
    }
}

impl Object {
    /// None for a schema that is neither kind.
    fn read(name: &str, schema: &Value) -> Option<Self> {
        let name = name.to_owned();
        if let Some(values) = schema["enum"].as_array() {
            let values = values.iter().map(text).collect();
            return Some(Self::Enumeration { name, values });
        }
        let properties = schema["properties"].as_object()?;
        let fields = properties.iter().map(|(field, details)| Field {
            name: field.clone(),
            type_name: type_name(details),
            is_optional: !items(&schema["required"]).any(|required| required == field),
            about: text(&details["description"]),
        });
        let fields = fields.collect();
        Some(Self::Record { name, fields })
    }
}

/// The type of a request's or an answer's JSON, or else its media type.
fn body_name(message: &Value) -> Option<String> {
    let (media_type, content) = entries(&message["content"]).next()?;
    if media_type.ends_with("json") {
        Some(type_name(&content["schema"]))
    } else {
        Some(media_type.clone())
    }
}

fn type_name(schema: &Value) -> String {
    if let Some(reference) = schema["$ref"].as_str() {
        return reference.rsplit('/').next().unwrap_or_default().into();
    }
    if let Some(options) = schema["oneOf"].as_array() {
        return either(options.iter().map(type_name));
    }
    if schema["items"].is_object() {
        return format!("list of {}", type_name(&schema["items"]));
    }
    match &schema["type"] {
        Value::Array(kinds) => either(kinds.iter().map(text)),
        kind => kind.as_str().unwrap_or("any").into(),
    }
}

fn either(names: impl Iterator<Item = String>) -> String {
    let names: Vec<_> = names.filter(|name| name != "null").collect();
    names.join(" or ")
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().to_owned()
}
