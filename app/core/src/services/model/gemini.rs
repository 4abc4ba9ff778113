//! Gemini's request and reply.

use std::time::Duration;

use serde_json::{Value, json};

use super::{MOST_TOKENS, Piece, Prompt, Role, Turn, blocked, cut_off};
use crate::{Result, services::http, settings::ModelSettings};

pub(super) fn request(settings: &ModelSettings, prompt: &Prompt, stream: bool) -> (String, Value) {
    let action = if stream {
        "streamGenerateContent?alt=sse"
    } else {
        "generateContent"
    };
    let content = |turn: &Turn| json!({ "role": if turn.role == Role::User { "user" } else { "model" }, "parts": [{ "text": turn.text }] });
    let mut body = json!({
        "systemInstruction": { "parts": [{ "text": prompt.system }] },
        "contents": prompt.turns.iter().map(content).collect::<Vec<_>>(),
        "generationConfig": { "maxOutputTokens": MOST_TOKENS },
    });
    if let Some(schema) = &prompt.schema {
        body["generationConfig"]["responseMimeType"] = json!("application/json");
        body["generationConfig"]["responseJsonSchema"] = schema.clone();
    }
    (
        format!(
            "{}/v1beta/models/{}:{action}",
            settings.base,
            settings.name.trim_start_matches("models/")
        ),
        body,
    )
}

pub(super) fn read(answer: &Value) -> Result<Piece> {
    if answer["promptFeedback"]["blockReason"].is_string() {
        return Err(blocked());
    }
    let candidate = &answer["candidates"][0];
    let finished = match candidate["finishReason"].as_str() {
        None => false,
        Some("STOP") => true,
        Some("MAX_TOKENS") => return Err(cut_off()),
        Some(_) => return Err(blocked()),
    };
    let parts = candidate["content"]["parts"]
        .as_array()
        .into_iter()
        .flatten();
    let text = parts
        .filter(|part| part["thought"] != true)
        .filter_map(|part| part["text"].as_str())
        .collect();
    Ok(Piece {
        text,
        finished,
        tokens: answer["usageMetadata"]["totalTokenCount"].as_i64(),
    })
}

pub(super) fn retry_delay(error: &Value) -> Option<Duration> {
    let delay = error["error"]["details"]
        .as_array()?
        .iter()
        .find_map(|detail| detail["retryDelay"].as_str())?;
    http::delay(delay.trim_end_matches('s').parse().ok()?)
}
