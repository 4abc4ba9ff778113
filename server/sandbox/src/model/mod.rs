//! A scripted model behind Gemini's and OpenAI's APIs.

mod gemini;
mod openai;
mod passages;
mod sample;
mod server;

use std::{
    collections::VecDeque,
    convert::Infallible,
    sync::{Arc, Mutex},
    time::Duration,
};

use axum::{
    Router,
    body::Body,
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use serde_json::Value;
pub use server::ModelServer;
use server::Refusal;
use tokio::sync::{OwnedMutexGuard, watch};

use crate::{Service, fault::Fate, fields::Fields, recent::Recent, sandbox::World, store::lock};

#[derive(Clone, Debug)]
pub enum Reply {
    Text(String),
    Chunks(Vec<String>),
    /// The unscripted JSON reply with these top-level fields replaced.
    Patch(Value),
    Blocked,
    /// Stopped by the token limit.
    CutOff(String),
    /// Ends with no finish reason.
    Dropped(Vec<String>),
    /// It is cut off if the thought alone passes the allowance.
    Thinking {
        thought: String,
        text: String,
    },
}

#[derive(Clone, Debug)]
pub struct ModelCall {
    pub system: String,
    /// The role, `user` or `assistant`, and the text.
    pub turns: Vec<(String, String)>,
    pub body: Value,
    /// The body as it was sent, with its keys in order.
    pub raw: String,
    pub model: String,
    /// The most that the reply may hold, in tokens.
    pub allowance: usize,
}

impl ModelCall {
    /// At four bytes a token.
    pub fn prompt_tokens(&self) -> usize {
        let turns: usize = self.turns.iter().map(|(_, text)| text.len()).sum();
        (self.system.len() + turns).div_ceil(4)
    }
}

#[derive(Clone)]
pub struct ModelControls(pub(crate) Arc<World>);

impl ModelControls {
    /// Queues a reply. When the queue is empty the model gives a sample.
    pub fn script(&self, reply: Reply) {
        lock(&self.0.model.script).push_back(reply);
    }

    /// Queues a reply to the short call that asks only for a `concern`. Unscripted, it is `none`.
    pub fn script_care_check(&self, reply: Reply) {
        lock(&self.0.model.care_script).push_back(reply);
    }

    pub fn care_checks(&self) -> Vec<ModelCall> {
        self.0.model.care_checks.all()
    }

    /// No request is answered until `release`.
    pub fn hold(&self) {
        self.0.model.is_held.send_replace(true);
    }

    pub fn release(&self) {
        self.0.model.is_held.send_replace(false);
    }

    pub fn set_server(&self, server: ModelServer) {
        *lock(&self.0.model.server) = server;
    }

    pub fn set_latency(&self, latency: Duration) {
        *lock(&self.0.model.latency) = latency;
    }

    /// Oldest first, including those that met a fault, but not the care checks.
    pub fn calls(&self) -> Vec<ModelCall> {
        self.0.model.calls.all()
    }
}

#[derive(Default)]
pub(crate) struct Runtime {
    script: Mutex<VecDeque<Reply>>,
    latency: Mutex<Duration>,
    calls: Recent<ModelCall>,
    care_script: Mutex<VecDeque<Reply>>,
    care_checks: Recent<ModelCall>,
    server: Mutex<ModelServer>,
    is_held: watch::Sender<bool>,
    /// Held by the request that a server of one at a time is working on.
    turn: Arc<tokio::sync::Mutex<()>>,
}

impl Runtime {
    pub fn new(latency: Duration) -> Runtime {
        Runtime {
            latency: Mutex::new(latency),
            ..Runtime::default()
        }
    }
}

pub(crate) fn routes() -> Router<Arc<World>> {
    gemini::routes().merge(openai::routes())
}

/// A reply before it is put in either vendor's words.
struct Answer {
    thought: Option<String>,
    chunks: Vec<String>,
    ending: Ending,
    prompt_tokens: usize,
    reply_tokens: usize,
    latency: Duration,
    _turn: Option<OwnedMutexGuard<()>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Whole,
    Blocked,
    CutOff,
    Dropped,
}

async fn consult(
    world: &World,
    path: &str,
    call: &ModelCall,
    schema: &Value,
) -> Result<Answer, Refusal> {
    let model = &world.model;
    let is_care_check = schema["required"] == serde_json::json!(["concern"]);
    let (calls, script) = if is_care_check {
        (&model.care_checks, &model.care_script)
    } else {
        (&model.calls, &model.script)
    };
    calls.push(call.clone());
    let server = lock(&model.server).clone();
    server.admit(call)?;
    let fate = world.fate(Service::Model, "POST", path).await;
    if let Fate::Refused(status) = fate {
        return Err(Refusal::Told(status));
    }
    let turn = if server.one_at_a_time {
        Some(model.turn.clone().lock_owned().await)
    } else {
        None
    };
    let _ = model.is_held.subscribe().wait_for(|is_held| !is_held).await;
    let scripted = lock(script).pop_front();
    if fate == Fate::ReplyLost {
        return Err(Refusal::Told(500));
    }
    let (thought, chunks, ending) = reply_to(call, schema, scripted);
    let written: usize = chunks.iter().map(String::len).sum();
    let latency = *lock(&model.latency);
    Ok(Answer {
        thought,
        chunks,
        ending,
        prompt_tokens: call.prompt_tokens(),
        reply_tokens: written.div_ceil(4),
        // Its reply is one word.
        latency: if is_care_check { latency / 10 } else { latency },
        _turn: turn,
    })
}

/// The thought, the text in chunks, and how it ends.
fn reply_to(
    call: &ModelCall,
    schema: &Value,
    scripted: Option<Reply>,
) -> (Option<String>, Vec<String>, Ending) {
    let first = call.turns.first().map_or("", |(_, text)| text);
    let last = call.turns.last().map_or("", |(_, text)| text);
    let patched = |patch| {
        let mut reply = sample::structured(schema, first);
        reply.set(patch);
        vec![reply.to_string()]
    };
    match scripted {
        None if schema.is_null() => (None, sample::chat(last), Ending::Whole),
        None => (None, patched(Value::Null), Ending::Whole),
        Some(Reply::Patch(patch)) => (None, patched(patch), Ending::Whole),
        Some(Reply::Text(text)) => (None, vec![text], Ending::Whole),
        Some(Reply::Chunks(chunks)) => (None, chunks, Ending::Whole),
        Some(Reply::Blocked) => (None, Vec::new(), Ending::Blocked),
        Some(Reply::CutOff(text)) => (None, vec![text], Ending::CutOff),
        Some(Reply::Dropped(chunks)) => (None, chunks, Ending::Dropped),
        Some(Reply::Thinking { thought, .. }) if thought.len() / 4 > call.allowance => {
            (Some(thought), Vec::new(), Ending::CutOff)
        }
        Some(Reply::Thinking { thought, text }) => (Some(thought), vec![text], Ending::Whole),
    }
}

/// The text of a message, whether it is a string or a list of parts.
fn text_of(content: &Value) -> String {
    match content {
        Value::Array(parts) => parts.iter().map(|part| part.text("text")).collect(),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

/// Sends the first event at once, and spreads the latency between the rest.
fn send_events(world: Arc<World>, events: Vec<String>, answer: Answer) -> Response {
    let gaps = events.len().saturating_sub(1) as u32;
    let gap = answer.latency / gaps.max(1);
    let events = stream::iter(events)
        .enumerate()
        .then(move |(index, event)| {
            // The server keeps its turn for as long as the stream lives.
            let _held = &answer;
            let world = world.clone();
            async move {
                if index > 0 || gaps == 0 {
                    world.pause(gap).await;
                }
                Ok::<_, Infallible>(event)
            }
        });
    (
        [("content-type", "text/event-stream")],
        Body::from_stream(events),
    )
        .into_response()
}
