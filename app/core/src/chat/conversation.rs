//! A conversation and its exchanges. All that is here is stored sealed under the browser's key.

use serde::{Deserialize, Serialize};

use super::Answer;
use crate::values::{
    clock::Time,
    ids::{ConversationId, ExchangeId},
};

const MOST_EXCHANGES: usize = 100;
const MOST_BYTES: usize = 400_000;
const OPENING_CHARACTERS: usize = 60;

/// Which of a browser's conversations is meant.
#[derive(Clone)]
pub enum Which {
    /// The one last written in, or else a new one.
    Latest,
    /// One with no exchanges yet. It exists already if a message is waiting in it.
    New,
    One(ConversationId),
}

impl Which {
    pub const NEW: &str = "new";

    /// Reads a field or a part of an address: nothing, `new`, or an id.
    pub fn parse(text: &str) -> Self {
        match text.trim() {
            "" => Self::Latest,
            Self::NEW => Self::New,
            id => Self::One(ConversationId::parse(id).unwrap_or_default()),
        }
    }
}

#[derive(Clone)]
pub struct Conversation {
    pub heading: Heading,
    pub exchanges: Vec<Exchange>,
}

/// What the list needs of a conversation. It is sealed apart, so that a list opens no exchanges.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Heading {
    pub id: ConversationId,
    /// The start of the first message.
    pub(super) opening: String,
    /// What the reader has renamed it to.
    pub(super) name: Option<String>,
    /// A message that met the paywall, and waits to be sent.
    pub unsent: Option<String>,
    pub(super) has_exchanges: bool,
    pub(super) written_at: Time,
    /// The highest is the latest. Times could tie, or differ between nodes.
    pub(super) rank: i64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Exchange {
    pub id: ExchangeId,
    pub(super) at: Time,
    pub message: String,
    /// As far as it has come.
    pub answer: Option<Answer>,
    #[serde(default)]
    pub progress: Progress,
    /// It was counted and then cut, so its retry is not counted.
    #[serde(default)]
    pub has_free_retry: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Progress {
    Writing,
    #[default]
    Whole,
    /// By the reader.
    Stopped,
    /// By the model, or by the end of the process that was writing it.
    Cut,
}

impl Heading {
    pub fn title(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.opening)
    }

    /// Takes the message's first words, on one line.
    pub(super) fn open_with(&mut self, message: &str) {
        let line = one_line(message);
        self.opening = match line.char_indices().nth(OPENING_CHARACTERS) {
            None => line,
            Some((limit, _)) => {
                // Some scripts have no spaces, and an address may be longer than a title.
                let space = line[..limit].rfind(' ').filter(|space| *space > limit / 2);
                format!("{}…", &line[..space.unwrap_or(limit)])
            }
        };
    }
}

pub(super) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Exchange {
    /// In bytes of text.
    pub fn size(&self) -> usize {
        self.message.len() + self.answer.as_ref().map_or(0, Answer::size)
    }
}

impl Conversation {
    pub fn is_writing(&self) -> bool {
        self.being_written().next().is_some()
    }

    pub(super) fn being_written(&self) -> impl Iterator<Item = &Exchange> {
        let all = self.exchanges.iter();
        all.filter(|exchange| exchange.progress == Progress::Writing)
    }

    pub(super) fn exchange(&mut self, id: &ExchangeId) -> Option<&mut Exchange> {
        self.exchanges.iter_mut().find(|each| each.id == *id)
    }

    /// Drops the oldest exchanges until the rest are within the bounds.
    pub(super) fn trim(&mut self) {
        let exchanges = &mut self.exchanges;
        let size = |exchanges: &[Exchange]| exchanges.iter().map(Exchange::size).sum::<usize>();
        while exchanges.len() > MOST_EXCHANGES
            || (exchanges.len() > 1 && size(exchanges) > MOST_BYTES)
        {
            exchanges.remove(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_is_the_first_words_on_one_line() {
        for (message, title) in [
            ("Open on\r\n\tSundays?".into(), "Open on Sundays?".into()),
            ("a".repeat(60), "a".repeat(60)),
            ("日".repeat(61), "日".repeat(60) + "…"),
            ("bakery ".repeat(20), ["bakery"; 8].join(" ") + "…"),
            (
                format!("See {}", "x".repeat(70)),
                format!("See {}…", "x".repeat(56)),
            ),
        ] {
            let mut heading = Heading::default();
            heading.open_with(&message);
            assert_eq!(heading.title(), title);
        }
    }
}
