//! Language models, behind one interface for Gemini and for OpenAI-compatible servers.
//!
//! A caller waits for a [`Slot`], sends a [`Prompt`] and reads the [`Call`]. What to do when one
//! model fails, and what a call costs, is `oracle`'s business.

mod call;
mod failure;
mod gemini;
mod openai;
mod prompt;
mod queue;
mod schema;
mod thinking;

use std::{
    collections::BTreeMap,
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

pub use call::{Call, Ending};
pub use failure::{Cause, Failure};
pub use prompt::{Prompt, Role, Task, Turn, estimate_tokens};
use queue::Queue;
pub use queue::{Place, Priority, Slot};
pub use schema::Schema;
use secrecy::ExposeSecret;
use thinking::Habits;
pub use thinking::Shown;

use crate::{
    settings::{ModelApi, ModelChoice, ModelServer, ModelSettings},
    values::clock::{MINUTE, SECOND, Time},
};

/// Reasoning is paid for out of the same allowance as the answer.
const ROOM_TO_THINK: u32 = 8_192;
/// What a model manages on a busy processor with no graphics card.
const SLOWEST_TOKENS_A_SECOND: u32 = 4;

pub struct Models {
    pub main: Arc<Model>,
    pub strategy: Arc<Model>,
    pub chat: Arc<Model>,
    pub fallback: Option<Arc<Model>>,
}

impl Models {
    /// Models on one server share its queue, and a model that is named twice is one model.
    pub fn new(http: &reqwest::Client, settings: &ModelSettings) -> Self {
        let mut queues = BTreeMap::new();
        let mut models = BTreeMap::new();
        let mut open = |choice: &ModelChoice| {
            let server = &choice.server;
            let width = settings.concurrency.unwrap_or(default_concurrency(server));
            let queue = queues
                .entry(server.api)
                .or_insert_with(|| Queue::new(width));
            let model = models
                .entry((server.api, choice.name.clone()))
                .or_insert_with(|| Arc::new(Model::new(http, settings, choice, queue.clone())));
            model.clone()
        };
        Self {
            main: open(&settings.main),
            strategy: open(&settings.strategy),
            chat: open(&settings.chat),
            fallback: settings.fallback.as_ref().map(open),
        }
    }

    /// Each model once.
    pub fn all(&self) -> Vec<&Model> {
        let mut all: Vec<&Model> = Vec::new();
        for model in [&self.main, &self.strategy, &self.chat]
            .into_iter()
            .chain(&self.fallback)
        {
            if !all.iter().any(|listed| std::ptr::eq(*listed, &**model)) {
                all.push(model);
            }
        }
        all
    }
}

/// A server on plain HTTP is the owner's own, and may well answer one request at a time.
fn default_concurrency(server: &ModelServer) -> u32 {
    match server.api {
        ModelApi::Gemini => 1_024,
        ModelApi::OpenAi if server.base.starts_with("https:") => 32,
        ModelApi::OpenAi => 2,
    }
}

pub struct Model {
    pub choice: ModelChoice,
    http: reqwest::Client,
    queue: Queue,
    max_tokens: Option<u32>,
    window: Option<u32>,
    habits: Arc<Habits>,
    refuses_temperature: AtomicBool,
    resting_until: AtomicI64,
}

impl Model {
    fn new(
        http: &reqwest::Client,
        settings: &ModelSettings,
        choice: &ModelChoice,
        queue: Queue,
    ) -> Self {
        let habits = match choice.server.api {
            ModelApi::Gemini => Habits::of_a_vendor(),
            ModelApi::OpenAi if openai::is_the_vendor(&choice.server) => Habits::of_a_vendor(),
            ModelApi::OpenAi => Habits::unknown(),
        };
        Self {
            choice: choice.clone(),
            http: http.clone(),
            queue,
            max_tokens: settings.max_tokens,
            window: settings.context_tokens,
            habits: Arc::new(habits),
            refuses_temperature: AtomicBool::new(false),
            resting_until: AtomicI64::new(0),
        }
    }

    /// By how many tokens the prompt is too long to leave room for its answer. Zero when it fits,
    /// and when the window is not known.
    pub fn excess(&self, prompt: &Prompt) -> u32 {
        let needed = prompt.tokens() + self.least_allowance(prompt.task);
        self.window
            .map_or(0, |window| needed.saturating_sub(window))
    }

    pub fn least_allowance(&self, task: Task) -> u32 {
        task.least_tokens().min(self.max_tokens.unwrap_or(u32::MAX))
    }

    /// How many tokens the model may write.
    pub fn allowance(&self, prompt: &Prompt) -> u32 {
        let thinking = if self.habits.thinks() {
            ROOM_TO_THINK
        } else {
            0
        };
        let wanted = prompt.task.answer_tokens() + thinking;
        let room = self
            .window
            .map(|window| window.saturating_sub(prompt.tokens()));
        [self.max_tokens, room]
            .into_iter()
            .flatten()
            .fold(wanted, u32::min)
    }

    pub async fn slot(&self, place: Place) -> Slot {
        self.queue.wait(place).await
    }

    /// The time allowed runs from here, so waiting for a slot never times a call out.
    pub async fn send(
        &self,
        prompt: &Prompt,
        allowance: u32,
        is_streamed: bool,
    ) -> Result<Call, Failure> {
        let had_temperature = self.takes_temperature();
        let response = match self.post(prompt, allowance, is_streamed).await {
            Err(failure) if had_temperature && failure.cause == Cause::TemperatureRefused => {
                self.refuses_temperature.store(true, Relaxed);
                self.post(prompt, allowance, is_streamed).await?
            }
            outcome => outcome?,
        };
        Ok(Call::new(self, prompt, response, is_streamed))
    }

    /// Tells a slow server from a dead one: any answer at all to a request that needs no work.
    pub async fn is_alive(&self) -> bool {
        self.probe().await.is_some()
    }

    /// It answers, and not with an error of its own or of a proxy in front of it.
    pub async fn is_well(&self) -> bool {
        self.probe()
            .await
            .is_some_and(|status| !status.is_server_error())
    }

    async fn probe(&self) -> Option<reqwest::StatusCode> {
        let url = match self.choice.server.api {
            ModelApi::Gemini => gemini::model_url(&self.choice),
            ModelApi::OpenAi => format!("{}/models", self.choice.server.base),
        };
        let request = self.with_key(self.http.get(url));
        let answer = request.timeout(4 * SECOND).send().await;
        answer.ok().map(|answer| answer.status())
    }

    /// Puts the fallback first for a while, so that each call need not wait for this one to fail.
    pub fn rest_until(&self, time: Time) {
        self.resting_until.store(time.0, Relaxed);
    }

    pub fn is_resting(&self, now: Time) -> bool {
        now.0 < self.resting_until.load(Relaxed)
    }

    async fn post(
        &self,
        prompt: &Prompt,
        allowance: u32,
        is_streamed: bool,
    ) -> Result<reqwest::Response, Failure> {
        let request = match self.choice.server.api {
            ModelApi::Gemini => gemini::request(self, prompt, allowance, is_streamed),
            ModelApi::OpenAi => openai::request(self, prompt, allowance, is_streamed),
        };
        let request = self
            .with_key(request)
            .timeout(self.time_allowed(prompt, allowance));
        let response = request.send().await.map_err(Failure::unreachable)?;
        if response.status().is_success() {
            Ok(response)
        } else {
            Err(Failure::of_refusal(response).await)
        }
    }

    /// Models that reason refuse one, or loop under a low one.
    fn takes_temperature(&self) -> bool {
        !self.habits.thinks() && !self.refuses_temperature.load(Relaxed)
    }

    fn time_allowed(&self, prompt: &Prompt, allowance: u32) -> Duration {
        match self.choice.server.api {
            ModelApi::Gemini => 3 * MINUTE,
            ModelApi::OpenAi => {
                let written = allowance.min(2 * prompt.task.answer_tokens());
                3 * MINUTE + SECOND * (written / SLOWEST_TOKENS_A_SECOND)
            }
        }
    }

    fn with_key(&self, request: reqwest::RequestBuilder) -> reqwest::RequestBuilder {
        let Some(key) = &self.choice.server.key else {
            return request;
        };
        match self.choice.server.api {
            ModelApi::Gemini => request.header("x-goog-api-key", key.expose_secret()),
            ModelApi::OpenAi => request.bearer_auth(key.expose_secret()),
        }
    }
}
