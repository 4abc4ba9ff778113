//! Gemini's request and reply.

use std::time::Duration;

use serde::Serialize;
use serde_json::{Value, json};

use super::{
    Ending, Model, Prompt, Role, Schema, Task, Turn,
    call::{Event, count},
};
use crate::{services::http, settings::ModelChoice, values::cost::Tokens};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Request<'a> {
    system_instruction: Value,
    contents: Vec<Value>,
    generation_config: Config<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Config<'a> {
    max_output_tokens: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    thinking_config: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_mime_type: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_json_schema: Option<&'a Schema>,
}

pub(super) fn request(
    model: &Model,
    prompt: &Prompt,
    allowance: u32,
    is_streamed: bool,
) -> reqwest::RequestBuilder {
    let action = if is_streamed {
        "streamGenerateContent?alt=sse"
    } else {
        "generateContent"
    };
    let body = Request {
        system_instruction: json!({ "parts": [{ "text": prompt.system }] }),
        contents: prompt.turns.iter().map(content).collect(),
        generation_config: Config {
            max_output_tokens: allowance,
            thinking_config: thinking(&model.choice.name, prompt.task),
            response_mime_type: prompt.schema.as_ref().map(|_| "application/json"),
            response_json_schema: prompt.schema.as_ref(),
        },
    };
    let url = format!("{}:{action}", model_url(&model.choice));
    model.http.post(url).json(&body)
}

pub(super) fn model_url(choice: &ModelChoice) -> String {
    let name = choice.name.trim_start_matches("models/");
    format!("{}/v1beta/models/{name}", choice.server.base)
}

fn content(turn: &Turn) -> Value {
    let role = match turn.role {
        Role::User => "user",
        Role::Assistant => "model",
    };
    json!({ "role": role, "parts": [{ "text": turn.text }] })
}

/// Gemini 3 and later take a level, 2.5 takes a budget, and earlier models and Gemma refuse both.
fn thinking(name: &str, task: Task) -> Option<Value> {
    let name = name.to_lowercase();
    if name.contains("gemini-2.5") {
        let budget = if task.thinks_hard() { 6_144 } else { 1_024 };
        return Some(json!({ "thinkingBudget": budget }));
    }
    if ["gemini-1.", "gemini-2.0", "gemma"]
        .iter()
        .any(|family| name.contains(family))
    {
        return None;
    }
    let level = if task.thinks_hard() { "high" } else { "low" };
    Some(json!({ "thinkingLevel": level }))
}

pub(super) fn read(answer: &Value) -> Event {
    let candidate = &answer["candidates"][0];
    let ending = match candidate["finishReason"].as_str() {
        _ if answer["promptFeedback"]["blockReason"].is_string() => Some(Ending::Blocked),
        None => None,
        Some("STOP") => Some(Ending::Whole),
        Some("MAX_TOKENS") => Some(Ending::CutOff),
        Some(_) => Some(Ending::Blocked),
    };
    let parts = candidate["content"]["parts"]
        .as_array()
        .into_iter()
        .flatten();
    let text = parts
        .filter(|part| part["thought"] != true)
        .filter_map(|part| part["text"].as_str())
        .collect();
    Event {
        text,
        ending,
        tokens: tokens(&answer["usageMetadata"]),
        has_reasoning: false,
    }
}

fn tokens(usage: &Value) -> Option<Tokens> {
    let answer = count(&usage["candidatesTokenCount"]).unwrap_or(0);
    let thoughts = count(&usage["thoughtsTokenCount"]).unwrap_or(0);
    Some(Tokens {
        input: count(&usage["promptTokenCount"])?,
        output: answer + thoughts,
    })
}

pub(super) fn retry_delay(error: &Value) -> Option<Duration> {
    let details = error["error"]["details"].as_array()?;
    let delay = details
        .iter()
        .find_map(|detail| detail["retryDelay"].as_str())?;
    http::delay(delay.trim_end_matches('s').parse().ok()?)
}
