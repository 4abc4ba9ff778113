//! A scripted model behind Gemini's and OpenAI's APIs.

mod gemini;
mod openai;
mod sample;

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
}

#[derive(Clone)]
pub struct ModelControls(pub(crate) Arc<World>);

impl ModelControls {
    /// Queues a reply. When the queue is empty the model gives a sample.
    pub fn script(&self, reply: Reply) {
        lock(&self.0.model.script).push_back(reply);
    }

    pub fn set_latency(&self, latency: Duration) {
        *lock(&self.0.model.latency) = latency;
    }

    /// Oldest first, including those that met a fault.
    pub fn calls(&self) -> Vec<ModelCall> {
        self.0.model.calls.all()
    }
}

#[derive(Default)]
pub(crate) struct Runtime {
    script: Mutex<VecDeque<Reply>>,
    latency: Mutex<Duration>,
    calls: Recent<ModelCall>,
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
}

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Whole,
    Blocked,
    CutOff,
    Dropped,
}

/// The answer, or the status to fail with.
async fn consult(
    world: &World,
    path: &str,
    call: &ModelCall,
    schema: &Value,
) -> Result<Answer, u16> {
    world.model.calls.push(call.clone());
    let fate = world.fate(Service::Model, "POST", path).await;
    if let Fate::Refused(status) = fate {
        return Err(status);
    }
    let scripted = lock(&world.model.script).pop_front();
    if fate == Fate::ReplyLost {
        return Err(500);
    }
    let question = call
        .turns
        .iter()
        .rfind(|(role, _)| role == "user")
        .map_or("", |(_, text)| text);
    let patched = |patch| {
        let mut reply = sample::structured(schema, question);
        reply.set(patch);
        vec![reply.to_string()]
    };
    let (thought, chunks, ending) = match scripted {
        None if schema.is_null() => (None, sample::chat(question), Ending::Whole),
        None => (None, patched(Value::Null), Ending::Whole),
        Some(Reply::Patch(patch)) => (None, patched(patch), Ending::Whole),
        Some(Reply::Text(text)) => (None, vec![text], Ending::Whole),
        Some(Reply::Chunks(chunks)) => (None, chunks, Ending::Whole),
        Some(Reply::Blocked) => (None, Vec::new(), Ending::Blocked),
        Some(Reply::CutOff(text)) => (None, vec![text], Ending::CutOff),
        Some(Reply::Dropped(chunks)) => (None, chunks, Ending::Dropped),
        Some(Reply::Thinking { thought, text }) => (Some(thought), vec![text], Ending::Whole),
    };
    let prompt = call.system.len() + call.turns.iter().map(|(_, text)| text.len()).sum::<usize>();
    let reply: usize = chunks.iter().map(String::len).sum();
    Ok(Answer {
        thought,
        chunks,
        ending,
        prompt_tokens: prompt.div_ceil(4),
        reply_tokens: reply.div_ceil(4),
    })
}

/// The text of a message, whether it is a string or a list of parts.
fn text_of(content: &Value) -> String {
    match content {
        Value::Array(parts) => parts.iter().map(|part| part.text("text")).collect(),
        other => other.as_str().unwrap_or_default().to_owned(),
    }
}

async fn think(world: &World) {
    let latency = *lock(&world.model.latency);
    world.pause(latency).await;
}

/// Sends the first event at once, and spreads the latency between the rest.
fn send_events(world: Arc<World>, events: Vec<String>) -> Response {
    let gaps = events.len().saturating_sub(1) as u32;
    let gap = *lock(&world.model.latency) / gaps.max(1);
    let events = stream::iter(events)
        .enumerate()
        .then(move |(index, event)| {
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
