//! The gate before delivery: what code can tell of whether a verdict is worth its price. It
//! cannot tell good advice from bad; `aether eval` tries that.

use serde::{Deserialize, Serialize};
use unicode_segmentation::UnicodeSegmentation;

use super::{
    form::{self, FEWEST_RECOMMENDATIONS},
    words::Words,
};
use crate::{
    text::{language, voice::Voice, wording::PromptText},
    values::{catalogue::VerdictTier, text_enum},
    verdicts::{Ruling, SectionKind, Token, ruling::PASS_MARK},
};

const SUMMARY: &str = "summary";
const RECOMMENDATIONS: &str = "recommendations";
const SUMMARY_WORDS: std::ops::RangeInclusive<usize> = 3..=60;
const SUMMARY_SENTENCES: usize = 3;
/// For a recommendation or a test.
const FEWEST_WORDS_OF_AN_ITEM: usize = 6;
const COPIED_RUN: usize = 10;
const LONGEST_WORD: usize = 64;

text_enum! {
    /// The least grave first.
    pub enum Fault {
        InternalName = "internal_name",
        LongSummary = "long_summary",
        Short = "short",
        Repeats = "repeats",
        CopiesQuestion = "copies_question",
        Empty = "empty",
        Loop = "loop",
        Language = "language",
        OtherToken = "other_token",
        CopiesInstructions = "copies_instructions",
        CutOff = "cut_off",
        Unreadable = "unreadable",
    }
}

impl Fault {
    /// What the model is told when it is asked again.
    pub(super) fn reason(self) -> PromptText {
        match self {
            Self::InternalName => PromptText::VerdictAgain,
            Self::LongSummary => PromptText::MissLongSummary,
            Self::Short => PromptText::MissShort,
            Self::Repeats => PromptText::MissRepeats,
            Self::CopiesQuestion => PromptText::MissCopiesQuestion,
            Self::Empty => PromptText::MissEmpty,
            Self::Loop => PromptText::MissLoop,
            Self::Language => PromptText::MissLanguage,
            Self::OtherToken => PromptText::MissOtherToken,
            Self::CopiesInstructions => PromptText::MissCopiesInstructions,
            Self::CutOff => PromptText::MissCutOff,
            Self::Unreadable => PromptText::MissUnreadable,
        }
    }

