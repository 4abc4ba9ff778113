//! A verdict as an email, and as text to copy. The question and the addition are left out: a mail
//! server would keep them beside the address.

use super::{
    Delivered, Order, Part, Ruling, Section, Sum, Token,
    revision::{Answer, Revision},
    writing::Flaw,
};
use crate::{
    Result, Shop, outbox,
    services::mail::{Block, Letter},
    text::wording::{LetterText, PageText},
};

pub(super) fn compose(shop: &Shop, order: &Order, delivered: &Delivered) -> Result<Letter> {
    let name = match delivered.flaw {
        Some(Flaw::Withheld) => LetterText::NoVerdict,
        _ => LetterText::Verdict,
    };
    around(shop, name, order, delivered, first_blocks(shop, delivered))
}

pub(super) fn of_revision(
    shop: &Shop,
    order: &Order,
    first: &Delivered,
    revision: &Revision,
) -> Result<Letter> {
    let (name, body) = match &revision.answer {
        Answer::Revised(ruling) => (LetterText::Revision, revised_blocks(first, ruling)),
        Answer::Withheld(ruling) => (LetterText::NoRevision, help(ruling)),
        Answer::None => (LetterText::NoRevision, Vec::new()),
    };
    around(shop, name, order, first, body)
}

/// The latest version, with no link and no order number.
pub fn as_text(shop: &Shop, first: &Delivered, revision: Option<&Revision>) -> String {
    let mut blocks = vec![Block::Text(format!("AETHER: {}", first.ruling.tier.name()))];
    blocks.extend(match revision.and_then(Revision::ruling) {
        Some(ruling) => revised_blocks(first, ruling),
        None => first_blocks(shop, first),
    });
    blocks.push(passage(shop, PageText::Disclaimer));
    let paragraphs: Vec<String> = blocks.iter().map(Block::plain).collect();
    paragraphs.join("\n\n")
}

fn around(
    shop: &Shop,
    name: LetterText,
    order: &Order,
    first: &Delivered,
    body: Vec<Block>,
) -> Result<Letter> {
    let link = order.link(shop)?;
    let values = [
        ("tier", first.ruling.tier.name()),
        ("number", order.number.as_str()),
        ("link", &link),
    ];
    Ok(outbox::letter_around(shop, name, &values, body))
}

fn first_blocks(shop: &Shop, delivered: &Delivered) -> Vec<Block> {
    let ruling = &delivered.ruling;
    let mut body = help(ruling);
    match delivered.flaw {
        Some(Flaw::Withheld) => body.push(passage(shop, PageText::NoVerdict)),
        Some(Flaw::FellShort) => {
            body.push(passage(shop, PageText::FellShort));
            body.extend(blocks(ruling, None));
        }
        None => body.extend(blocks(ruling, None)),
    }
    body
}

fn revised_blocks(first: &Delivered, ruling: &Ruling) -> Vec<Block> {
    [help(ruling), blocks(ruling, Some(first.ruling.verdict))].concat()
}

fn help(ruling: &Ruling) -> Vec<Block> {
    ruling.help.iter().cloned().map(Block::Text).collect()
}

fn passage(shop: &Shop, name: PageText) -> Block {
    Block::Text(shop.wording.passage(name).to_owned())
}

/// `earlier` is the token of the verdict that this one revises.
fn blocks(ruling: &Ruling, earlier: Option<Token>) -> Vec<Block> {
    let mut blocks = vec![
        Block::Stamp(ruling.verdict.to_string()),
        Block::Heading(ruling.verdict.meaning().into()),
        Block::Text(ruling.summary.clone()),
    ];
    if let Some(earlier) = earlier {
        blocks.push(Block::Heading("What changed".into()));
        blocks.push(Block::Text(earlier.change_to(ruling.verdict)));
        blocks.extend(ruling.what_changed.clone().map(Block::Text));
    }
    blocks.extend(ruling.outline().into_iter().flat_map(blocks_of_part));
    blocks
}

fn blocks_of_part(part: Part) -> Vec<Block> {
    let mut blocks = vec![Block::Heading(part.title().into())];
    match part {
        Part::NextStep(section) => {
            let (title, text) = labelled(section);
            let foot = None;
            return vec![Block::Card { title, text, foot }];
        }
        Part::Sides(sides) => {
            return vec![Block::Columns(sides.into_iter().map(labelled).collect())];
        }
        Part::Sums(sums) => blocks.push(Block::Sums(sums.into_iter().map(row).collect())),
        Part::Prose(section) => blocks.push(Block::Text(section.text)),
        Part::Recommendations(passages) => {
            let ranked = passages.into_iter().zip(1..);
            blocks.extend(ranked.map(|(advice, rank)| {
                Block::Text(format!("{rank}. {}\n{}", advice.title, advice.text))
            }));
        }
        Part::Tests(tests) => blocks.extend(tests.into_iter().map(|test| Block::Card {
            title: test.title,
            text: test.method,
            foot: test.pass_mark.map(|mark| format!("Pass mark: {mark}")),
        })),
    }
    blocks
}

fn labelled(section: Section) -> (String, String) {
    match section.label() {
        Some(label) => (format!("{label}: {}", section.title), section.text),
        None => (section.title, section.text),
    }
}

fn row(sum: Sum) -> (String, String, String) {
    let (working, value) = (sum.working(), sum.written());
    (sum.label, working, value)
}
