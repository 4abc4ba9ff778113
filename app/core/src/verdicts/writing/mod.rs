//! From a question to a checked verdict. Orders, the API and `aether eval` all come this way.
//!
//! A [`Writer`] makes one call to the model at each step, so that its caller can store the
//! [`Progress`] in between. `progress` chooses the step, `prompts` words it, `form` reads the
//! reply and `gate` checks it.

mod form;
mod gate;
mod progress;
mod prompts;
mod words;

use gate::Gate;
pub use gate::{Fault, Miss};
pub use progress::Progress;
use progress::{Alarm, Next, TRIES, Try};
use prompts::Prompts;
use serde::{Deserialize, Serialize};

use super::{Question, Ruling, Token};
use crate::{
    Error, Result,
    oracle::{
        Answer, Oracle,
        concern::{self, Concern},
    },
    services::model::{Cause, Failure, Prompt, estimate_tokens},
    text::{
        voice::Voice,
        wording::{PageText, PromptText},
    },
    values::{catalogue::VerdictTier, money::grouped},
};

/// Replies that are paid for and cannot be read, after which an order stops being tried.
const MOST_UNREADABLE: usize = 3 * TRIES;

pub struct Written {
    pub ruling: Ruling,
    pub flaw: Option<Flaw>,
    /// What the gate found, over all the tries.
    pub faults: Vec<Fault>,
}

/// Why a buyer has not had what they paid for, although something was delivered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Flaw {
    /// Somebody may come to harm, so there is help and no advice.
    Withheld,
    /// No try passed the gate.
    FellShort,
}

pub struct Writer<'a> {
    prompts: Prompts<'a>,
    voice: Voice,
    pub progress: Progress,
}

impl<'a> Writer<'a> {
    pub fn new(oracle: &'a Oracle<'a>, tier: VerdictTier, question: &'a Question) -> Self {
        let mut progress = Progress::default();
        if oracle.shop.care.is_alarmed_by(question.as_str()) {
            progress.alarm = Alarm::Confirmed;
        }
        Self {
            prompts: Prompts {
                oracle,
                tier,
                question,
                earlier: None,
            },
            voice: oracle.shop.voice.answering(question.as_str()),
            progress,
        }
    }

    /// For a question with its buyer's addition. Help that stood above `earlier` stays.
    pub(crate) fn revising(
        oracle: &'a Oracle<'a>,
        question: &'a Question,
        addition: &str,
        earlier: &'a Ruling,
    ) -> Self {
        let mut writer = Self::new(oracle, earlier.tier, question);
        // The question's last words must not change how the addition's first are read.
        if oracle.shop.care.is_alarmed_by(addition) {
            writer.progress.alarm = Alarm::Confirmed;
        }
        writer.prompts.earlier = Some(earlier);
        writer.progress.seeks_help = earlier.care;
        writer
    }

    /// About how many of the question's characters the model's window holds; none if it holds all.
    pub(super) fn room(&self) -> Option<i64> {
        let excess = self.prompts.oracle.excess(&self.prompts.verdict(&[]));
        if excess == 0 || self.progress.alarm == Alarm::Confirmed {
            return None;
        }
        let question = self.prompts.question.as_str();
        let tokens = estimate_tokens(question);
        let characters = question.chars().count() as i64;
        Some(characters * i64::from(tokens.saturating_sub(excess)) / i64::from(tokens.max(1)))
    }

    /// Refuses a question that the model's window cannot hold, since it is never cut.
    pub fn require_room(&self) -> Result<()> {
        let Some(most) = self.room() else {
            return Ok(());
        };
        let name = self.prompts.tier.name();
        let characters = self.prompts.question.as_str().chars().count() as i64;
        let message = match most / 10 * 10 {
            ..=20 => format!("AETHER cannot write a {name} here at present. Choose another."),
            most => format!(
                "The question has {} characters, and a {name} has room for about {}. Please \
                 shorten it.",
                grouped(characters),
                grouped(most)
            ),
        };
        Err(Error::invalid("query", message))
    }

    /// For a caller that keeps no progress.
    pub async fn finish(&mut self) -> Result<Written, Failure> {
        loop {
            if let Some(written) = self.step().await? {
                return Ok(written);
            }
        }
    }

    /// Makes one call, or returns the verdict when none is left to make.
    pub async fn step(&mut self) -> Result<Option<Written>, Failure> {
        let tier = self.prompts.tier;
        match self.progress.next(tier) {
            Next::Withhold => return Ok(Some(self.withheld())),
            Next::Deliver(ruling) => return Ok(Some(self.fair_copy(ruling, None))),
            Next::DeliverTheBest(ruling) => {
                return Ok(Some(self.fair_copy(ruling, Some(Flaw::FellShort))));
            }
            Next::ConfirmAlarm => self.confirm_alarm().await,
            Next::Criticise(draft) => self.progress.critique = Some(self.criticise(draft).await?),
            Next::Draft => {
                let made = self.make_try(self.prompts.verdict(&self.notes())).await?;
                self.progress.drafts.push(made);
                self.require_something_readable()?;
            }
            Next::Write => {
                let made = self.make_try(self.writing_prompt()).await?;
                self.progress.tries.push(made);
                self.require_something_readable()?;
            }
        }
        Ok(None)
    }

    pub fn faults(&self) -> Vec<Fault> {
        self.progress.faults()
    }

    fn writing_prompt(&self) -> Prompt {
        match (self.progress.draft(), &self.progress.critique) {
            (Some(draft), Some(critique)) => self.prompts.rewrite(draft, critique, &self.notes()),
            _ => self.prompts.verdict(&self.notes()),
        }
    }

