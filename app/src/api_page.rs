//! The API reference, laid out from the OpenAPI description.

use std::sync::Arc;

use axum::{Router, routing::get};
use serde_json::Value;

use crate::{
    ui::{self, View},
    web::{Document, Width},
};

pub fn routes(description: Value) -> Router {
    let description = Arc::new(description);
    Router::new().route("/api", get(async move || page(&description)))
}

fn page(api: &Value) -> Document {
    let mut body = vec![
        ui::prose(words(&api["info"]["description"])),
        ui::link("The OpenAPI description", "/api/openapi.json"),
    ];
    let routes: Vec<_> = entries(&api["paths"])
        .flat_map(|(path, methods)| {
            entries(methods).map(move |(method, details)| {
                (format!("{} {path}", method.to_uppercase()), details)
            })
        })
        .collect();
    let titles = routes
        .iter()
        .map(|(title, _)| title.as_str())
        .chain(["Objects"]);
    body.push(ui::section(
        "Contents",
        [ui::list("contents", titles.map(ui::link_to_section))],
    ));
    body.extend(
        routes
            .iter()
            .map(|(title, details)| operation(title, details)),
    );
    let objects = entries(&api["components"]["schemas"])
        .filter(|(_, schema)| schema["properties"].is_object() || schema["enum"].is_array());
    body.push(ui::section(
        "Objects",
        objects.flat_map(|(name, schema)| [ui::subheading(name), object(name, schema)]),
    ));
    Document::headed("API reference", Width::Text, body).public()
}

fn operation(title: &str, operation: &Value) -> View {
    let content = |holder: &Value| {
        entries(&holder["content"]).next().map(|(kind, content)| {
            Some(type_name(&content["schema"]))
                .filter(|_| kind.ends_with("json"))
                .unwrap_or(kind.clone())
        })
    };
    let parameters = operation["parameters"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|parameter| parameter["in"] != "path");
    let mut takes: Vec<_> = parameters
        .map(|each| {
            format!(
                "`{}` ({}): {}",
                words(&each["name"]),
                words(&each["in"]),
                words(&each["description"])
            )
        })
        .collect();
    takes.extend(content(&operation["requestBody"]).map(|body| format!("Body: `{body}`")));
    let answer = |(status, answer): (&String, &Value)| {
        vec![
            ui::text(status),
            ui::prose(words(&answer["description"])),
            ui::code(content(answer).unwrap_or_default()),
        ]
    };
    let answers = ui::table(
        title,
        vec![("Status", false), ("When", false), ("Body", false)],
        entries(&operation["responses"]).map(answer).collect(),
    );
    let about = [
        words(&operation["summary"]),
        words(&operation["description"]),
        &takes.join("\n\n"),
    ]
    .join("\n\n");
    ui::section(title, [ui::prose(&about), answers])
}

fn object(name: &str, schema: &Value) -> View {
    if let Some(values) = schema["enum"].as_array() {
        return ui::para(format!(
            "One of: {}.",
            values.iter().map(words).collect::<Vec<_>>().join(", ")
        ));
    }
    let field = |(field, details): (&String, &Value)| {
        let is_required = schema["required"]
            .as_array()
            .is_some_and(|required| required.iter().any(|each| each == field));
        vec![
            ui::code(field),
            ui::text(format!(
                "{}{}",
                type_name(details),
                if is_required { "" } else { ", optional" }
            )),
            ui::prose(words(&details["description"])),
        ]
    };
    ui::table(
        name,
        vec![("Field", false), ("Type", false), ("About", false)],
        entries(&schema["properties"]).map(field).collect(),
    )
}

fn type_name(schema: &Value) -> String {
    let either = |names: Vec<String>| {
        names
            .into_iter()
            .filter(|name| name != "null")
            .collect::<Vec<_>>()
            .join(" or ")
    };
    match (&schema["$ref"], &schema["oneOf"], &schema["type"]) {
        (Value::String(reference), ..) => reference.rsplit('/').next().unwrap_or_default().into(),
        (_, Value::Array(options), _) => either(options.iter().map(type_name).collect()),
        _ if schema["items"].is_object() => format!("list of {}", type_name(&schema["items"])),
        (.., Value::Array(kinds)) => either(kinds.iter().map(|kind| words(kind).into()).collect()),
        (.., kind) => kind.as_str().unwrap_or("any").into(),
    }
}

fn entries(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn words(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
