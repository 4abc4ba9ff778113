//! What is said in an exchange, and what comes back.

use serde::{Deserialize, Serialize};

use crate::{Error, services::model::Turn, values::text_enum};

text_enum! {
    pub enum Strand { Reply = "reply", Analysis = "analysis", Direction = "direction" }
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct Message {
    /// At most 8,000 characters.
    #[schema(min_length = 1, max_length = 8_000)]
    pub message: String,
    /// Earlier turns, oldest first. With it, nothing is stored.
    pub history: Option<Vec<Turn>>,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Answer {
    /// Markdown.
    pub reply: String,
    /// Null for a subscriber.
    pub free_exchanges_left: Option<i64>,
    /// The reply begins with where to find help. If somebody may come to harm, that is all of it,
    /// and the exchange is neither counted nor stored.
    #[serde(default)]
    pub care: bool,
    /// Only with two streams.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub analysis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<String>,
    /// Only when the reader stopped the reply, which may then be empty.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stopped: bool,
    #[serde(skip)]
    pub is_only_help: bool,
}

impl Answer {
    pub(super) fn only_help(help: &str, free_exchanges_left: Option<i64>) -> Self {
        Self {
            reply: help.to_owned(),
            free_exchanges_left,
            care: true,
            is_only_help: true,
            ..Self::default()
        }
    }

    pub fn strand(&mut self, strand: Strand) -> &mut String {
        match strand {
            Strand::Reply => &mut self.reply,
            Strand::Analysis => self.analysis.get_or_insert_default(),
            Strand::Direction => self.direction.get_or_insert_default(),
        }
    }

    pub(super) fn size(&self) -> usize {
        let notes = [&self.analysis, &self.direction].into_iter().flatten();
        self.reply.len() + notes.map(String::len).sum::<usize>()
    }
}

pub enum Event {
    Delta(Strand, String),
    Done(Answer),
    /// The model failed after some of its text was shown. The exchange counts, and its retry is
    /// free.
    Cut(Error),
    /// Nothing was shown, counted or stored.
    Failed(Error),
}
