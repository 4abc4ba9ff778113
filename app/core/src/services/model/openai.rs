//! The request and reply of OpenAI and the servers that copy it.

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    Cause, Ending, Failure, Model, Prompt, Schema,
    call::{Event, count},
};
use crate::{settings::ModelServer, values::cost::Tokens};

#[derive(Serialize)]
struct Request<'a> {
    model: &'a str,
    messages: Vec<Value>,
    stream: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    stream_options: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    temperature: Option<f64>,
    #[serde(flatten)]
    allowance: Allowance,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_format: Option<Format<'a>>,
}

/// OpenAI refuses the older name, and Ollama reads no other.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Allowance {
    MaxTokens(u32),
    MaxCompletionTokens(u32),
}

#[derive(Serialize)]
#[serde(tag = "type", content = "json_schema", rename_all = "snake_case")]
enum Format<'a> {
    JsonSchema {
        name: &'static str,
        schema: &'a Schema,
        strict: bool,
    },
}

pub(super) fn is_the_vendor(server: &ModelServer) -> bool {
    server.base.contains(".openai.com") || server.base.contains(".openai.azure.com")
}

pub(super) fn request(
    model: &Model,
    prompt: &Prompt,
    allowance: u32,
    is_streamed: bool,
) -> reqwest::RequestBuilder {
    let server = &model.choice.server;
    let mut messages = vec![json!({ "role": "system", "content": prompt.system })];
    for turn in &prompt.turns {
        messages.push(json!({ "role": turn.role, "content": turn.text }));
    }
    let allowance = if is_the_vendor(server) {
        Allowance::MaxCompletionTokens(allowance)
    } else {
        Allowance::MaxTokens(allowance)
    };
    let format = |schema| Format::JsonSchema {
        name: "reply",
        schema,
        strict: true,
    };
    let body = Request {
        model: &model.choice.name,
        messages,
        stream: is_streamed,
        stream_options: is_streamed.then(|| json!({ "include_usage": true })),
        temperature: prompt
            .task
            .temperature()
            .filter(|_| model.takes_temperature()),
        allowance,
        response_format: prompt.schema.as_ref().map(format),
    };
    model
        .http
        .post(format!("{}/chat/completions", server.base))
        .json(&body)
}

pub(super) fn read(answer: &Value) -> Result<Event, Failure> {
    let choice = &answer["choices"][0];
    let message = choice.get("message").unwrap_or(&choice["delta"]);
    let has = |field: &str| message[field].as_str().is_some_and(|text| !text.is_empty());
    let ending = match choice["finish_reason"].as_str() {
        _ if has("refusal") => Some(Ending::Blocked),
        None | Some("") => None,
        Some("length") => Some(Ending::CutOff),
        Some("content_filter") => Some(Ending::Blocked),
        Some("error") => return Err(Failure::new(Cause::Down, "the reply is an error")),
        Some(_) => Some(Ending::Whole),
    };
    let usage = &answer["usage"];
    let hidden_reasoning = count(&usage["completion_tokens_details"]["reasoning_tokens"]);
    Ok(Event {
        text: message["content"].as_str().unwrap_or_default().to_owned(),
        has_reasoning: has("reasoning") || has("reasoning_content") || hidden_reasoning > Some(0),
        ending,
        tokens: tokens(usage),
    })
}

fn tokens(usage: &Value) -> Option<Tokens> {
    Some(Tokens {
        input: count(&usage["prompt_tokens"])?,
        output: count(&usage["completion_tokens"])?,
    })
}
