//! The phrase check: whether a message means harm to somebody, or tells of a life at risk now.
//! It needs no model, so it holds whatever model the owner has chosen.
//!
//! A message is put in plain words, its figures of speech are struck out, and what is left is
//! searched for the patterns of `phrases.txt`. Each step takes time in proportion to its length.

mod plain;
#[cfg(test)]
mod tests;

use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use plain::plain_words;
use regex::bytes::{Regex, RegexBuilder};

use super::{
    language,
    wording::{CareText, PageText, Wording, kept},
};

const PHRASES: &str = include_str!("phrases.txt");

static FIGURES: LazyLock<Regex> = LazyLock::new(|| compile("figures of speech"));
static DANGERS: LazyLock<Regex> = LazyLock::new(|| compile("dangers"));
static SEEKING_HELP: LazyLock<Regex> = LazyLock::new(|| compile("seeking help"));

pub struct Care(RwLock<Arc<Texts>>);

struct Texts {
    /// The owner's own, in plain words.
    phrases: Vec<String>,
    help: &'static str,
    help_in_french: &'static str,
}

impl Texts {
    fn of(wording: &Wording) -> Self {
        let lines = wording.passage(CareText::Phrases).lines();
        let phrases = lines.filter(|line| !line.trim_start().starts_with('#'));
        let help = wording.passage(PageText::Help);
        // An owner who has put in their own country's numbers would not want ours in French.
        let has_french =
            wording.is_replaced(PageText::HelpInFrench) || !wording.is_replaced(PageText::Help);
        let french = if has_french {
            wording.passage(PageText::HelpInFrench)
        } else {
            help
        };
        Self {
            phrases: phrases.filter_map(owners_phrase).collect(),
            help: kept(help),
            help_in_french: kept(french),
        }
    }
}

impl Care {
    pub fn new(wording: &Wording) -> Self {
        Self(RwLock::new(Arc::new(Texts::of(wording))))
    }

    /// After the wording has been edited.
    pub fn reread(&self, wording: &Wording) {
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(Texts::of(wording));
    }

    fn texts(&self) -> Arc<Texts> {
        self.0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub fn is_alarmed_by(&self, message: &str) -> bool {
        let words = plain_words(message);
        // The patterns end at word boundaries, so a clause needs a word on its far side.
        let clauses = format!("start .{words}. end");
        let literal = FIGURES.replace_all(clauses.as_bytes(), &b"."[..]);
        DANGERS.is_match(&literal)
            || self
                .texts()
                .phrases
                .iter()
                .any(|phrase| words.contains(phrase))
    }

    /// A rough guess, for when a message is refused before any model has seen it.
    pub fn may_seek_help(&self, message: &str) -> bool {
        SEEKING_HELP.is_match(plain_words(message).as_bytes())
    }

    /// Where to find help, for somebody who wrote `message`.
    pub fn help_for(&self, message: &str) -> &str {
        if language::seems_french(message) {
            self.texts().help_in_french
        } else {
            self.texts().help
        }
    }
}

/// The spaces at its ends make it match whole words, except in a script that has no spaces.
fn owners_phrase(line: &str) -> Option<String> {
    let words = plain_words(line);
    let phrase = words.trim_matches([' ', '.']);
    if phrase.is_empty() {
        None
    } else if phrase.contains(language::is_unspaced) {
        Some(phrase.to_owned())
    } else {
        Some(format!(" {phrase} "))
    }
}

fn compile(section: &str) -> Regex {
    let mut pattern = entries(section).join("|");
    // A name may use those above it, so the last is filled in first.
    for entry in entries("names").iter().rev() {
        let (name, meaning) = entry.split_once(" = ").expect("a name and its meaning");
        pattern = pattern.replace(&format!("<{name}>"), &format!("({meaning})"));
    }
    assert!(
        !pattern.contains('<'),
        "phrases.txt uses a name that it lacks"
    );
    RegexBuilder::new(&format!(r"\b(?:{})\b", pattern.replace('(', "(?:")))
        .unicode(false)
        .build()
        .expect("the built-in phrases are sound")
}

fn entries(section: &str) -> Vec<String> {
    let heading = format!("[{section}]");
    let lines = PHRASES.lines().skip_while(|line| *line != heading).skip(1);
    let mut entries: Vec<String> = Vec::new();
    for line in lines.take_while(|line| !line.starts_with('[')) {
        match (line.strip_prefix("    "), entries.last_mut()) {
            _ if line.is_empty() || line.starts_with('#') => {}
            (Some(more), Some(entry)) => entry.push_str(more),
            _ => entries.push(line.to_owned()),
        }
    }
    entries
}
