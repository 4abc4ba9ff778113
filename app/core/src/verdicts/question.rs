//! A buyer's question, exactly as they asked it.

use serde::{Deserialize, Serialize};

use crate::{Result, values::typed};

/// It has no `Display` or `Debug`, so it cannot slip into a log.
#[derive(Clone, Serialize, Deserialize)]
pub struct Question(String);

impl Question {
    pub const MOST_CHARACTERS: usize = 20_000;

    /// It may be empty.
    pub fn parse(text: &str) -> Result<Self> {
        typed::within("query", "question", text, Self::MOST_CHARACTERS)?;
        Ok(Self(text.to_owned()))
    }

    /// What a revision answers. The prompt tells the model what the line between them means.
    pub(crate) fn with_addition(first: &str, addition: &str) -> Self {
        Self(format!("{first}\n\n+++\n\n{addition}"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_blank(&self) -> bool {
        self.0.trim().is_empty()
    }
}
