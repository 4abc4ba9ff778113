//! A verdict as an email. The question is left out: a mail server would keep it beside the address.

use super::{Delivered, Order, Ruling, writing::Flaw};
use crate::{
    Result, Shop, outbox,
    services::mail::{Block, Letter},
    text::wording::{LetterText, PageText},
};

pub(super) fn compose(shop: &Shop, order: &Order, delivered: &Delivered) -> Result<Letter> {
    let ruling = &delivered.ruling;
    let passage = |name: PageText| Block::Text(shop.wording.passage(name).to_owned());
    let mut body: Vec<Block> = ruling.help.iter().cloned().map(Block::Text).collect();
    let mut name = LetterText::Verdict;
    match delivered.flaw {
        Some(Flaw::Withheld) => {
            name = LetterText::NoVerdict;
            body.push(passage(PageText::NoVerdict));
        }
        Some(Flaw::FellShort) => {
            body.push(passage(PageText::FellShort));
            body.extend(blocks(ruling));
        }
        None => body.extend(blocks(ruling)),
    }
    let link = order.link(shop)?;
    let values = [
        ("tier", ruling.tier.name()),
        ("number", order.number.as_str()),
        ("link", &link),
    ];
    Ok(outbox::letter_around(shop, name, &values, body))
}

fn blocks(ruling: &Ruling) -> Vec<Block> {
    let mut blocks = vec![
        Block::Stamp(ruling.verdict.to_string()),
        Block::Heading(ruling.verdict.meaning().into()),
        Block::Text(ruling.summary.clone()),
    ];
    if !ruling.sums.is_empty() {
        blocks.push(Block::Heading("The sums".into()));
    }
    for sum in &ruling.sums {
        let line = format!("{}: {} = {}", sum.label, sum.expression, sum.written());
        blocks.push(Block::Text(line));
    }
    for section in &ruling.sections {
        blocks.push(Block::Heading(section.title.clone()));
        blocks.push(Block::Text(section.text.clone()));
    }
    for (advice, rank) in ruling.recommendations.iter().zip(1..) {
        blocks.push(Block::Heading(format!("{rank}. {}", advice.title)));
        blocks.push(Block::Text(advice.text.clone()));
    }
    blocks
}
