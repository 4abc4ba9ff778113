//! The request and reply of OpenAI and the servers that copy it.

use serde_json::{Value, json};

use super::{MOST_TOKENS, Piece, Prompt, blocked, cut_off};
use crate::{Result, settings::ModelSettings};

pub(super) fn request(settings: &ModelSettings, prompt: &Prompt, stream: bool) -> (String, Value) {
    let mut messages = vec![json!({ "role": "system", "content": prompt.system })];
    messages.extend(
        prompt
            .turns
            .iter()
            .map(|turn| json!({ "role": turn.role, "content": turn.text })),
    );
    let mut body = json!({ "model": settings.name, "messages": messages, "stream": stream });
    // OpenAI refuses the older name, and Ollama reads no other.
    let is_openai =
        settings.base.contains(".openai.com") || settings.base.contains(".openai.azure.com");
    body[if is_openai {
        "max_completion_tokens"
    } else {
        "max_tokens"
    }] = json!(MOST_TOKENS);
    if stream {
        body["stream_options"] = json!({ "include_usage": true });
    }
    if let Some(schema) = &prompt.schema {
        let format = json!({ "name": "verdict", "schema": schema, "strict": true });
        body["response_format"] = json!({ "type": "json_schema", "json_schema": format });
    }
    (format!("{}/chat/completions", settings.base), body)
}

pub(super) fn read(answer: &Value) -> Result<Piece> {
    let choice = &answer["choices"][0];
    let message = choice.get("message").unwrap_or(&choice["delta"]);
    if message["refusal"]
        .as_str()
        .is_some_and(|refusal| !refusal.is_empty())
    {
        return Err(blocked());
    }
    let finished = match choice["finish_reason"].as_str() {
        None | Some("") => false,
        Some("length") => return Err(cut_off()),
        Some("content_filter" | "error") => return Err(blocked()),
        Some(_) => true,
    };
    let text = message["content"].as_str().unwrap_or_default().to_owned();
    Ok(Piece {
        text,
        finished,
        tokens: answer["usage"]["total_tokens"].as_i64(),
    })
}
