//! Makes a letter from its passage in the wording.

use crate::{
    Shop,
    services::mail::{Block, Letter},
    text::wording::{LetterText, Values, fill},
};

pub fn letter(shop: &Shop, name: LetterText, values: Values) -> Letter {
    letter_around(shop, name, values, Vec::new())
}

/// The passage's first paragraph is the subject, and `body` stands in for its `{body}` paragraph.
/// It is split into blocks before it is filled, so a value stays plain text.
pub fn letter_around(
    shop: &Shop,
    name: LetterText,
    values: Values,
    mut body: Vec<Block>,
) -> Letter {
    let settings = &shop.settings;
    let values = [
        values,
        &[
            ("shop", &settings.shop_name),
            ("support", &settings.support_email),
        ],
    ]
    .concat();
    let passage = shop.wording.passage(name);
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
    Letter {
        subject: fill(subject, &values).replace(char::is_control, " "),
        blocks,
    }
}
