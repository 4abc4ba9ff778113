//! The wire format of OpenAI and the servers that copy it.

use std::sync::Arc;

use axum::{
    Router,
    body::Bytes,
    extract::State,
    http::Uri,
    response::Response,
    routing::{get, post},
};
use serde_json::{Value, json};

use super::{Answer, Ending, ModelCall, Refusal, consult, send_events, text_of};
use crate::{
    Service,
    fault::{Fate, respond},
    fields::{Fields, new_id},
    sandbox::World,
};

pub fn routes() -> Router<Arc<World>> {
    Router::new()
        .route("/openai/v1/models", get(models))
        .route("/openai/v1/chat/completions", post(complete))
}

async fn models(State(world): State<Arc<World>>, uri: Uri) -> Response {
    let model = json!({"id": "sample", "object": "model", "created": 0, "owned_by": "sandbox"});
    match world.fate(Service::Model, "GET", uri.path()).await {
        Fate::Answered => respond(200, json!({"object": "list", "data": [model]})),
        Fate::Refused(status) => error(status, "The model was told to fail."),
        Fate::ReplyLost => error(500, "The model was told to fail."),
    }
}

async fn complete(State(world): State<Arc<World>>, uri: Uri, body: Bytes) -> Response {
    let call = read_call(&body);
    if call.turns.is_empty() {
        return error(400, "There are no messages to answer.");
    }
    let schema = &call.body["response_format"]["json_schema"]["schema"];
    let answer = match consult(&world, uri.path(), &call, schema).await {
        Ok(answer) => answer,
        Err(refusal) => return refuse(refusal),
    };
    let mut head = json!({
        "id": new_id("chatcmpl"),
        "created": world.clock.now(),
        "model": call.body["model"],
    });
    if call.body["stream"] == true {
        let with_usage = call.body["stream_options"]["include_usage"] == true;
        return send_events(world, events(&head, &answer, with_usage), answer);
    }
    world.pause(answer.latency).await;
    let mut message = opening(&answer);
    if answer.ending != Ending::Blocked {
        message["content"] = answer.chunks.concat().into();
    }
    let choice = json!({"index": 0, "message": message, "finish_reason": finish_reason(&answer)});
    head.set(json!({"object": "chat.completion", "choices": [choice], "usage": usage(&answer)}));
    respond(200, head)
}

fn refuse(refusal: Refusal) -> Response {
    match refusal {
        Refusal::Told(status) => error(status, "The model was told to fail."),
        Refusal::WrongKey => error(401, "That key is incorrect."),
        Refusal::Temperature => error(400, "This model takes no temperature."),
        Refusal::Retired => error(404, "That model does not exist."),
        Refusal::OutOfCredit => respond(429, json!({"error": {"code": "insufficient_quota"}})),
        Refusal::PastTheWindow => error(400, "That passes this model's maximum context length."),
    }
}

fn read_call(sent: &[u8]) -> ModelCall {
    let body: Value = serde_json::from_slice(sent).unwrap_or_default();
    let messages = body
        .items("messages")
        .iter()
        .map(|turn| (turn.text("role").to_owned(), text_of(&turn["content"])));
    let (system, turns): (Vec<_>, Vec<_>) =
        messages.partition(|(role, _)| role == "system" || role == "developer");
    ModelCall {
        system: system
            .into_iter()
            .map(|(_, text)| text)
            .collect::<Vec<_>>()
            .join("\n"),
        turns,
        raw: String::from_utf8_lossy(sent).into(),
        model: body.text("model").into(),
        allowance: body["max_tokens"].as_u64().unwrap_or(8_192) as usize,
        body,
    }
}

fn events(head: &Value, answer: &Answer, with_usage: bool) -> Vec<String> {
    let event = |fields: Value| {
        let mut chunk = head.clone();
        chunk["object"] = "chat.completion.chunk".into();
        chunk.set(fields);
        format!("data: {chunk}\n\n")
    };
    let delta = |delta, finish: Option<&str>| {
        event(json!({"choices": [{"index": 0, "delta": delta, "finish_reason": finish}]}))
    };
    let mut texts = answer
        .chunks
        .iter()
        .map(|text| delta(json!({"content": text}), None));
    let mut events = vec![delta(opening(answer), None) + &texts.next().unwrap_or_default()];
    events.extend(texts);
    if let Some(reason) = finish_reason(answer) {
        let usage = if with_usage {
            event(json!({"choices": [], "usage": usage(answer)}))
        } else {
            String::new()
        };
        events.push(delta(json!({}), Some(reason)) + &usage + "data: [DONE]\n\n");
    }
    events
}

fn opening(answer: &Answer) -> Value {
    let refusal = (answer.ending == Ending::Blocked).then_some("I can't help with that.");
    let mut message = json!({"role": "assistant", "content": null, "refusal": refusal});
    if let Some(thought) = &answer.thought {
        message["reasoning_content"] = thought.as_str().into();
    }
    message
}

fn finish_reason(answer: &Answer) -> Option<&'static str> {
    match answer.ending {
        Ending::Whole => Some("stop"),
        Ending::Blocked => Some("content_filter"),
        Ending::CutOff => Some("length"),
        Ending::Dropped => None,
    }
}

fn usage(answer: &Answer) -> Value {
    json!({
        "prompt_tokens": answer.prompt_tokens, "completion_tokens": answer.reply_tokens,
        "total_tokens": answer.prompt_tokens + answer.reply_tokens,
    })
}

fn error(status: u16, message: &str) -> Response {
    let kind = if status >= 500 {
        "server_error"
    } else {
        "invalid_request_error"
    };
    let code = (status == 429).then_some("rate_limit_exceeded");
    respond(
        status,
        json!({"error": {"message": message, "type": kind, "param": null, "code": code}}),
    )
}
