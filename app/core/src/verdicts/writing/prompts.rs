//! What the model is told at each pass.
//!
//! The question is always the first turn, whole. It is never a part of the instructions, and nor
//! is anything that the model wrote after reading it.

use super::{Miss, form};
use crate::{
    oracle::Oracle,
    services::model::{Prompt, Task, Turn},
    text::{language, wording::PromptText},
    values::catalogue::VerdictTier,
    verdicts::{Question, Ruling, SectionKind},
};

/// How many characters of each part of a draft to quote, trying these in turn until it fits.
const QUOTED: [usize; 5] = [usize::MAX, 600, 300, 120, 0];
/// The same, of a verdict that is being revised. Given more, a model copies it.
const RECALLED: usize = 300;

pub(super) struct Prompts<'a> {
    pub oracle: &'a Oracle<'a>,
    pub tier: VerdictTier,
    pub question: &'a Question,
    /// The verdict that is being revised.
    pub earlier: Option<&'a Ruling>,
}

impl Prompts<'_> {
    /// `notes` say what was wrong with the last try. They give way to the question.
    pub fn verdict(&self, notes: &[String]) -> Prompt {
        let with_notes = self.writing(notes, Vec::new());
        if self.fits(&with_notes) {
            with_notes
        } else {
            self.writing(&[], Vec::new())
        }
    }

    pub fn critique(&self, draft: &Ruling) -> Prompt {
        let wording = &self.oracle.shop.wording;
        let with = |turns: Vec<Turn>| Prompt {
            task: Task::Critique,
            system: self
                .oracle
                .instructions(&[wording.passage(PromptText::Critic)]),
            turns: [vec![self.question_turn()], turns].concat(),
            schema: None,
        };
        let quoting = |most| {
            let request = Turn::user(wording.passage(PromptText::CriticRequest));
            with(vec![Turn::assistant(quoted(draft, most)), request])
        };
        let fitting = QUOTED
            .into_iter()
            .map(quoting)
            .find(|prompt| self.fits(prompt));
        fitting.unwrap_or_else(|| with(Vec::new()))
    }

    pub fn rewrite(&self, draft: &Ruling, critique: &str, notes: &[String]) -> Prompt {
        let wording = &self.oracle.shop.wording;
        let quoting = |most: usize| {
            let critique = opening(critique, most.max(120).saturating_mul(5));
            let request = wording.filled(PromptText::Rewrite, &[("critique", &critique)]);
            self.writing(
                notes,
                vec![Turn::assistant(quoted(draft, most)), Turn::user(request)],
            )
        };
        let fitting = QUOTED
            .into_iter()
            .map(quoting)
            .find(|prompt| self.fits(prompt));
        fitting.unwrap_or_else(|| self.verdict(notes))
    }

    /// A sentence for each kind of miss, naming where it was.
    pub fn reasons(&self, misses: &[Miss]) -> Vec<String> {
        let mut faults: Vec<_> = misses.iter().map(|miss| miss.fault).collect();
        faults.sort();
        faults.dedup();
        let reason = |fault: super::Fault| {
            let of_fault = misses.iter().filter(|miss| miss.fault == fault);
            let mut parts: Vec<String> =
                of_fault.map(|miss| format!("\"{}\"", miss.part)).collect();
            parts.dedup();
            self.oracle
                .shop
                .wording
                .filled(fault.reason(), &[("parts", &parts.join(", "))])
        };
        faults.into_iter().map(reason).collect()
    }

    fn writing(&self, notes: &[String], later_turns: Vec<Turn>) -> Prompt {
        let with = |most| {
            let turns = [vec![self.question_turn()], self.recalling(most)];
            Prompt {
                task: Task::Verdict(self.tier),
                system: self.instructions(notes),
                turns: [turns.concat(), later_turns.clone()].concat(),
                schema: Some(form::schema(self.tier, self.earlier.is_some())),
            }
        };
        let prompt = with(RECALLED);
        if self.earlier.is_none() || self.fits(&prompt) {
            prompt
        } else {
            with(0)
        }
    }

    fn recalling(&self, most: usize) -> Vec<Turn> {
        let Some(earlier) = self.earlier else {
            return Vec::new();
        };
        let wording = &self.oracle.shop.wording;
        vec![
            Turn::assistant(quoted(earlier, most)),
            Turn::user(wording.passage(PromptText::RevisionRequest)),
        ]
    }

    fn instructions(&self, notes: &[String]) -> String {
        let wording = &self.oracle.shop.wording;
        let of_tier = match self.tier {
            VerdictTier::Quick => PromptText::VerdictQuick,
            VerdictTier::Full => PromptText::VerdictFull,
            VerdictTier::Strategy => PromptText::VerdictStrategy,
        };
        let names = [
            PromptText::Voice,
            PromptText::Verdict,
            of_tier,
            PromptText::VerdictForm,
        ];
        let mut passages = names.map(|name| wording.passage(name)).to_vec();
        if !SectionKind::of_tier(self.tier).is_empty() {
            passages.push(wording.passage(PromptText::VerdictSums));
        }
        if self.earlier.is_some() {
            passages.push(wording.passage(PromptText::Revision));
        }
        let language = language::name_of(self.question.as_str())
            .map(|name| wording.filled(PromptText::Language, &[("language", name)]));
        passages.extend(language.as_deref());
        passages.extend(notes.iter().map(String::as_str));
        self.oracle.instructions(&passages)
    }

    /// Gemini refuses an empty turn.
    fn question_turn(&self) -> Turn {
        Turn::user(if self.question.is_blank() {
            "(blank)"
        } else {
            self.question.as_str()
        })
    }

    fn fits(&self, prompt: &Prompt) -> bool {
        self.oracle.excess(prompt) == 0
    }
}

fn quoted(draft: &Ruling, most: usize) -> String {
    let mut lines = vec![format!(
        "{}: {}",
        draft.verdict,
        opening(&draft.summary, 400)
    )];
    if most > 0 {
        for sum in &draft.sums {
            lines.push(format!(
                "{}: {} = {}",
                sum.label,
                sum.expression,
                sum.written()
            ));
        }
        for section in &draft.sections {
            lines.push(format!(
                "{}: {}",
                section.kind,
                opening(&section.text, most)
            ));
        }
        for advice in &draft.recommendations {
            lines.push(format!("{}: {}", advice.title, opening(&advice.text, most)));
        }
    }
    lines.join("\n\n")
}

fn opening(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
