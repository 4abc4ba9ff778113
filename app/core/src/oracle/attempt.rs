//! One prompt put to one model, with its allowance set right and its tokens counted.

use std::sync::PoisonError;

use super::{
    Answer, Oracle, alarms,
    spending::{self, Work},
};
use crate::services::model::{Call, Cause, Ending, Failure, Model, Prompt, Shown, Slot};
use crate::text::wording::PageText;

/// A reply that has begun. It holds its slot at the server until it has ended.
pub struct Reply<'a> {
    oracle: &'a Oracle<'a>,
    model: &'a Model,
    call: Call,
    slot: Option<Slot>,
    /// What was read before the reply was handed over.
    opening: String,
    has_ended: bool,
}

impl Oracle<'_> {
    pub(super) async fn attempt<'s>(
        &'s self,
        model: &'s Model,
        prompt: &Prompt,
        is_streamed: bool,
    ) -> Result<Reply<'s>, Failure> {
        if model.excess(prompt) > 0 {
            let detail = "the question does not fit MODEL_CONTEXT_TOKENS";
            return Err(Failure::new(Cause::TooLong, detail).for_good());
        }
        let mut outcome = self.find_allowance(model, prompt, is_streamed).await;
        // A vendor's filter stops the very messages whose writers may need help.
        if let Err(Failure {
            cause: Cause::Blocked,
            outage,
        }) = &mut outcome
        {
            let help = self.shop.wording.passage(PageText::Help);
            outage.apology = Some(format!("AETHER cannot answer that. {help}").into());
        }
        if self.work != Work::Evaluation {
            match &outcome {
                Ok(_) => alarms::model_answered(self.shop, model).await,
                Err(failure) => alarms::model_failed(self.shop, model, failure).await,
            }
        }
        outcome
    }

    /// Asks for less from a server whose window is too small, and for more from a model that
    /// turns out to spend its allowance on reasoning.
    async fn find_allowance<'s>(
        &'s self,
        model: &'s Model,
        prompt: &Prompt,
        is_streamed: bool,
    ) -> Result<Reply<'s>, Failure> {
        let least = model.least_allowance(prompt.task);
        let mut wanted = model.allowance(prompt);
        let mut allowance = wanted;
        loop {
            match self.call(model, prompt, allowance, is_streamed).await {
                Err(failure) if failure.cause == Cause::TooLong && allowance > least => {
                    allowance = least.max(allowance / 2);
                }
                Ok(reply) if reply.was_cut_off() && model.allowance(prompt) > wanted => {
                    wanted = model.allowance(prompt);
                    allowance = wanted;
                }
                outcome => return outcome,
            }
        }
    }

    async fn call<'s>(
        &'s self,
        model: &'s Model,
        prompt: &Prompt,
        allowance: u32,
        is_streamed: bool,
    ) -> Result<Reply<'s>, Failure> {
        let slot = tokio::time::timeout(self.patience(), model.slot(self.place)).await;
        let slot =
            slot.map_err(|_| Failure::new(Cause::Busy, "too much work is waiting for it"))?;
        let mut reply = Reply {
            oracle: self,
            model,
            call: model.send(prompt, allowance, is_streamed).await?,
            slot: Some(slot),
            opening: String::new(),
            has_ended: false,
        };
        while let Some(shown) = reply.read().await? {
            if shown.starts_again {
                reply.opening.clear();
            }
            reply.opening.push_str(&shown.text);
            if is_streamed && !reply.opening.is_empty() {
                break;
            }
        }
        Ok(reply)
    }
}

impl Reply<'_> {
    /// The next text of a stream, which may be empty; none once the reply is whole.
    pub async fn next(&mut self) -> Result<Option<Shown>, Failure> {
        if !self.opening.is_empty() {
            let text = std::mem::take(&mut self.opening);
            return Ok(Some(Shown {
                starts_again: false,
                text,
            }));
        }
        match self.read().await? {
            None if self.was_cut_off() => {
                Err(Failure::new(Cause::Unusable, "the reply was cut off"))
            }
            shown => Ok(shown),
        }
    }

    pub(super) fn into_answer(self) -> Answer {
        Answer {
            is_whole: !self.was_cut_off(),
            text: self.opening,
        }
    }

    fn was_cut_off(&self) -> bool {
        self.has_ended && self.call.ending() == Some(Ending::CutOff)
    }

    async fn read(&mut self) -> Result<Option<Shown>, Failure> {
        if self.has_ended {
            return Ok(None);
        }
        let mut outcome = self.call.next().await;
        if self.call.ending() == Some(Ending::Blocked) {
            outcome = Err(Failure::new(Cause::Blocked, "it declined to answer"));
        }
        if !matches!(outcome, Ok(Some(_))) {
            self.end().await;
        }
        outcome
    }

    /// A reply that failed is paid for too.
    async fn end(&mut self) {
        self.has_ended = true;
        self.slot = None;
        let oracle = self.oracle;
        let spent =
            spending::record(oracle.shop, oracle.work, self.model, self.call.tokens()).await;
        *oracle.spent.lock().unwrap_or_else(PoisonError::into_inner) += spent;
    }
}
