//! How much of one text stands in another, by runs of words.

use std::collections::HashSet;

use crate::text::language::is_unspaced;

/// Shorter runs recur in any prose.
const RUN: usize = 4;

pub(super) struct Words(Vec<String>);

impl Words {
    /// In a script with no spaces, each character stands for a word.
    pub fn of(text: &str) -> Self {
        let mut spaced = String::with_capacity(text.len());
        for char in text.chars().flat_map(char::to_lowercase) {
            match char {
                _ if is_unspaced(char) => spaced.extend([' ', char, ' ']),
                _ if char.is_ascii_punctuation() && char != '\'' => spaced.push(' '),
                _ => spaced.push(char),
            }
        }
        let words = spaced
            .split_whitespace()
            .filter(|word| word.contains(char::is_alphanumeric));
        Self(words.map(String::from).collect())
    }

    /// Two characters of a script with no spaces count as one word.
    pub fn count(&self) -> usize {
        let unspaced = self
            .0
            .iter()
            .filter(|word| word.starts_with(is_unspaced))
            .count();
        self.0.len() - unspaced / 2
    }

    /// The share of this text's runs that the other has too.
    pub fn share_in(&self, other: &Self) -> f64 {
        let length = RUN.min(self.0.len()).max(1);
        let theirs: HashSet<&[String]> = other.0.windows(length).collect();
        let shared = self
            .0
            .windows(length)
            .filter(|run| theirs.contains(run))
            .count();
        shared as f64 / self.0.windows(length).len().max(1) as f64
    }

    pub fn shares_a_run_with(&self, other: &Self, length: usize) -> bool {
        let theirs: HashSet<&[String]> = other.0.windows(length).collect();
        self.0.windows(length).any(|run| theirs.contains(run))
    }

    /// The share of this text's runs that it has had before.
    pub fn share_repeated(&self) -> f64 {
        let runs = self.0.windows(RUN);
        let distinct: HashSet<&[String]> = runs.clone().collect();
        (runs.len() - distinct.len()) as f64 / runs.len().max(1) as f64
    }

    pub fn longest(&self) -> usize {
        self.0
            .iter()
            .map(|word| word.chars().count())
            .max()
            .unwrap_or(0)
    }

    /// The share of the words that hold a letter.
    pub fn share_of_letters(&self) -> f64 {
        let with_letters = self
            .0
            .iter()
            .filter(|word| word.contains(char::is_alphabetic));
        with_letters.count() as f64 / self.0.len().max(1) as f64
    }
}