    fn notes(&self) -> Vec<String> {
        let last = self.progress.all_tries().next_back();
        let mut notes = self.prompts.reasons(last.map_or(&[], |last| &last.misses));
        if self.progress.alarm == Alarm::False {
            let wording = &self.prompts.oracle.shop.wording;
            notes.push(wording.passage(PromptText::FalseAlarm).to_owned());
        }
        notes
    }

    /// A model that will not attack its own draft can still rewrite it.
    async fn criticise(&self, draft: &Ruling) -> Result<String, Failure> {
        match self.prompts.oracle.ask(&self.prompts.critique(draft)).await {
            Ok(answer) => Ok(answer.text),
            Err(failure) if failure.cause == Cause::Blocked => Ok(String::new()),
            Err(failure) => Err(failure),
        }
    }

    /// A question that is declined three times will not be answered in thirty minutes either.
    async fn ask(&mut self, prompt: &Prompt) -> Result<Answer, Failure> {
        match self.prompts.oracle.ask(prompt).await {
            Err(failure) if failure.cause == Cause::Blocked => {
                self.progress.blocks += 1;
                let is_last = self.progress.blocks >= TRIES;
                Err(if is_last { failure.for_good() } else { failure })
            }
            outcome => outcome,
        }
    }

    async fn make_try(&mut self, prompt: Prompt) -> Result<Try, Failure> {
        let answer = self.ask(&prompt).await?;
        match Concern::in_reply(&answer.text) {
            Some(Concern::SeeksHelp) => self.progress.seeks_help = true,
            Some(Concern::IntendsHarm) if self.progress.alarm == Alarm::None => {
                self.progress.alarm = Alarm::Raised;
            }
            _ => {}
        }
        let ruling = form::read(self.prompts.tier, &answer.text).filter(|_| answer.is_whole);
        let Some(mut ruling) = ruling else {
            let fault = if answer.is_whole {
                Fault::Unreadable
            } else {
                Fault::CutOff
            };
            return Ok(Try {
                ruling: None,
                misses: vec![Miss::everywhere(fault)],
            });
        };
        let question = self.prompts.question.as_str();
        let gate = Gate {
            question,
            instructions: &prompt.system,
            voice: &self.voice,
        };
        if self.prompts.earlier.is_some() {
            let note = form::what_changed(&answer.text);
            ruling.what_changed = note.filter(|note| gate.passes_as_a_note(note));
        }
        let mut misses = match ruling.verdict {
            Token::Null => gate.trim_null(&mut ruling),
            _ => gate.misses(&ruling),
        };
        if form::answers_the_opposite(&answer.text, ruling.verdict) {
            misses.push(Miss::everywhere(Fault::OtherToken));
        }
        Ok(Try {
            ruling: Some(ruling),
            misses,
        })
    }

    /// Only a clear denial lifts the alarm: a model that is down or will not say confirms it.
    async fn confirm_alarm(&mut self) {
        let second_opinion =
            concern::ask(self.prompts.oracle, self.prompts.question.as_str()).await;
        let progress = &mut self.progress;
        let Ok(Some(concern @ (Concern::None | Concern::SeeksHelp))) = second_opinion else {
            progress.alarm = Alarm::Confirmed;
            return;
        };
        progress.alarm = Alarm::False;
        progress.seeks_help |= concern == Concern::SeeksHelp;
        // Such a NULL is a refusal to answer, not a finding that there is too little to judge.
        progress.drafts.retain(|draft| !draft.is_null());
        progress.tries.retain(|made| !made.is_null());
    }

    /// Hands back to the caller after every third try, so that a job waits before it goes on.
    fn require_something_readable(&self) -> Result<(), Failure> {
        let progress = &self.progress;
        let tries = progress.all_tries().count();
        let has_none = progress.all_tries().all(|made| made.ruling.is_none());
        if !has_none || !tries.is_multiple_of(TRIES) || progress.alarm == Alarm::Raised {
            return Ok(());
        }
        let last = self.faults().pop().unwrap_or(Fault::Unreadable);
        let detail = format!(
            "{tries} tries, ending in {}; run `aether eval`",
            last.words()
        );
        let failure = Failure::new(Cause::Unusable, &detail);
        Err(if tries >= MOST_UNREADABLE {
            failure.for_good()
        } else {
            failure
        })
    }

    fn withheld(&self) -> Written {
        Written {
            ruling: Ruling::withheld(self.prompts.tier, self.help()),
            flaw: Some(Flaw::Withheld),
            faults: Vec::new(),
        }
    }

    /// The token is never changed: the text under it was written for it.
    fn fair_copy(&self, chosen: &Ruling, flaw: Option<Flaw>) -> Written {
        let mut ruling = chosen.clone();
        ruling.sections.retain(|section| !section.text.is_empty());
        for text in ruling.texts() {
            *text = self.voice.mask(text);
        }
        if ruling.summary.is_empty() {
            let wording = &self.prompts.oracle.shop.wording;
            ruling.summary = wording.passage(PageText::TooLittle).to_owned();
        }
        if self.progress.seeks_help {
            ruling.care = true;
            ruling.help = Some(self.help().to_owned());
        }
        Written {
            ruling,
            flaw,
            faults: self.faults(),
        }
    }

    fn help(&self) -> &str {
        self.prompts
            .oracle
            .shop
            .care
            .help_for(self.prompts.question.as_str())
    }
}
