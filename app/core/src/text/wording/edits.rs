//! Passages that the owner has changed in the dashboard, and the draft that they are trying out.

use std::{
    cell::Cell,
    collections::{BTreeMap, BTreeSet},
    sync::{Mutex, PoisonError},
};

use super::{Wording, check};
use crate::{Error, Result, text::voice::Voice, values::typed};

const LONGEST: usize = 50_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    BuiltIn,
    File,
    Dashboard,
}

struct Draft {
    name: &'static str,
    text: &'static str,
    was_read: Cell<bool>,
}

tokio::task_local! {
    static DRAFT: Draft;
}

/// `work` sees `text` as the passage, and nothing else in the shop does. Also says whether it had
/// any use for that passage.
pub async fn with_draft<T>(name: &str, text: &str, work: impl Future<Output = T>) -> (T, bool) {
    let draft = Draft {
        name: kept(name),
        text: kept(text),
        was_read: Cell::new(false),
    };
    let watched = async { (work.await, DRAFT.with(|draft| draft.was_read.get())) };
    DRAFT.scope(draft, watched).await
}

fn draft_of(name: &str) -> Option<&'static str> {
    let read = |draft: &Draft| {
        (draft.name == name).then(|| {
            draft.was_read.set(true);
            draft.text
        })
    };
    DRAFT.try_with(read).ok().flatten()
}

/// A reader may still hold a passage that has been replaced, so each version stays until the
/// process ends. Only an admin makes them, and the same text is kept once.
pub fn kept(text: &str) -> &'static str {
    static KEPT: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut kept = KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(earlier) = kept.get(text) {
        return earlier;
    }
    let text: &'static str = text.to_owned().leak();
    kept.insert(text);
    text
}

impl Wording {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.built_in.keys().map(String::as_str)
    }

    /// The text in force.
    pub fn named(&self, name: &str) -> Option<&str> {
        let own = draft_of(name).or_else(|| self.edit_of(name));
        own.or_else(|| self.unedited(name))
    }

    /// The file's text, or else the built-in one.
    pub fn unedited(&self, name: &str) -> Option<&str> {
        let text = self.replaced.get(name).or(self.built_in.get(name));
        text.map(String::as_str)
    }

    pub fn source(&self, name: &str) -> Source {
        if self.edit_of(name).is_some() {
            Source::Dashboard
        } else if self.replaced.contains_key(name) {
            Source::File
        } else {
            Source::BuiltIn
        }
    }

    /// The checks that a file's passage gets at start-up. Returns the text as it would be stored.
    pub fn checked(&self, name: &str, typed: &str, voice: &Voice) -> Result<String> {
        let original = self.built_in.get(name);
        let original = original.ok_or_else(|| Error::not_found("that passage"))?;
        let text = typed::required("text", "passage", typed, LONGEST)?;
        check(original, &text, voice)
            .map_err(|why| Error::invalid("text", format!("This passage {why}.")))?;
        Ok(text)
    }

    /// An edit that no longer passes the checks, as after an upgrade, is left out.
    pub fn set_edits(&self, edits: Vec<(String, String)>, voice: &Voice) {
        let mut sound = BTreeMap::new();
        for (name, text) in edits {
            match self.checked(&name, &text, voice) {
                Ok(text) => sound.extend([(name, kept(&text))]),
                Err(error) => tracing::warn!(name, %error, "an edit of the wording is not used"),
            }
        }
        *self.edited.write().unwrap_or_else(PoisonError::into_inner) = sound;
    }

    fn edit_of(&self, name: &str) -> Option<&'static str> {
        let edited = self.edited.read().unwrap_or_else(PoisonError::into_inner);
        edited.get(name).copied()
    }
}
