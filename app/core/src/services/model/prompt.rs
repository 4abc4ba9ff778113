//! What a model is asked, and how much room the asking and the answer take.

use serde::{Deserialize, Serialize};

use super::Schema;
use crate::values::{catalogue::VerdictTier, text_enum};

/// The marks with which a chat template opens and closes each turn.
const TOKENS_AROUND_A_TURN: u32 = 8;

text_enum! {
    pub enum Role { User = "user", Assistant = "assistant" }
}

#[derive(Debug, Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Turn {
    pub role: Role,
    pub text: String,
}

impl Turn {
    pub fn user(text: impl Into<String>) -> Self {
        Self {
            role: Role::User,
            text: text.into(),
        }
    }

    pub fn assistant(text: impl Into<String>) -> Self {
        Self {
            role: Role::Assistant,
            text: text.into(),
        }
    }

    pub fn tokens(&self) -> u32 {
        estimate_tokens(&self.text) + TOKENS_AROUND_A_TURN
    }
}

/// The kind of answer that is wanted, which decides its allowance and how hard the model thinks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Verdict(VerdictTier),
    Critique,
    Chat,
    CareCheck,
}

impl Task {
    /// Enough for the longest answer asked for, in a language that takes more tokens than English.
    /// It also ends a loop before that has cost much.
    pub(super) fn answer_tokens(self) -> u32 {
        match self {
            Self::Verdict(VerdictTier::Quick) => 768,
            Self::Verdict(VerdictTier::Full) => 2_560,
            Self::Verdict(VerdictTier::Strategy) => 4_608,
            Self::Critique => 768,
            Self::Chat => 3_072,
            Self::CareCheck => 192,
        }
    }

    /// With less room than this, a call is not worth making.
    pub(super) fn least_tokens(self) -> u32 {
        match self {
            Self::Verdict(VerdictTier::Quick) => 320,
            Self::Verdict(VerdictTier::Full) => 1_100,
            Self::Verdict(VerdictTier::Strategy) => 1_800,
            Self::Critique => 320,
            Self::Chat => 512,
            Self::CareCheck => 96,
        }
    }

    /// Ollama would sample at 1, which makes a care check a throw of the dice.
    pub(super) fn temperature(self) -> Option<f64> {
        match self {
            Self::CareCheck => Some(0.0),
            Self::Verdict(_) | Self::Critique => Some(0.5),
            Self::Chat => None,
        }
    }

    pub(super) fn thinks_hard(self) -> bool {
        match self {
            Self::Verdict(VerdictTier::Strategy) | Self::Critique => true,
            Self::Verdict(VerdictTier::Quick | VerdictTier::Full) => false,
            Self::Chat | Self::CareCheck => false,
        }
    }
}

pub struct Prompt {
    pub task: Task,
    pub system: String,
    pub turns: Vec<Turn>,
    /// Asks for JSON of this shape.
    pub schema: Option<Schema>,
}

impl Prompt {
    pub fn tokens(&self) -> u32 {
        let turns: u32 = self.turns.iter().map(Turn::tokens).sum();
        estimate_tokens(&self.system) + 2 * TOKENS_AROUND_A_TURN + turns
    }
}

/// Each model has a tokenizer of its own, so this is a guess that leans high.
pub fn estimate_tokens(text: &str) -> u32 {
    let mut tenths: u32 = 0;
    let mut previous = ' ';
    for char in text.chars() {
        let weight = match char {
            ' ' if previous != ' ' => 2,
            'a'..='z' => 3,
            'A'..='Z' => 5,
            _ if char.is_ascii() => 10,
            _ => 10 * (char.len_utf8() as u32 - 1),
        };
        tenths = tenths.saturating_add(weight);
        previous = char;
    }
    tenths.div_ceil(10)
}
