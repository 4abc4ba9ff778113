//! How a question travels through Stripe, whose metadata values hold 500 characters.

use std::collections::BTreeMap;

use super::Question;
use crate::{
    services::stripe::{Metadata, Session},
    values::{catalogue::VerdictTier, secrets},
};

const CHUNK: usize = 490;
const LEEWAY: usize = 20;
const COUNT: &str = "question_chunks";
const DIGEST: &str = "question_digest";

pub(super) fn write(tier: VerdictTier, question: &Question) -> Metadata {
    let chunks = chunks(question.as_str());
    let mut metadata = Metadata::from([
        ("tier".into(), tier.to_string()),
        (COUNT.into(), chunks.len().to_string()),
        (DIGEST.into(), digest(question.as_str())),
    ]);
    metadata.extend(
        chunks
            .into_iter()
            .enumerate()
            .map(|(index, chunk)| (format!("q{index}"), chunk)),
    );
    metadata
}

/// Other products on the same Stripe account send us their sessions too.
pub(super) fn marks_an_order(session: &Session) -> bool {
    let metadata = &session.metadata;
    session.mode == "payment"
        && (metadata.contains_key("tier")
            || metadata.contains_key("q0")
            || session.field("idea").is_some())
}

pub(super) fn tier(session: &Session) -> Option<VerdictTier> {
    VerdictTier::parse(session.metadata.get("tier")?)
}

/// None when the question is damaged.
pub(super) fn question(session: &Session) -> Option<Question> {
    let metadata = &session.metadata;
    let numbered = metadata
        .iter()
        .filter_map(|(key, chunk)| Some((key.strip_prefix('q')?.parse().ok()?, chunk.as_str())));
    let chunks: BTreeMap<usize, &str> = numbered.collect();
    let text: String = chunks.values().copied().collect();
    let whole = match (metadata.get(DIGEST), metadata.get(COUNT)) {
        // Stripe may drop a chunk that is all whitespace, so the digest outranks the count.
        (Some(expected), _) => *expected == digest(&text),
        (None, count) => {
            chunks.keys().copied().eq(0..chunks.len())
                && count.is_none_or(|count| count.trim().parse() == Ok(chunks.len()))
        }
    };
    let text = if chunks.is_empty() {
        session.field("idea").unwrap_or_default()
    } else {
        &text
    };
    Question::parse(text).ok().filter(|_| whole)
}

/// Stripe may trim a value, so a cut is moved back until neither side of it is whitespace.
fn chunks(text: &str) -> Vec<String> {
    let characters: Vec<char> = text.chars().collect();
    let (mut rest, mut chunks) = (characters.as_slice(), Vec::new());
    while !rest.is_empty() {
        let is_clean = |cut: &usize| !rest[cut - 1].is_whitespace() && !rest[*cut].is_whitespace();
        let cut = if rest.len() <= CHUNK {
            rest.len()
        } else {
            (CHUNK - LEEWAY..=CHUNK)
                .rev()
                .find(is_clean)
                .unwrap_or(CHUNK)
        };
        chunks.push(rest[..cut].iter().collect());
        rest = &rest[cut..];
    }
    chunks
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
        #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_question_survives_and_a_lost_chunk_is_noticed(text in "[a-z 漢🌱\n]{1,20000}", lost in any::<prop::sample::Index>()) {
            let metadata = write(VerdictTier::Full, &Question::parse(&text).unwrap());
            prop_assert!(metadata.len() <= 50 && metadata.values().all(|value| value.chars().count() <= 490));
            let mut session = Session { metadata, ..Default::default() };
            prop_assert!(question(&session).unwrap().as_str() == text);
            let chunk = session.metadata.remove(&format!("q{}", lost.index(session.metadata.len() - 3))).unwrap();
            prop_assert_eq!(question(&session).is_some(), chunk.trim().is_empty());
        }
    }
}
