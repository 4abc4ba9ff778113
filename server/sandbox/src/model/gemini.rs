//! Gemini's wire format.

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    extract::{Path, State},
    http::{HeaderMap, Uri},
    response::Response,
    routing::get,
};
use serde_json::{Value, json};

use super::{Answer, Ending, ModelCall, Refusal, consult, send_events, text_of};
use crate::{
    Service,
    fault::{Fate, respond},
    fields::Fields,
    sandbox::World,
};

pub fn routes() -> Router<Arc<World>> {
    Router::new().route("/v1beta/models/{model}", get(describe).post(generate))
}

async fn describe(
    State(world): State<Arc<World>>,
    Path(model): Path<String>,
    uri: Uri,
) -> Response {
    let description = json!({
        "name": format!("models/{model}"),
        "displayName": "Sample model",
        "inputTokenLimit": 1_048_576,
        "outputTokenLimit": 65_536,
        "supportedGenerationMethods": ["generateContent"],
    });
    match world.fate(Service::Model, "GET", uri.path()).await {
        Fate::Answered => respond(200, description),
        Fate::Refused(status) => error(status, "The model was told to fail."),
        Fate::ReplyLost => error(500, "The model was told to fail."),
    }
}

async fn generate(
    State(world): State<Arc<World>>,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let streamed = match uri.path().rsplit_once(':') {
        Some((_, "generateContent")) => false,
        Some((_, "streamGenerateContent"))
            if uri.query().is_some_and(|query| query.contains("alt=sse")) =>
        {
            true
        }
        _ => return error(404, "There is no such method."),
    };
    if !headers.contains_key("x-goog-api-key") {
        return error(403, "Send the key in x-goog-api-key.");
    }
    let call = read_call(uri.path(), &body);
    if !call
        .turns
        .last()
        .is_some_and(|(role, text)| role == "user" && !text.is_empty())
    {
        return error(400, "The last turn must be the user's, and not empty.");
    }
    let config = &call.body["generationConfig"];
    let thinking = &config["thinkingConfig"];
    let has_level = !thinking["thinkingLevel"].is_null();
    if has_level && (call.model.contains("2.5") || !thinking["thinkingBudget"].is_null()) {
        return error(400, "Thinking level is not supported here.");
    }
    let schema = config
        .get("responseJsonSchema")
        .unwrap_or(&config["responseSchema"]);
    match consult(&world, uri.path(), &call, schema).await {
        Err(refusal) => refuse(refusal),
        Ok(answer) if streamed => send_events(world, events(&answer), answer),
        Ok(answer) => {
            world.pause(answer.latency).await;
            respond(
                200,
                last_message(&answer, &parts(&answer, &[answer.chunks.concat()])),
            )
        }
    }
}

fn refuse(refusal: Refusal) -> Response {
    match refusal {
        Refusal::Told(status) => error(status, "The model was told to fail."),
        Refusal::WrongKey => {
            let kind = "type.googleapis.com/google.rpc.ErrorInfo";
            let details = json!([{"@type": kind, "reason": "API_KEY_INVALID"}]);
            let error = json!({"code": 400, "status": "INVALID_ARGUMENT", "details": details});
            respond(400, json!({"error": error}))
        }
        Refusal::Temperature => error(400, "This model takes no temperature."),
        Refusal::Retired => error(404, "That model is not found."),
        Refusal::OutOfCredit => error(429, "The quota is used."),
        Refusal::PastTheWindow => error(400, "The input passes the maximum number of tokens."),
    }
}

fn read_call(path: &str, sent: &[u8]) -> ModelCall {
    let body: Value = serde_json::from_slice(sent).unwrap_or_default();
    let model = path.trim_start_matches("/v1beta/models/").split(':').next();
    let turns = body.items("contents").iter().map(|turn| {
        let role = if turn["role"] == "model" {
            "assistant"
        } else {
            turn.given("role").unwrap_or("user")
        };
        (role.to_owned(), text_of(&turn["parts"]))
    });
    let system = body
        .get("systemInstruction")
        .unwrap_or(&body["system_instruction"]);
    ModelCall {
        system: text_of(&system["parts"]),
        turns: turns.collect(),
        raw: String::from_utf8_lossy(sent).into(),
        model: model.unwrap_or_default().into(),
        allowance: body["generationConfig"]["maxOutputTokens"]
            .as_u64()
            .unwrap_or(8_192) as usize,
        body,
    }
}

fn events(answer: &Answer) -> Vec<String> {
    let parts = parts(answer, &answer.chunks);
    let (earlier, last) = parts.split_at(parts.len().saturating_sub(1));
    let messages = earlier
        .chunks(1)
        .map(message)
        .chain([last_message(answer, last)]);
    messages
        .map(|message| format!("data: {message}\r\n\r\n"))
        .collect()
}

fn parts(answer: &Answer, texts: &[String]) -> Vec<Value> {
    let thought = answer
        .thought
        .iter()
        .map(|thought| json!({"text": thought, "thought": true}));
    thought
        .chain(texts.iter().map(|text| json!({"text": text})))
        .collect()
}

fn message(parts: &[Value]) -> Value {
    json!({
        "candidates": [{"index": 0, "content": {"role": "model", "parts": parts}}],
        "modelVersion": "sample",
    })
}

fn last_message(answer: &Answer, parts: &[Value]) -> Value {
    let mut message = message(parts);
    match answer.ending {
        Ending::Whole => message["candidates"][0]["finishReason"] = "STOP".into(),
        Ending::CutOff => message["candidates"][0]["finishReason"] = "MAX_TOKENS".into(),
        Ending::Blocked => message = json!({"promptFeedback": {"blockReason": "SAFETY"}}),
        Ending::Dropped => return message,
    }
    message["usageMetadata"] = json!({
        "promptTokenCount": answer.prompt_tokens, "candidatesTokenCount": answer.reply_tokens,
        "totalTokenCount": answer.prompt_tokens + answer.reply_tokens,
    });
    message
}

fn error(status: u16, message: &str) -> Response {
    let name = match status {
        400 => "INVALID_ARGUMENT",
        401 => "UNAUTHENTICATED",
        403 => "PERMISSION_DENIED",
        404 => "NOT_FOUND",
        429 => "RESOURCE_EXHAUSTED",
        503 => "UNAVAILABLE",
        _ => "INTERNAL",
    };
    let mut error = json!({"code": status, "message": message, "status": name});
    if status == 429 {
        error["details"] =
            json!([{"@type": "type.googleapis.com/google.rpc.RetryInfo", "retryDelay": "1s"}]);
    }
    // Gemini gives its delay only in the body.
    let mut response = respond(status, json!({"error": error}));
    response.headers_mut().remove("retry-after");
    response
}
