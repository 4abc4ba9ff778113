//! The entries of an archive, counted against the limits as they are found.

use std::io::{self, Read};

use crate::{
    Limits,
    error::too_large,
    limits::{ALL_NAMES, LONGEST_NAME, in_units, with_commas},
    path,
};

/// Far more than the two lines of a valid `bagit.txt` can fill.
const DECLARATION_BYTES: u64 = 4096;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    File,
    Folder,
    Link,
    Special,
    /// Any entry whose name could leave the bundle.
    Escaping,
}

pub struct Entry {
    /// Canonical, except for an escaping entry, which keeps its own spelling.
    pub name: Box<str>,
    pub kind: Kind,
    pub size: u64,
}

pub struct Listing {
    pub entries: Vec<Entry>,
    /// The outermost `bagit.txt`, kept from the first pass because it says how to decode the
    /// manifests.
    declaration: Option<(usize, Vec<u8>)>,
    limits: Limits,
    unpacked: u64,
    name_bytes: u64,
}

impl Listing {
    pub fn new(limits: Limits) -> Self {
        Self {
            entries: Vec::new(),
            declaration: None,
            limits,
            unpacked: 0,
            name_bytes: 0,
        }
    }

    pub(super) fn add(&mut self, name: &str, kind: Kind, size: u64) -> io::Result<usize> {
        if name.len() > LONGEST_NAME {
            return Err(name_too_long());
        }
        let kind = match kind {
            Kind::File if name.ends_with(['/', '\\']) => Kind::Folder,
            other => other,
        };
        let (name, kind) = match path::canonical(name) {
            None => (name.into(), Kind::Escaping),
            // Content that no manifest could name must not pass unnoticed.
            Some(name) if kind == Kind::Folder && size > 0 => (name, Kind::Special),
            Some(name) if kind != Kind::Folder && name.is_empty() => (".".into(), Kind::Special),
            Some(name) => (name, kind),
        };
        self.count(name.len(), size)?;
        let index = self.entries.len();
        if kind == Kind::File && self.is_outermost_declaration(&name) {
            self.declaration = Some((index, Vec::new()));
        }
        self.entries.push(Entry {
            name: name.as_str().into(),
            kind,
            size,
        });
        Ok(index)
    }

    fn count(&mut self, name_len: usize, size: u64) -> io::Result<()> {
        self.unpacked = self.unpacked.saturating_add(size);
        self.name_bytes += name_len as u64;
        let limit = if self.entries.len() as u64 >= self.limits.entries {
            format!("{} entries", with_commas(self.limits.entries))
        } else if self.unpacked > self.limits.unpacked {
            format!("{} unpacked", in_units(self.limits.unpacked))
        } else if self.name_bytes > ALL_NAMES {
            format!("{} for all its file names together", in_units(ALL_NAMES))
        } else {
            return Ok(());
        };
        Err(too_large(format!(
            "The archive is over the limit of {limit}."
        )))
    }

    fn is_outermost_declaration(&self, name: &str) -> bool {
        path::split(name).1 == "bagit.txt"
            && !name.starts_with("__MACOSX/")
            && self
                .declaration_index()
                .is_none_or(|best| name.len() < self.entries[best].name.len())
    }

    pub(super) fn declaration_index(&self) -> Option<usize> {
        self.declaration.as_ref().map(|(index, _)| *index)
    }

    pub(super) fn keep_declaration(&mut self, content: &mut dyn Read) -> io::Result<()> {
        if let Some((_, bytes)) = &mut self.declaration {
            content.take(DECLARATION_BYTES).read_to_end(bytes)?;
        }
        Ok(())
    }

    /// The start of the entry at `index`, if that is the outermost `bagit.txt`.
    pub fn declaration(&self, index: usize) -> Option<&[u8]> {
        self.declaration
            .as_ref()
            .filter(|(kept, _)| *kept == index)
            .map(|(_, bytes)| bytes.as_slice())
    }
}

pub(super) fn name_too_long() -> io::Error {
    too_large(format!(
        "A name in the archive is over the limit of {} bytes.",
        with_commas(LONGEST_NAME as u64)
    ))
}
