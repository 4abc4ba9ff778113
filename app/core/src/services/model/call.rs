//! A reply as it arrives. One that is not streamed is read as a stream of a single event.

use std::{sync::Arc, time::Duration};

use eventsource_stream::Eventsource;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use serde_json::Value;

use super::{
    Cause, Failure, Model, Prompt, Shown, estimate_tokens, gemini, openai,
    thinking::{Habits, ThinkingFilter},
};
use crate::{settings::ModelApi, values::cost::Tokens};

const SILENCE: Duration = Duration::from_secs(90);
const MOST_BYTES: usize = 256 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Whole,
    /// The allowance ran out.
    CutOff,
    Blocked,
}

/// One event, in neither vendor's words.
#[derive(Default)]
pub(super) struct Event {
    pub text: String,
    /// The server sent reasoning apart from the text, or charged for some.
    pub has_reasoning: bool,
    pub ending: Option<Ending>,
    pub tokens: Option<Tokens>,
}

pub struct Call {
    api: ModelApi,
    events: BoxStream<'static, Result<String, Failure>>,
    is_streamed: bool,
    wants_json: bool,
    /// Gone once the reply has ended.
    filter: Option<ThinkingFilter>,
    habits: Arc<Habits>,
    ending: Option<Ending>,
    bytes: usize,
    reported: Option<Tokens>,
    estimated: Tokens,
}

impl Call {
    pub(super) fn new(
        model: &Model,
        prompt: &Prompt,
        response: reqwest::Response,
        is_streamed: bool,
    ) -> Self {
        let events = if is_streamed {
            let events = response.bytes_stream().eventsource();
            events
                .map_ok(|event| event.data)
                .map_err(|_| broken_off())
                .boxed()
        } else {
            stream::once(response.text())
                .map_err(Failure::unreachable)
                .boxed()
        };
        let may_begin_in_thought = !is_streamed || model.habits.may_begin_in_thought();
        Self {
            api: model.choice.server.api,
            events,
            is_streamed,
            wants_json: prompt.schema.is_some(),
            filter: Some(ThinkingFilter::new(may_begin_in_thought)),
            habits: model.habits.clone(),
            ending: None,
            bytes: 0,
            reported: None,
            estimated: Tokens {
                input: prompt.tokens().into(),
                output: 0,
            },
        }
    }

    /// The next text, which may be empty; none once the reply has ended.
    pub async fn next(&mut self) -> Result<Option<Shown>, Failure> {
        if self.filter.is_none() {
            return Ok(None);
        }
        match self.next_data().await {
            Ok(Some(data)) if data.trim() != "[DONE]" => self.take_in(&data).map(Some),
            // A server may drop the connection after the ending, before it has sent the counts.
            _ if self.ending.is_some() => Ok(self.finish()),
            Ok(_) => Err(broken_off()),
            Err(failure) => Err(failure),
        }
    }

    /// None while the model is still writing.
    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    /// As the server counted them, or else our guess.
    pub fn tokens(&self) -> Tokens {
        self.reported.unwrap_or(self.estimated)
    }

    async fn next_data(&mut self) -> Result<Option<String>, Failure> {
        if !self.is_streamed {
            return self.events.try_next().await;
        }
        let data = tokio::time::timeout(SILENCE, self.events.try_next()).await;
        data.map_err(|_| Failure::new(Cause::Down, "the reply stalled"))?
    }

    fn take_in(&mut self, data: &str) -> Result<Shown, Failure> {
        let event = read(self.api, data)?;
        // A refusal is followed by an ordinary ending, which must not undo it.
        self.ending = self.ending.or(event.ending);
        self.reported = event.tokens.or(self.reported);
        self.estimated.output += i64::from(estimate_tokens(&event.text));
        self.bytes += event.text.len();
        if self.bytes > MOST_BYTES {
            return Err(Failure::new(Cause::Down, "the reply passed its allowance"));
        }
        if !self.is_streamed && self.ending.is_none() {
            return Err(broken_off());
        }
        let Some(filter) = &mut self.filter else {
            return Ok(Shown::default());
        };
        if event.has_reasoning {
            self.habits.note_reasoning();
            filter.reasoning_came_apart();
        }
        Ok(filter.push(&event.text))
    }

    fn finish(&mut self) -> Option<Shown> {
        let filter = self.filter.take()?;
        let is_whole = self.ending == Some(Ending::Whole);
        // A schema keeps a model from thinking aloud, so only chat shows that it does not.
        self.habits
            .learn_from(&filter, self.is_streamed && is_whole);
        // What is not streamed is read by the shop, and not shown as it stands.
        let rest = filter.finish(is_whole || !self.is_streamed);
        let is_prose = rest.text.starts_with(char::is_alphabetic) && !rest.text.contains('{');
        if self.wants_json && self.ending == Some(Ending::CutOff) && is_prose {
            self.habits.note_reasoning();
        }
        Some(rest)
    }
}

fn read(api: ModelApi, data: &str) -> Result<Event, Failure> {
    let answer: Value = serde_json::from_str(data)
        .map_err(|_| Failure::new(Cause::Down, "the reply is not JSON"))?;
    if !answer["error"].is_null() {
        return Err(Failure::new(Cause::Down, "the reply is an error"));
    }
    match api {
        ModelApi::Gemini => Ok(gemini::read(&answer)),
        ModelApi::OpenAi => openai::read(&answer),
    }
}

/// A count of tokens, held to what a sane server could report.
pub(super) fn count(value: &Value) -> Option<i64> {
    value.as_i64().map(|count| count.clamp(0, 100_000_000))
}

fn broken_off() -> Failure {
    Failure::new(Cause::Down, "the reply broke off")
}