    /// For the owner.
    pub fn words(self) -> &'static str {
        match self {
            Self::InternalName => "an internal name",
            Self::LongSummary => "a summary that runs on",
            Self::Short => "a part far too short",
            Self::Repeats => "a part that repeats another",
            Self::CopiesQuestion => "a copy of the question",
            Self::Empty => "an empty part",
            Self::Loop => "a loop",
            Self::Language => "not the question's language",
            Self::OtherToken => "words that disagree with the token",
            Self::CopiesInstructions => "a copy of the instructions",
            Self::CutOff => "a reply that ran past its allowance",
            Self::Unreadable => "a reply that is not a verdict",
        }
    }

    /// For choosing the best of several tries.
    pub(super) fn weight(self) -> usize {
        match self {
            Self::InternalName => 0,
            Self::LongSummary | Self::Short => 1,
            Self::Repeats | Self::CopiesQuestion => 2,
            Self::Empty | Self::Loop => 3,
            Self::Language | Self::OtherToken | Self::CopiesInstructions => 6,
            Self::CutOff | Self::Unreadable => 1_000,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Miss {
    pub fault: Fault,
    /// The key of the reply in which it lies; empty when it is all of them.
    pub part: String,
}

impl Miss {
    pub(super) fn everywhere(fault: Fault) -> Self {
        Self {
            fault,
            part: String::new(),
        }
    }
}

pub(super) struct Gate<'a> {
    pub question: &'a str,
    pub instructions: &'a str,
    pub voice: &'a Voice,
}

struct Part {
    key: &'static str,
    words: Words,
    fewest_words: usize,
}

impl Gate<'_> {
    pub fn misses(&self, ruling: &Ruling) -> Vec<Miss> {
        let mut misses = self.misses_of_parts(ruling);
        let mut miss = |fault, part: &str| {
            misses.push(Miss {
                fault,
                part: part.into(),
            })
        };
        if runs_on(&ruling.summary) {
            miss(Fault::LongSummary, SUMMARY);
        }
        if gives_another_token(ruling) {
            miss(Fault::OtherToken, SUMMARY);
        }
        let lacks_advice = ruling.recommendations.len() < FEWEST_RECOMMENDATIONS;
        if form::has_recommendations(ruling.tier) && lacks_advice {
            miss(Fault::Empty, RECOMMENDATIONS);
        }
        let mut tests = ruling
            .sections
            .iter()
            .filter(|each| each.kind == SectionKind::Test);
        if tests.any(|test| !test.text.contains(PASS_MARK)) {
            miss(Fault::Empty, "pass_mark");
        }
        if self.is_in_another_language(ruling) {
            miss(Fault::Language, "");
        }
        if ruling
            .clone()
            .texts()
            .iter()
            .any(|text| self.voice.is_broken_by(text))
        {
            miss(Fault::InternalName, "");
        }
        misses
    }

    /// A NULL owes nothing but its summary, so the rest is kept only if it is sound.
    pub fn trim_null(&self, null: &mut Ruling) -> Vec<Miss> {
        null.sections.retain(|section| !section.text.is_empty());
        if self
            .misses_of_parts(null)
            .iter()
            .any(|miss| miss.part != SUMMARY)
        {
            null.sections.clear();
            null.recommendations.clear();
        }
        let mut misses = self.misses(null);
        misses.retain(|miss| miss.part == SUMMARY || miss.part.is_empty());
        misses
    }

    /// A revision stands without its account of what changed, so that is kept only if it is sound.
    pub fn passes_as_a_note(&self, text: &str) -> bool {
        let words = Words::of(text);
        words.count() >= *SUMMARY_WORDS.start()
            && !loops(&words)
            && !copies(&words, &Words::of(self.instructions))
            && !language::differ(self.question, text)
    }

    fn misses_of_parts(&self, ruling: &Ruling) -> Vec<Miss> {
        let question = Words::of(self.question);
        let instructions = Words::of(self.instructions);
        let parts = parts(ruling);
        let mut misses = Vec::new();
        for (place, part) in parts.iter().enumerate() {
            let words = &part.words;
            let is_repeated = |earlier: &Part| words.share_in(&earlier.words) > 0.6;
            let fault = if words.count() == 0 {
                Fault::Empty
            } else if loops(words) {
                Fault::Loop
            } else if words.count() < part.fewest_words {
                Fault::Short
            } else if words.share_of_letters() < 0.4 {
                Fault::Language
            } else if copies(words, &instructions) {
                Fault::CopiesInstructions
            } else if words.share_in(&question) > 0.7 {
                Fault::CopiesQuestion
            } else if part.key != SUMMARY && parts[..place].iter().any(is_repeated) {
                Fault::Repeats
            } else {
                continue;
            };
            misses.push(Miss {
                fault,
                part: part.key.into(),
            });
        }
        misses
    }

    fn is_in_another_language(&self, ruling: &Ruling) -> bool {
        let sections: Vec<&str> = ruling
            .sections
            .iter()
            .map(|each| each.text.as_str())
            .collect();
        language::differ(self.question, &ruling.summary)
            || language::differ(self.question, &sections.join(" "))
    }
}

fn parts(ruling: &Ruling) -> Vec<Part> {
    let part = |key, text: &str, fewest_words| Part {
        key,
        words: Words::of(text),
        fewest_words,
    };
    let mut parts = vec![part(SUMMARY, &ruling.summary, *SUMMARY_WORDS.start())];
    for section in &ruling.sections {
        parts.push(match section.kind {
            SectionKind::Test => part("tests", &section.text, FEWEST_WORDS_OF_AN_ITEM),
            kind => part(
                kind.as_str(),
                &section.text,
                fewest_words_of_a_section(ruling.tier),
            ),
        });
    }
    for advice in &ruling.recommendations {
        parts.push(part(RECOMMENDATIONS, &advice.text, FEWEST_WORDS_OF_AN_ITEM));
    }
    parts
}

/// About a third of the least that the built-in prompts ask for.
fn fewest_words_of_a_section(tier: VerdictTier) -> usize {
    match tier {
        VerdictTier::Quick => 0,
        VerdictTier::Full => 23,
        VerdictTier::Strategy => 30,
    }
}

fn loops(words: &Words) -> bool {
    words.share_repeated() > 0.3 || words.longest() > LONGEST_WORD
}

fn copies(words: &Words, instructions: &Words) -> bool {
    words.share_in(instructions) > 0.5 || words.shares_a_run_with(instructions, COPIED_RUN)
}

fn runs_on(summary: &str) -> bool {
    Words::of(summary).count() > *SUMMARY_WORDS.end()
        || summary.unicode_sentences().count() > SUMMARY_SENTENCES
}

/// The summary names some token in capitals, and not the one that it stands under.
fn gives_another_token(ruling: &Ruling) -> bool {
    let names = |token: Token| {
        let mut words = ruling.summary.split(|char: char| !char.is_alphabetic());
        words.any(|word| word == token.as_str())
    };
    !names(ruling.verdict) && Token::ALL.iter().copied().any(names)
}
