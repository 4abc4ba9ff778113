//! How much of a conversation the model is given.

use super::{Exchange, Progress};
use crate::{
    Error,
    oracle::Oracle,
    services::model::{Prompt, Role, Task, Turn},
    text::{care::Care, wording::PromptText},
};

const MOST_TURNS: usize = 40;
const MOST_CHARACTERS: usize = 24_000;

/// A reply that was stopped or cut goes in as far as it came. A message with no reply is left out,
/// since it may never have passed the care check.
pub(super) fn turns_of(exchanges: Vec<Exchange>) -> Vec<Turn> {
    let mut turns = Vec::new();
    for exchange in exchanges {
        let reply = exchange.answer.unwrap_or_default().reply;
        if exchange.progress != Progress::Writing && !reply.is_empty() {
            turns.extend([Turn::user(exchange.message), Turn::assistant(reply)]);
        }
    }
    turns
}

/// The newest turns within the bounds, beginning with one of the user's, and then the message.
/// A turn that would have had no advice is left out with its reply, so it gets none later.
pub(super) fn recent(care: &Care, earlier: Vec<Turn>, message: &str) -> Vec<Turn> {
    let mut newest_first = Vec::new();
    let mut characters = 0;
    let spoken = earlier
        .into_iter()
        .filter(|turn| !turn.text.trim().is_empty());
    for turn in spoken.rev().take(MOST_TURNS) {
        characters += turn.text.chars().count();
        if characters > MOST_CHARACTERS {
            break;
        }
        newest_first.push(turn);
    }
    let mut turns = Vec::new();
    let mut is_kept = false;
    for turn in newest_first.into_iter().rev() {
        if turn.role == Role::User {
            is_kept = !care.is_alarmed_by(&turn.text);
        }
        if is_kept {
            turns.push(turn);
        }
    }
    turns.push(Turn::user(message));
    turns
}

/// Drops the oldest turns until the rest fit the model's window. None if the message alone does
/// not.
pub(super) fn prompt(oracle: &Oracle<'_>, task: &str, turns: &[Turn]) -> Option<Prompt> {
    let wording = &oracle.shop.wording;
    let passages = [
        wording.passage(PromptText::Voice),
        wording.passage(PromptText::Chat),
        task,
    ];
    let mut prompt = Prompt {
        task: Task::Chat,
        system: oracle.instructions(&passages),
        turns: turns.to_vec(),
        schema: None,
    };
    while oracle.excess(&prompt) > 0 || prompt.turns.first()?.role != Role::User {
        if prompt.turns.len() <= 1 {
            return None;
        }
        prompt.turns.remove(0);
    }
    Some(prompt)
}

pub(super) fn too_long() -> Error {
    Error::invalid(
        "message",
        "That is more than AETHER can read at once. Please shorten it.",
    )
}
