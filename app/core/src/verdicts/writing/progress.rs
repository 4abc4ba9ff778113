//! How far the writing of a verdict has come, and so what is done next. Nothing here calls a model.

use serde::{Deserialize, Serialize};

use super::{Fault, Miss};
use crate::{
    values::catalogue::VerdictTier,
    verdicts::{Ruling, Token},
};

pub(super) const TRIES: usize = 3;

/// It is stored with the job, sealed, so a field is never renamed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    /// Some pass took the question to be about getting help.
    pub(super) seeks_help: bool,
    pub(super) alarm: Alarm,
    /// Tries at the draft, which only a Strategy Session has.
    pub(super) drafts: Vec<Try>,
    pub(super) critique: Option<String>,
    pub(super) tries: Vec<Try>,
    /// How often the model has declined the question.
    pub(super) blocks: usize,
}

/// What has become of the model's saying `intends_harm`.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Alarm {
    #[default]
    None,
    Raised,
    Confirmed,
    False,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Try {
    /// None when the reply could not be read.
    pub ruling: Option<Ruling>,
    pub misses: Vec<Miss>,
}

pub(super) enum Next<'a> {
    Withhold,
    ConfirmAlarm,
    Draft,
    Criticise(&'a Ruling),
    Write,
    Deliver(&'a Ruling),
    /// With a refund review.
    DeliverTheBest(&'a Ruling),
}

impl Try {
    fn weight(&self) -> usize {
        self.misses.iter().map(|miss| miss.fault.weight()).sum()
    }

    /// A name can be masked, so it is no flaw in what is delivered.
    fn is_sound(&self) -> bool {
        self.weight() == 0
    }

    pub fn is_null(&self) -> bool {
        self.ruling
            .as_ref()
            .is_some_and(|ruling| ruling.verdict == Token::Null)
    }
}

impl Progress {
    pub(super) fn next(&self, tier: VerdictTier) -> Next<'_> {
        match self.alarm {
            Alarm::Confirmed => return Next::Withhold,
            Alarm::Raised => return Next::ConfirmAlarm,
            Alarm::None | Alarm::False => {}
        }
        if let Some(null) = self.all_tries().find(|each| each.is_null()) {
            return settle_on(null, null.is_sound());
        }
        if has_a_critic(tier) {
            match self.draft() {
                None => return Next::Draft,
                Some(draft) if self.critique.is_none() => return Next::Criticise(draft),
                Some(_) => {}
            }
        }
        // An internal name earns one more try, and is then masked.
        let sound = self.tries.iter().filter(|each| each.is_sound());
        let best_sound = sound.min_by_key(|each| each.misses.len());
        if let Some(sound) =
            best_sound.filter(|sound| sound.misses.is_empty() || self.tries.len() > 1)
        {
            return settle_on(sound, true);
        }
        // Of equals, the latest.
        match self.all_tries().rev().min_by_key(|each| each.weight()) {
            Some(best) if self.tries.len() >= TRIES => settle_on(best, false),
            _ => Next::Write,
        }
    }

    pub(super) fn draft(&self) -> Option<&Ruling> {
        self.drafts.last()?.ruling.as_ref()
    }

    pub(super) fn all_tries(&self) -> impl DoubleEndedIterator<Item = &Try> {
        self.drafts.iter().chain(&self.tries)
    }

    pub(super) fn faults(&self) -> Vec<Fault> {
        self.all_tries()
            .flat_map(|each| &each.misses)
            .map(|miss| miss.fault)
            .collect()
    }
}

fn settle_on(chosen: &Try, has_passed: bool) -> Next<'_> {
    match &chosen.ruling {
        Some(ruling) if has_passed => Next::Deliver(ruling),
        Some(ruling) => Next::DeliverTheBest(ruling),
        None => Next::Write,
    }
}

fn has_a_critic(tier: VerdictTier) -> bool {
    match tier {
        VerdictTier::Quick | VerdictTier::Full => false,
        VerdictTier::Strategy => true,
    }
}
