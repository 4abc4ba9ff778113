//! The shop's prompts, letters and page texts. The owner can replace any passage from files in
//! `WORDING_DIR`, or by `edits` in the dashboard, which come first.

mod edits;
mod names;

use std::{collections::BTreeMap, fs, path::Path, sync::RwLock};

pub use edits::{Source, kept, with_draft};
pub use names::{CareText, LetterText, PageText, PassageName, PromptText};

use crate::{Error, Result, text::voice::Voice};

pub const BUILT_IN: [(&str, &str); 4] = [
    ("pages.txt", include_str!("../../../wording/pages.txt")),
    ("letters.txt", include_str!("../../../wording/letters.txt")),
    ("prompts.txt", include_str!("../../../wording/prompts.txt")),
    ("care.txt", include_str!("../../../wording/care.txt")),
];

pub type Values<'a> = &'a [(&'a str, &'a str)];

pub struct Wording {
    built_in: BTreeMap<String, String>,
    /// The owner's, where they differ.
    replaced: BTreeMap<String, String>,
    edited: RwLock<BTreeMap<String, &'static str>>,
}

impl Wording {
    pub fn load(folder: &Path, voice: &Voice) -> Result<Self> {
        let built_in: BTreeMap<_, _> = BUILT_IN
            .iter()
            .flat_map(|(_, text)| passages(text))
            .collect();
        let mut files: Vec<_> = fs::read_dir(folder)
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        files.retain(|file| {
            file.extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("txt"))
        });
        files.sort();
        let mut replaced = BTreeMap::new();
        for file in files {
            let refuse = |why: String| {
                Error::invalid(
                    "settings",
                    format!("{} in WORDING_DIR {why}.", file.display()),
                )
            };
            let bytes =
                fs::read(&file).map_err(|error| refuse(format!("cannot be read: {error}")))?;
            let text = decode(&bytes).ok_or_else(|| refuse("must be saved as UTF-8".into()))?;
            let passages = passages(&text);
            if passages.is_empty() && !text.trim().is_empty() {
                return Err(refuse(
                    "has no passage. Begin each with a line such as `== page.terms ==`".into(),
                ));
            }
            for (name, text) in passages {
                let original = built_in
                    .get(&name)
                    .ok_or_else(|| refuse(format!("has an unknown passage, {name}")))?;
                check(original, &text, voice)
                    .map_err(|why| refuse(format!("has a passage, {name}, that {why}")))?;
                if text != *original {
                    replaced.insert(name, text);
                }
            }
        }
        Ok(Self {
            built_in,
            replaced,
            edited: RwLock::default(),
        })
    }

    pub fn passage(&self, passage: impl PassageName) -> &str {
        let name = passage.name();
        self.named(name)
            .unwrap_or_else(|| panic!("{name} is missing from the built-in wording"))
    }

    pub fn is_replaced(&self, passage: impl PassageName) -> bool {
        self.source(passage.name()) != Source::BuiltIn
    }

    pub fn filled(&self, name: impl PassageName, values: Values) -> String {
        fill(self.passage(name), values)
    }
}

/// Replaces each `{name}` in one pass, so that a value is never read as a placeholder.
pub fn fill(text: &str, values: Values) -> String {
    let mut pieces = text.split('{');
    let mut filled = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece
            .split_once('}')
            .and_then(|(name, rest)| Some((values.iter().find(|value| value.0 == name)?.1, rest)));
        filled.extend(known.map_or(["{", piece], <[&str; 2]>::from));
    }
    filled
}

fn check(original: &str, text: &str, voice: &Voice) -> Result<(), String> {
    if text.is_empty() {
        return Err("is empty".into());
    }
    if let Some(name) =
        placeholders(text).find(|name| !placeholders(original).any(|known| known == *name))
    {
        return Err(format!("uses {{{name}}}, which has no value there"));
    }
    // Without these a letter would not deliver what it is for.
    let essential = |name: &&str| {
        ["link", "code", "body", "critique"].contains(name)
            && !placeholders(text).any(|kept| kept == *name)
    };
    if let Some(name) = placeholders(original).find(essential) {
        return Err(format!("must keep {{{name}}}"));
    }
    if voice.is_broken_by(text) && !voice.is_broken_by(original) {
        Err("holds an internal name".into())
    } else {
        Ok(())
    }
}

fn placeholders(text: &str) -> impl Iterator<Item = &str> {
    let names = text
        .split('{')
        .skip(1)
        .filter_map(|piece| Some(piece.split_once('}')?.0));
    names.filter(|name| {
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphabetic() || c == '_')
    })
}

/// A passage begins at a line `== name ==`. What stands before the first is a comment.
fn passages(text: &str) -> Vec<(String, String)> {
    let mut passages: Vec<(String, String)> = Vec::new();
    for line in text.replace("\r\n", "\n").replace('\r', "\n").lines() {
        let name = line
            .trim()
            .strip_prefix("==")
            .and_then(|rest| rest.strip_suffix("=="))
            .map(str::trim);
        match (name.filter(|name| name.contains('.')), passages.last_mut()) {
            (Some(name), _) => passages.push((name.to_lowercase(), String::new())),
            (None, Some((_, body))) => body.extend([line.trim_end(), "\n"]),
            (None, None) => {}
        }
    }
    passages
        .into_iter()
        .map(|(name, body)| (name, body.trim().to_owned()))
        .collect()
}

/// UTF-8, or UTF-16 with a byte-order mark, as Windows editors save text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16(
            &rest
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(unit)
                .collect::<Vec<_>>(),
        )
        .ok()
    };
    match bytes {
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.to_vec())
            .ok()
            .filter(|text| !text.contains('\0')),
    }
}
