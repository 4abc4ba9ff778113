//! How a question travels through Stripe, whose metadata values hold 500 characters: in chunks
//! named `q0`, `q1` and so on, with their count and a digest.

use std::collections::BTreeMap;

use super::Question;
use crate::{
    services::stripe::{Metadata, Session, SessionMode, parameters},
    values::{catalogue::VerdictTier, secrets, text_enum},
};

const CHUNK: usize = 490;
const LEEWAY: usize = 20;
const COUNT: &str = "question_chunks";
const DIGEST: &str = "question_digest";
pub(crate) const TIER: &str = "tier";
/// The field of a Payment Link in which the buyer types the question.
pub(crate) const QUESTION_FIELD: &str = "idea";

/// Takes the place of the question, so that its absence is not taken for damage.
const CLEARED: &str = "question_cleared";
const UNDELIVERED: &str = "undelivered";

text_enum! {
    pub enum Cleared { ByBuyer = "by_buyer", ByAge = "by_age" }
}

pub(crate) fn cleared(metadata: &Metadata) -> Option<Cleared> {
    Cleared::parse(metadata.get(CLEARED)?)
}

/// Whether the order had failed when its question was cleared.
pub(super) fn was_undelivered(metadata: &Metadata) -> bool {
    metadata.contains_key(UNDELIVERED)
}

/// What stays at Stripe in the place of a question.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub why: Cleared,
    pub is_undelivered: bool,
}

impl Mark {
    pub fn metadata(self) -> Metadata {
        let mut metadata = parameters::metadata([(CLEARED, self.why.as_str())]);
        if self.is_undelivered {
            metadata.insert(UNDELIVERED.into(), "true".into());
        }
        metadata
    }
}

/// The update that takes the question out of a session. An empty value unsets its key.
pub(super) fn clearing(session: &Session, mark: Mark) -> Metadata {
    let chunks = numbered_chunks(&session.metadata).into_keys();
    let keys = chunks.map(|index| format!("q{index}"));
    let keys = keys.chain([COUNT, DIGEST].map(str::to_owned));
    let held = keys.filter(|key| session.metadata.contains_key(key));
    held.map(|key| (key, String::new()))
        .chain(mark.metadata())
        .collect()
}

pub(super) fn write(tier: VerdictTier, question: &Question) -> Metadata {
    let chunks = chunks(question.as_str());
    let mut metadata = parameters::metadata([
        (TIER, tier.as_str()),
        (COUNT, &chunks.len().to_string()),
        (DIGEST, &digest(question.as_str())),
    ]);
    for (index, chunk) in chunks.into_iter().enumerate() {
        metadata.insert(format!("q{index}"), chunk);
    }
    metadata
}

/// Other products on the same Stripe account send us their sessions too.
pub(crate) fn marks_an_order(session: &Session) -> bool {
    let has_our_fields = session.metadata.contains_key(TIER)
        || session.metadata.contains_key("q0")
        || session.metadata.contains_key(CLEARED)
        || session.field(QUESTION_FIELD).is_some();
    session.mode == SessionMode::Payment && has_our_fields
}

pub(super) fn tier(session: &Session) -> Option<VerdictTier> {
    VerdictTier::parse(session.metadata.get(TIER)?)
}

/// None when the question is damaged.
pub(super) fn question(session: &Session) -> Option<Question> {
    let chunks = numbered_chunks(&session.metadata);
    let text: String = chunks.values().copied().collect();
    // Stripe may drop a chunk that is all whitespace, so the digest outranks the count.
    let is_whole = match session.metadata.get(DIGEST) {
        Some(expected) => *expected == digest(&text),
        None => none_is_missing(&chunks, session.metadata.get(COUNT)),
    };
    if !is_whole {
        return None;
    }
    if chunks.is_empty() {
        // An empty question has no chunk, and is not damaged.
        let typed = session.field(QUESTION_FIELD).unwrap_or_default();
        return Question::parse(typed).ok();
    }
    Question::parse(&text).ok()
}

fn numbered_chunks(metadata: &Metadata) -> BTreeMap<usize, &str> {
    let mut chunks = BTreeMap::new();
    for (key, chunk) in metadata {
        if let Some(number) = key.strip_prefix('q')
            && let Ok(index) = number.parse()
        {
            chunks.insert(index, chunk.as_str());
        }
    }
    chunks
}

fn none_is_missing(chunks: &BTreeMap<usize, &str>, count: Option<&String>) -> bool {
    let has_no_gap = chunks.keys().copied().eq(0..chunks.len());
    has_no_gap && count.is_none_or(|count| count.trim().parse() == Ok(chunks.len()))
}

fn chunks(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    let mut rest = characters.as_slice();
    let mut chunks = Vec::new();
    while !rest.is_empty() {
        let (chunk, after) = rest.split_at(first_cut(rest));
        chunks.push(chunk.iter().collect());
        rest = after;
    }
    chunks
}

/// Stripe may trim a value, so a cut is moved back until neither side of it is whitespace.
fn first_cut(text: &[char]) -> usize {
    if text.len() <= CHUNK {
        return text.len();
    }
    (CHUNK - LEEWAY..=CHUNK)
        .rfind(|&cut| !text[cut - 1].is_whitespace() && !text[cut].is_whitespace())
        .unwrap_or(CHUNK)
}

fn digest(text: &str) -> String {
    secrets::sha256(text.replace(char::is_whitespace, ""))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn a_cut_moves_back_from_whitespace_by_twenty_at_most() {
        let first_chunk = |spaces: usize| {
            chunks(&format!(
                "{}{}tail",
                "a".repeat(490 - spaces),
                " ".repeat(spaces)
            ))[0]
                .len()
        };
        assert_eq!([0, 1, 19, 20].map(first_chunk), [490, 488, 470, 490]);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 48,
            rng_seed: RngSeed::Fixed(7),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn a_question_survives_and_a_lost_chunk_is_noticed(
            text in "[a-z 漢🌱\n]{1,20000}",
            lost in any::<prop::sample::Index>(),
        ) {
            let metadata = write(VerdictTier::Full, &Question::parse(&text).unwrap());
            prop_assert!(metadata.len() <= 50);
            prop_assert!(metadata.values().all(|value| value.chars().count() <= 490));
            let mut session = Session { metadata, ..Default::default() };
            prop_assert!(question(&session).unwrap().as_str() == text);
            let lost_key = format!("q{}", lost.index(session.metadata.len() - 3));
            let chunk = session.metadata.remove(&lost_key).unwrap();
            prop_assert_eq!(question(&session).is_some(), chunk.trim().is_empty());
        }
    }
}
