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
    let mut values = values.to_vec();
    values.push(("shop", &shop.settings.shop_name));
    values.push(("support", &shop.settings.support_email));
    let passage = shop.wording.passage(name);
    let (subject, rest) = passage.split_once('\n').unwrap_or((passage, ""));
    let mut blocks = Vec::new();
    for paragraph in rest.split("\n\n") {
        match paragraph.trim().replace('\n', " ").as_str() {
            "" => {}
            "{body}" => blocks.append(&mut body),
            paragraph => blocks.push(block(paragraph, &values)),
        }
    }
    blocks.append(&mut body);
    Letter {
        subject: fill(subject, &values).replace(char::is_control, " "),
        blocks,
        confirms_a_purchase: matches!(
            name,
            LetterText::Verdict
                | LetterText::NoVerdict
                | LetterText::ExecutionPaid
                | LetterText::Welcome
        ),
    }
}

fn block(paragraph: &str, values: Values) -> Block {
    if paragraph == "{code}" {
        return Block::Stamp(fill(paragraph, values));
    }
    match link(paragraph) {
        Some((label, url)) => Block::Button {
            label: fill(label, values),
            url: fill(url, values),
        },
        None => Block::Text(fill(paragraph, values)),
    }
}

/// The two parts of a paragraph that is only `[label](url)`.
fn link(paragraph: &str) -> Option<(&str, &str)> {
    let inside = paragraph.strip_prefix('[')?.strip_suffix(')')?;
    inside.split_once("](")
}
