//! Asking a model on the shop's account. An [`Oracle`] serves one piece of work: it waits its
//! turn, turns to the fallback, counts what was spent and tells the owner what is wrong.

pub mod alarms;
mod attempt;
pub mod concern;
pub mod spending;

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

pub use attempt::Reply;
use spending::{Spent, Work};

use crate::{
    Shop,
    services::model::{Cause, Failure, Model, Place, Prompt},
    text::wording::PromptText,
    values::{
        catalogue::VerdictTier,
        clock::{MINUTE, SECOND},
    },
};

/// How long the fallback stays first after the first model has failed.
const REST: Duration = SECOND.saturating_mul(30);

pub struct Oracle<'a> {
    pub shop: &'a Shop,
    work: Work,
    model: &'a Model,
    place: Place,
    spent: Mutex<Spent>,
}

/// A reply that was not streamed.
pub struct Answer {
    pub text: String,
    /// False when the allowance ran out.
    pub is_whole: bool,
}

impl<'a> Oracle<'a> {
    pub fn new(shop: &'a Shop, work: Work) -> Self {
        let model = match work {
            Work::Order(tier) => model_for(shop, tier),
            Work::PaidChat | Work::FreeChat => &shop.models.chat,
            Work::ApiVerdict | Work::Evaluation => &shop.models.main,
        };
        Self {
            shop,
            work,
            model,
            place: Place::last_of(work.priority()),
            spent: Mutex::default(),
        }
    }

    /// For `eval` and `doctor`: this model alone, and no alert, since the owner is watching.
    pub fn trying_out(shop: &'a Shop, model: &'a Model) -> Self {
        Self {
            model,
            ..Self::new(shop, Work::Evaluation)
        }
    }

    pub async fn ask(&self, prompt: &Prompt) -> Result<Answer, Failure> {
        Ok(self.begin(prompt, false).await?.into_answer())
    }

    /// Returns once there is text to show. Until then the fallback can still take over.
    pub async fn stream(&self, prompt: &Prompt) -> Result<Reply<'_>, Failure> {
        self.begin(prompt, true).await
    }

    /// By how many tokens the prompt is too long for the model's window.
    pub fn excess(&self, prompt: &Prompt) -> u32 {
        self.model.excess(prompt)
    }

    /// The instructions, and today's date. The date is last, so that a server can cache the rest.
    pub fn instructions(&self, passages: &[&str]) -> String {
        let date = self.shop.now().in_zone(&self.shop.settings.zone);
        let date = date.strftime("%A %-d %B %Y").to_string();
        let today = self
            .shop
            .wording
            .filled(PromptText::Today, &[("date", &date)]);
        let mut passages = passages.to_vec();
        passages.push(&today);
        passages.retain(|passage| !passage.is_empty());
        passages.join("\n\n")
    }

    pub fn spent(&self) -> Spent {
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn begin(&self, prompt: &Prompt, is_streamed: bool) -> Result<Reply<'_>, Failure> {
        let Some(fallback) = self.fallback() else {
            return self.attempt(self.model, prompt, is_streamed).await;
        };
        let mut from_fallback = None;
        if self.model.is_resting(self.shop.now()) {
            match self.attempt(fallback, prompt, is_streamed).await {
                Ok(reply) => return Ok(reply),
                Err(failure) => from_fallback = Some(failure),
            }
        }
        let failure = tokio::select! {
            outcome = self.attempt(self.model, prompt, is_streamed) => match outcome {
                Ok(reply) => return Ok(reply),
                Err(failure) => failure,
            },
            silence = falls_silent(self.model) => silence,
        };
        if from_fallback.is_some() {
            return Err(failure);
        }
        if is_about_the_server(failure.cause) {
            self.model.rest_until(self.shop.now() + REST);
        }
        let Ok(reply) = self.attempt(fallback, prompt, is_streamed).await else {
            return Err(failure);
        };
        alarms::fallback_took_over(self.shop, self.model, &failure).await;
        Ok(reply)
    }

    fn fallback(&self) -> Option<&'a Model> {
        let fallback = self.shop.models.fallback.as_deref()?;
        let is_another = !std::ptr::eq(fallback, self.model);
        (is_another && self.work != Work::Evaluation).then_some(fallback)
    }

    /// An order waits as long as it takes. Somebody who is holding a connection open does not.
    fn patience(&self) -> Duration {
        match self.work {
            Work::Order(_) | Work::Evaluation => Duration::MAX,
            Work::ApiVerdict | Work::PaidChat | Work::FreeChat => 3 * MINUTE,
        }
    }
}

pub fn model_for(shop: &Shop, tier: VerdictTier) -> &Model {
    match tier {
        VerdictTier::Quick | VerdictTier::Full => &shop.models.main,
        VerdictTier::Strategy => &shop.models.strategy,
    }
}

/// Whether the next call would fail in the same way, whatever it asked.
fn is_about_the_server(cause: Cause) -> bool {
    matches!(
        cause,
        Cause::Down | Cause::KeyRefused | Cause::NoSuchModel | Cause::OutOfCredit
    )
}

/// Ends only if the server has stopped answering altogether, which a slow reply cannot show.
async fn falls_silent(model: &Model) -> Failure {
    tokio::time::sleep(4 * SECOND).await;
    while model.is_alive().await {
        tokio::time::sleep(20 * SECOND).await;
    }
    Failure::new(Cause::Down, "the server has stopped answering")
}
