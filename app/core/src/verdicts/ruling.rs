//! A verdict, as it is stored and shown.

use serde::{Deserialize, Serialize};

use super::Sum;
use crate::values::{catalogue::VerdictTier, text_enum};

/// Stands before a test's pass mark, in the test's text.
pub(super) const PASS_MARK: &str = "\n\n✓ ";

text_enum! {
    pub enum Token { Green = "GREEN", Amber = "AMBER", Red = "RED", Null = "NULL" }
}

impl Token {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Green => "Go ahead",
            Self::Amber => "Go with care, on conditions",
            Self::Red => "Do not",
            Self::Null => "Too little to judge",
        }
    }

    /// What a revision did to the token, as a sentence.
    pub fn change_to(self, revised: Self) -> String {
        if self == revised {
            format!("The verdict stays {self}.")
        } else {
            format!("The verdict moves from {self} to {revised}.")
        }
    }
}

text_enum! {
    pub enum SectionKind {
        For = "for",
        Against = "against",
        Risks = "risks",
        Timing = "timing",
        WouldChange = "would_change",
        NextStep = "next_step",
        Alternative = "alternative",
        Test = "test",
        /// Only in a verdict that was stored without kinds, and lacks some of its sections.
        Other = "other",
    }
}

impl SectionKind {
    /// The sections that a tier promises, in the order in which they are read.
    pub fn of_tier(tier: VerdictTier) -> &'static [Self] {
        use SectionKind::*;
        match tier {
            VerdictTier::Quick => &[],
            VerdictTier::Full => &[For, Against, Risks, Timing, WouldChange],
            VerdictTier::Strategy => &[
                For,
                Against,
                Risks,
                Timing,
                WouldChange,
                NextStep,
                Alternative,
                Test,
                Test,
                Test,
            ],
        }
    }

    /// For a section to which the model gave no title.
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::For => "For",
            Self::Against => "Against",
            Self::Risks => "Risks",
            Self::Timing => "Timing",
            Self::WouldChange => "What would change the verdict",
            Self::NextStep => "Your next step",
            Self::Alternative => "Another way",
            Self::Test => "A test",
            Self::Other => "Also",
        }
    }
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Section {
    pub title: String,
    pub text: String,
    pub kind: SectionKind,
}

impl Section {
    pub fn test(title: &str, method: &str, pass_mark: &str) -> Self {
        Self {
            title: title.to_owned(),
            text: format!("{method}{PASS_MARK}{pass_mark}"),
            kind: SectionKind::Test,
        }
    }
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Passage {
    pub title: String,
    pub text: String,
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(from = "StoredRuling")]
pub struct Ruling {
    pub tier: VerdictTier,
    pub verdict: Token,
    /// One sentence; or the help passage, when no verdict could be given.
    pub summary: String,
    /// Empty in a Quick Take.
    pub sections: Vec<Section>,
    /// Best first; only in a Strategy Session.
    pub recommendations: Vec<Passage>,
    pub sums: Vec<Sum>,
    /// The question is about getting help, or somebody may come to harm.
    pub care: bool,
    /// Comes with `care`: where to find help. Show it above everything else.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// Only in a revision: what the addition changed, and why.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub what_changed: Option<String>,
}

impl Ruling {
    /// NULL, the help passage and no advice.
    pub fn withheld(tier: VerdictTier, help: &str) -> Self {
        Self {
            tier,
            verdict: Token::Null,
            summary: help.to_owned(),
            sections: Vec::new(),
            recommendations: Vec::new(),
            sums: Vec::new(),
            care: true,
            help: Some(help.to_owned()),
            what_changed: None,
        }
    }

    /// All the words that the model wrote.
    pub(super) fn texts(&mut self) -> Vec<&mut String> {
        let mut texts = vec![&mut self.summary];
        for section in &mut self.sections {
            texts.extend([&mut section.title, &mut section.text]);
        }
        for advice in &mut self.recommendations {
            texts.extend([&mut advice.title, &mut advice.text]);
        }
        texts.extend(self.sums.iter_mut().map(|sum| &mut sum.label));
        texts.extend(&mut self.what_changed);
        texts
    }
}

/// A ruling as any version stored it. The first stored no kinds, sums or care.
#[derive(Deserialize)]
struct StoredRuling {
    tier: VerdictTier,
    verdict: Token,
    summary: String,
    sections: Vec<StoredSection>,
    recommendations: Vec<Passage>,
    #[serde(default)]
    sums: Vec<Sum>,
    help: Option<String>,
    what_changed: Option<String>,
}

#[derive(Deserialize)]
struct StoredSection {
    title: String,
    text: String,
    kind: Option<SectionKind>,
}

impl From<StoredRuling> for Ruling {
    fn from(stored: StoredRuling) -> Self {
        let kinds = SectionKind::of_tier(stored.tier);
        let has_all = stored.sections.len() == kinds.len();
        let sections = stored
            .sections
            .into_iter()
            .enumerate()
            .map(|(place, section)| {
                let by_place = if has_all {
                    kinds[place]
                } else {
                    SectionKind::Other
                };
                Section {
                    title: section.title,
                    text: section.text,
                    kind: section.kind.unwrap_or(by_place),
                }
            });
        Self {
            tier: stored.tier,
            verdict: stored.verdict,
            summary: stored.summary,
            sections: sections.collect(),
            recommendations: stored.recommendations,
            sums: stored.sums,
            care: stored.help.is_some(),
            help: stored.help,
            what_changed: stored.what_changed,
        }
    }
}
