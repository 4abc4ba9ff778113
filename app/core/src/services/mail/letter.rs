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
}
