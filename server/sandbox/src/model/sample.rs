//! What the model says when nothing is scripted. It is marked as a sample and never repeats the question.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::fields::Fields;

const SHORTEST_QUESTION: usize = 12;
const DEEPEST: usize = 8;

/// A field's name, then a title, a text and a pass mark. A list takes its field's entries in turn.
#[rustfmt::skip]
const PASSAGES: [(&str, &str, &str, &str); 13] = [
    ("for", "The case for", "The need is one you have seen at first hand, and the first step is small enough to take back. You already have most of the skills and contacts that it calls for, so the cost of finding out is mainly your time.", ""),
    ("against", "The case against", "The evidence so far is encouragement rather than commitment. The plan also draws on the same hours and attention as your present work, and that cost is easy to leave out of the sums.", ""),
    ("risks", "What could go wrong", "The likeliest failure is a slow one: results just good enough to continue and never good enough to pay. Fixed costs taken on early would turn that disappointment into a debt.", ""),
    ("timing", "When to move", "Nothing here rewards haste, but waiting will teach you little. Begin a trial within the month, and hold any lasting commitment until it has run for six weeks.", ""),
    ("would_change", "What would change this verdict", "Five people paying in advance would make the case much stronger. A long contract, or less than three months of reserves, would count firmly against it.", ""),
    ("next_step", "Your next step", "This week, write down on one page what success looks like, the most you will spend, and the date on which you will decide. Show it to someone who is willing to disagree with you.", ""),
    ("alternative", "Another way in", "Borrow before you build. Working with someone who already has the space or the audience gives up some of the reward, and spares you most of the risk.", ""),
    ("recommendations", "Start with the smallest real version", "Offer one thing to one kind of person at the full price. A narrow trial gives a clear answer, where a broad one gives several vague ones.", ""),
    ("recommendations", "Set a limit before you begin", "Choose the money and time that you can lose without regret, and stop when either runs out. The limit is much harder to set once you are invested.", ""),
    ("recommendations", "Keep the way back open", "Rent rather than buy, and prefer monthly terms to yearly ones, until the results have held for a full season.", ""),
    ("tests", "Ten conversations", "Ask ten people who would be affected how they manage today, without describing your plan first.", "Six raise the problem without being prompted."),
    ("tests", "Ask for a commitment", "Describe the offer on a single page, and ask thirty people for a small refundable deposit.", "Five pay within two weeks."),
    ("tests", "A dry run", "Do the whole thing once by hand, and record every hour and every dollar that it takes.", "The true cost is within a fifth of your estimate."),
];

const CHAT_REPLIES: [&str; 3] = [
    "Sample reply. A good way in is to separate what you **know** from what you **hope**.\n\n- Write down the one fact that would change your mind.\n- Find the cheapest way to learn it this week.\n\nWhich part feels least certain?",
    "Sample reply. Start by asking how easily this could be **undone**.\n\n1. If it can, try it soon and keep it small.\n2. If it cannot, slow down and get a second opinion.\n\nWhat would it cost you to wait a month?",
    "Sample reply. Picture it a year from now, and suppose that it went **badly**.\n\n- What was the most likely cause?\n- What early sign would have warned you?\n\nWatch for that sign, and the rest becomes easier to decide.",
];

pub fn chat(question: &str) -> Vec<String> {
    let words: Vec<_> = CHAT_REPLIES[one_of_three(question)]
        .split_inclusive(' ')
        .collect();
    words.chunks(5).map(<[&str]>::concat).collect()
}

/// A reply that fits a JSON schema.
pub fn structured(schema: &Value, question: &str) -> Value {
    let too_short = question.chars().count() < SHORTEST_QUESTION;
    let token = if too_short {
        "NULL"
    } else {
        ["GREEN", "AMBER", "RED"][one_of_three(question)]
    };
    Writer {
        root: schema,
        token,
    }
    .fill(schema, &[], 0)
}

fn one_of_three(question: &str) -> usize {
    usize::from(Sha256::digest(question)[0]) % 3
}

struct Writer<'a> {
    root: &'a Value,
    token: &'a str,
}

impl Writer<'_> {
    fn fill(&self, schema: &Value, path: &[&str], index: usize) -> Value {
        let schema = self.resolve(schema);
        if let [first, ..] = schema.items("enum") {
            return schema
                .items("enum")
                .iter()
                .find(|choice| *choice == self.token)
                .unwrap_or(first)
                .clone();
        }
        let kind = schema["type"]
            .as_str()
            .or(schema["type"][0].as_str())
            .unwrap_or("object");
        match kind.to_ascii_lowercase().as_str() {
            _ if path.len() > DEEPEST => Value::Null,
            "string" => self.text(path, index).into(),
            "boolean" => false.into(),
            "integer" | "number" => schema.get("minimum").cloned().unwrap_or(json!(1)),
            "array" => {
                let count = schema["maxItems"]
                    .as_i64()
                    .unwrap_or(3)
                    .min(3)
                    .max(schema.int("minItems").min(100));
                let path = [path, &[""]].concat();
                (0..count as usize)
                    .map(|index| self.fill(&schema["items"], &path, index))
                    .collect()
            }
            _ => {
                let fields = schema["properties"].as_object().into_iter().flatten();
                let fill = |name: &str, field| self.fill(field, &[path, &[name]].concat(), index);
                Value::Object(
                    fields
                        .map(|(name, field)| (name.clone(), fill(name, field)))
                        .collect(),
                )
            }
        }
    }

    fn resolve<'s>(&'s self, schema: &'s Value) -> &'s Value {
        let schema = ["anyOf", "oneOf", "allOf"]
            .iter()
            .find_map(|key| schema.items(key).first())
            .unwrap_or(schema);
        schema
            .given("$ref")
            .and_then(|target| self.root.pointer(target.trim_start_matches('#')))
            .unwrap_or(schema)
    }

    fn text(&self, path: &[&str], index: usize) -> &str {
        let passages = PASSAGES.iter().filter(|(field, ..)| path.contains(field));
        match (path.last().copied(), passages.cycle().nth(index)) {
            (Some("verdict"), _) => self.token,
            (Some("summary"), _) => summary(self.token),
            (Some("title"), Some((_, title, ..))) => title,
            (Some("pass_mark"), Some((.., pass_mark))) => pass_mark,
            (_, Some((_, _, text, _))) => text,
            (_, None) => "Sample text.",
        }
    }
}

fn summary(token: &str) -> &'static str {
    match token {
        "GREEN" => {
            "Sample verdict: go ahead, because the first step is cheap, easy to undo and likely to teach you a lot."
        }
        "AMBER" => {
            "Sample verdict: go on with care, once a small trial has shown that the demand is real."
        }
        "RED" => {
            "Sample verdict: do not do this as it stands, because the costs are certain and the gains are not."
        }
        _ => {
            "Sample verdict: there is too little here to judge, so say what you would do and what is at stake."
        }
    }
}
