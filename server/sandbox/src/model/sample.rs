//! What the model says when nothing is scripted. It is marked as a sample and never repeats the
//! question.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::passages::{CHAT_REPLIES, PASSAGES, WHAT_CHANGED};
use crate::fields::Fields;

const SHORTEST_QUESTION: usize = 12;
const DEEPEST: usize = 8;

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
        let passages = PASSAGES
            .iter()
            .filter(|passage| path.contains(&passage.field));
        match (path.last().copied(), passages.cycle().nth(index)) {
            (Some("verdict"), _) => self.token,
            (Some("summary"), _) => summary(self.token),
            (Some("what_changed"), _) => WHAT_CHANGED,
            (Some("title" | "label"), Some(passage)) => passage.title,
            (Some("pass_mark"), Some(passage)) => passage.pass_mark,
            (_, Some(passage)) => passage.text,
            (_, None) => "Sample text.",
        }
    }
}

fn summary(token: &str) -> &'static str {
    match token {
        "GREEN" => {
            "Sample verdict: go ahead, because the first step is cheap, easy to undo and likely \
             to teach you a lot."
        }
        "AMBER" => {
            "Sample verdict: go on with care, once a small trial has shown that the demand is real."
        }
        "RED" => {
            "Sample verdict: do not do this as it stands, because the costs are certain and the \
             gains are not."
        }
        _ => {
            "Sample verdict: there is too little here to judge, so say what you would do and what \
             is at stake."
        }
    }
}
