//! The language model, behind one interface. A blocked, cut-off or unreadable reply is an error, never an answer.

mod gemini;
mod openai;
mod thinking;

use std::time::Duration;

use eventsource_stream::Eventsource;
use futures_util::{StreamExt, stream::BoxStream};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use thinking::ThinkingFilter;

use crate::{
    Error, Result,
    services::http,
    settings::{ModelApi, ModelSettings},
    values::{
        error::{Outage, Service},
        text_enum,
    },
};

/// Thinking is paid for out of the same allowance as the answer.
const MOST_TOKENS: u32 = 16_384;
const WHOLE_REPLY: Duration = Duration::from_secs(180);
const SILENCE: Duration = Duration::from_secs(90);
const MOST_BYTES: usize = 256 * 1024;

text_enum! {
    pub enum Role { User = "user", Assistant = "assistant" }
}

#[derive(Debug, Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Turn {
    pub role: Role,
    pub text: String,
}

pub struct Prompt {
    pub system: String,
    pub turns: Vec<Turn>,
    /// Asks for JSON of this shape.
    pub schema: Option<Value>,
}

/// A whole reply, or one event of a streamed one.
#[derive(Default)]
pub struct Piece {
    pub text: String,
    pub tokens: Option<i64>,
    finished: bool,
}

pub struct Model {
    http: reqwest::Client,
    settings: ModelSettings,
}

impl Model {
    pub fn new(http: reqwest::Client, settings: ModelSettings) -> Self {
        Self { http, settings }
    }

    pub async fn answer(&self, prompt: &Prompt) -> Result<Piece> {
        let body = self
            .send(prompt, false)
            .await?
            .bytes()
            .await
            .map_err(|error| Service::Model.unreachable(error))?;
        let mut piece = read(self.settings.api, &body)?;
        let mut thinking = ThinkingFilter::default();
        piece.text = thinking.push(&piece.text) + &thinking.finish();
        if piece.finished {
            Ok(piece)
        } else {
            Err(cut_off())
        }
    }

    pub async fn stream(&self, prompt: &Prompt) -> Result<Stream> {
        let events = self.send(prompt, true).await?.bytes_stream().eventsource();
        let events = events
            .map(|event| event.map(|event| event.data).map_err(|_| cut_off()))
            .boxed();
        Ok(Stream {
            events,
            api: self.settings.api,
            thinking: Some(Default::default()),
            finished: false,
            bytes: 0,
            tokens: 0,
        })
    }

    async fn send(&self, prompt: &Prompt, stream: bool) -> Result<reqwest::Response> {
        let (url, body) = match self.settings.api {
            ModelApi::Gemini => gemini::request(&self.settings, prompt, stream),
            ModelApi::OpenAi => openai::request(&self.settings, prompt, stream),
        };
        let request = self.http.post(url).json(&body).timeout(WHOLE_REPLY);
        drop(body);
        let request = match (&self.settings.key, self.settings.api) {
            (Some(key), ModelApi::Gemini) => request.header("x-goog-api-key", key.expose_secret()),
            (Some(key), ModelApi::OpenAi) => request.bearer_auth(key.expose_secret()),
            (None, _) => request,
        };
        let response = request
            .send()
            .await
            .map_err(|error| Service::Model.unreachable(error))?;
        if response.status().is_success() {
            return Ok(response);
        }
        let (status, from_header) = (response.status(), http::retry_after(&response));
        let retry_after =
            gemini::retry_delay(&response.json().await.unwrap_or_default()).or(from_header);
        let outage = Service::Model.outage(status.canonical_reason().unwrap_or_default());
        Err(Error::Outage(Outage {
            status: Some(status.as_u16()),
            retry_after,
            ..outage
        }))
    }
}

pub struct Stream {
    events: BoxStream<'static, Result<String>>,
    api: ModelApi,
    /// Gone once the stream has ended.
    thinking: Option<ThinkingFilter>,
    finished: bool,
    bytes: usize,
    pub tokens: i64,
}

impl Stream {
    /// The next text, which may be empty; none once the reply is whole.
    pub async fn next(&mut self) -> Result<Option<String>> {
        let Some(thinking) = &mut self.thinking else {
            return Ok(None);
        };
        let event = tokio::time::timeout(SILENCE, self.events.next())
            .await
            .map_err(|_| cut_off())?;
        match event.transpose() {
            Ok(Some(data)) if data.trim() != "[DONE]" => {
                let piece = read(self.api, data.as_bytes())?;
                self.finished |= piece.finished;
                self.tokens = piece.tokens.unwrap_or(self.tokens);
                self.bytes += piece.text.len();
                if self.bytes > MOST_BYTES {
                    Err(cut_off())
                } else {
                    Ok(Some(thinking.push(&piece.text)))
                }
            }
            _ if self.finished => Ok(self.thinking.take().map(ThinkingFilter::finish)),
            _ => Err(cut_off()),
        }
    }
}

fn read(api: ModelApi, body: &[u8]) -> Result<Piece> {
    let answer: Value =
        serde_json::from_slice(body).map_err(|_| Service::Model.failed("the reply is not JSON"))?;
    if !answer["error"].is_null() {
        return Err(Service::Model.failed("the reply is an error"));
    }
    match api {
        ModelApi::Gemini => gemini::read(&answer),
        ModelApi::OpenAi => openai::read(&answer),
    }
}

fn cut_off() -> Error {
    Service::Model.failed("the reply was cut off")
}

fn blocked() -> Error {
    Service::Model.failed("the reply was blocked")
}
