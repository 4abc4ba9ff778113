//! An email's content, before it is laid out as text and HTML.

use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    pub subject: String,
    pub blocks: Vec<Block>,
    /// It is the first word of a purchase, and so confirms any consent given at its checkout.
    #[serde(default)]
    pub confirms_a_purchase: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Block {
    Text(String),
    Heading(String),
    /// A code or a token, set large.
    Stamp(String),
    Button {
        label: String,
        url: String,
    },
    /// A passage in a box.
    Card {
        title: String,
        text: String,
        foot: Option<String>,
    },
    /// Titles and their texts, side by side where there is room.
    Columns(Vec<(String, String)>),
    /// Rows of a label, the working and its result.
    Sums(Vec<(String, String, String)>),
}

impl Block {
    pub fn plain(&self) -> String {
        let titled = |title: &str, text: &str| format!("-- {title} --\n\n{text}");
        match self {
            Self::Text(text) | Self::Stamp(text) => text.clone(),
            Self::Heading(text) => format!("-- {text} --"),
            Self::Button { label, url } => format!("{label}:\n{url}"),
            Self::Card { title, text, foot } => match foot {
                Some(foot) => titled(title, &format!("{text}\n{foot}")),
                None => titled(title, text),
            },
            Self::Columns(columns) => {
                let columns = columns.iter().map(|(title, text)| titled(title, text));
                columns.collect::<Vec<_>>().join("\n\n")
            }
            Self::Sums(rows) => {
                let rows = rows
                    .iter()
                    .map(|(label, working, result)| format!("{label}: {working} = {result}"));
                rows.collect::<Vec<_>>().join("\n")
            }
        }
    }
}
