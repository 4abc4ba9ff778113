//! An email's content, before it is laid out as text and HTML.

use serde::{Deserialize, Serialize};

use crate::{
    Shop,
    wording::{Values, fill},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    pub subject: String,
    pub blocks: Vec<Block>,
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

impl Letter {
    pub fn new(shop: &Shop, name: &str, values: Values) -> Self {
        Self::around(shop, name, values, Vec::new())
    }

    /// The passage's first paragraph is the subject, and `body` stands in for its `{body}` paragraph.
    /// It is split into blocks before it is filled, so a value stays plain text.
    pub fn around(shop: &Shop, name: &str, values: Values, mut body: Vec<Block>) -> Self {
        let settings = &shop.settings;
        let values = [
            values,
            &[
                ("shop", &settings.shop_name),
                ("support", &settings.support_email),
            ],
        ]
        .concat();
        let passage = shop.wording.passage(&format!("letter.{name}"));
        let (subject, rest) = passage.split_once('\n').unwrap_or((passage, ""));
        let mut blocks = Vec::new();
        for paragraph in rest
            .split("\n\n")
            .map(|paragraph| paragraph.trim().replace('\n', " "))
        {
            let button = paragraph
                .strip_prefix('[')
                .and_then(|rest| rest.strip_suffix(')')?.split_once("]("));
            match (paragraph.as_str(), button) {
                ("", _) => {}
                ("{body}", _) => blocks.append(&mut body),
                ("{code}", _) => blocks.push(Block::Stamp(fill("{code}", &values))),
                (_, Some((label, url))) => blocks.push(Block::Button {
                    label: fill(label, &values),
                    url: fill(url, &values),
                }),
                (text, None) => blocks.push(Block::Text(fill(text, &values))),
            }
        }
        blocks.append(&mut body);
        Self {
            subject: fill(subject, &values).replace(char::is_control, " "),
            blocks,
        }
    }
}
