//! Every JSON answer that a test receives is held to the shop's OpenAPI description.

use std::sync::OnceLock;

use aether_core::Shop;
use boon::{Compiler, SchemaIndex, Schemas};
use reqwest::Method;

use super::*;

const NAME: &str = "urn:aether:openapi";
const JSON: &str = "content/application~1json/schema";

static DESCRIPTION: OnceLock<Description> = OnceLock::new();

struct Description {
    schemas: Schemas,
    operations: Vec<Operation>,
    failure: SchemaIndex,
    chat_answer: SchemaIndex,
}

struct Operation {
    method: String,
    path: String,
    /// The statuses that are described with a JSON body.
    answers: Vec<(String, SchemaIndex)>,
}

/// It is the same for every shop, but for its title and its address.
pub fn learn(shop: &Shop) {
    DESCRIPTION.get_or_init(|| Description::compile(aether::description(shop)));
}

pub fn check(method: &Method, path: &str, answer: &Answer) {
    let Some(description) = DESCRIPTION.get() else {
        return;
    };
    if let Some(fault) = description.fault(method, path, answer) {
        let (status, body) = (answer.status, &answer.body);
        panic!("{method} {path} ({status}) does not fit the description: {fault}\n{body}");
    }
}

impl Description {
    fn compile(mut api: Value) -> Self {
        forbid_other_fields(&mut api["components"]["schemas"]);
        let mut compiler = Compiler::new();
        compiler.add_resource(NAME, api.clone()).unwrap();
        let mut schemas = Schemas::new();
        let mut compile = |pointer: &str| {
            api.pointer(pointer)?;
            let fragment = pointer.replace('{', "%7B").replace('}', "%7D");
            let compiled = compiler.compile(&format!("{NAME}#{fragment}"), &mut schemas);
            Some(compiled.unwrap_or_else(|error| panic!("{error:#}")))
        };
        let mut operations = Vec::new();
        for (path, methods) in api["paths"].as_object().unwrap() {
            for (method, operation) in methods.as_object().unwrap() {
                let place = format!("/paths/{}/{method}/responses", path.replace('/', "~1"));
                let statuses = operation["responses"].as_object().unwrap().keys();
                let answers = statuses.filter_map(|status| {
                    Some((
                        status.clone(),
                        compile(&format!("{place}/{status}/{JSON}"))?,
                    ))
                });
                operations.push(Operation {
                    method: method.to_uppercase(),
                    path: path.clone(),
                    answers: answers.collect(),
                });
            }
        }
        Self {
            failure: compile("/components/schemas/Failure").unwrap(),
            chat_answer: compile("/components/schemas/Answer").unwrap(),
            schemas,
            operations,
        }
    }

    fn fault(&self, method: &Method, path: &str, answer: &Answer) -> Option<String> {
        let kind = answer.header("content-type");
        if kind.starts_with("text/event-stream") {
            let mut events = answer.events().into_iter();
            return events.find_map(|(name, mut data)| match name.as_str() {
                "done" => {
                    // The parameter of this name adds it to a stream's events alone.
                    data.as_object_mut().unwrap().remove("html");
                    self.misfit(&data, self.chat_answer)
                }
                "error" => self.misfit(&data, self.failure),
                _ => None,
            });
        }
        // These are pages' downloads and the stand-ins' own routes, and the description itself.
        let elsewhere = [
            "/account/",
            "/admin/",
            "/chat/",
            "/sandbox/",
            "/api/openapi.json",
        ];
        let is_ours = !elsewhere.iter().any(|start| path.starts_with(start));
        if !kind.starts_with("application/json") || method == Method::HEAD || !is_ours {
            return None;
        }
        let mut operations = self.operations.iter();
        let operation = operations.find(|each| each.method == method.as_str() && each.has(path));
        let described = operation.and_then(|operation| operation.answer(answer.status));
        match described {
            Some(schema) => self.misfit(&answer.json(), schema),
            None if answer.status >= 400 => self.misfit(&answer.json(), self.failure),
            None => Some("no such answer is described".into()),
        }
    }

    fn misfit(&self, value: &Value, schema: SchemaIndex) -> Option<String> {
        let outcome = self.schemas.validate(value, schema);
        outcome.err().map(|error| format!("{error:#}"))
    }
}

impl Operation {
    fn has(&self, path: &str) -> bool {
        let fits = |(pattern, part): (&str, &str)| match pattern.split_once('}') {
            Some((_, ending)) => part.ends_with(ending),
            None => part == pattern,
        };
        self.path.split('/').count() == path.split('/').count()
            && self.path.split('/').zip(path.split('/')).all(fits)
    }

    fn answer(&self, status: u16) -> Option<SchemaIndex> {
        let under = |key: &str| self.answers.iter().find(|(each, _)| each == key);
        let (_, schema) = under(&status.to_string()).or(under("default"))?;
        Some(*schema)
    }
}

/// Stricter than the description, so that a field which it leaves out is noticed. A schema that
/// others build on is judged as a part of those.
fn forbid_other_fields(schemas: &mut Value) {
    let wholes = schemas.as_object().unwrap().values();
    let parts = wholes.flat_map(|schema| schema["allOf"].as_array().into_iter().flatten());
    let parts: Vec<Value> = parts.map(|part| part["$ref"].clone()).collect();
    for (name, schema) in schemas.as_object_mut().unwrap() {
        let is_record = schema.get("properties").or(schema.get("allOf")).is_some();
        if is_record && !parts.contains(&json!(format!("#/components/schemas/{name}"))) {
            schema["unevaluatedProperties"] = json!(false);
        }
    }
}

#[tokio::test]
async fn an_answer_that_strays_from_the_description_is_noticed() {
    let shop = TestShop::open().await;
    let path = "/api/entitlements";
    let mut answer = shop.site(BUYER).await.get(path).await;
    let sound = answer.is(200).json();
    for (field, value) in [("tier", "Member"), ("surprise", "yes")] {
        let mut strayed = sound.clone();
        strayed[field] = json!(value);
        answer.body = strayed.to_string();
        let fault = DESCRIPTION
            .get()
            .unwrap()
            .fault(&Method::GET, path, &answer);
        assert!(fault.unwrap().contains(field));
    }
    shop.close().await;
}
