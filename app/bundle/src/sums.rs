//! The `checksums` profile: a `SHA256SUMS` file that lists every other file.

use std::io::{self, Read};

use crate::{
    findings::Totals,
    hashing::{Algorithm, Algorithms},
    path::{canonical, printable},
    reason::Reason,
    rules::{Context, Rules},
    text::{self, Line, read_lines},
    tree::{File, Tree},
};

const NAME: &str = "SHA256SUMS";

/// Also finds the file in another case, or with the `.txt` that Notepad adds.
pub fn locate<'a>(tree: &Tree<'a>) -> Option<File<'a>> {
    let is_variant = |file: &File| {
        [NAME, "SHA256SUMS.txt"]
            .iter()
            .any(|name| name.eq_ignore_ascii_case(file.path))
    };
    tree.find(NAME).or_else(|| tree.files().find(is_variant))
}

pub struct Sums<'a> {
    list: Option<File<'a>>,
    listed: Vec<bool>,
}

impl<'a> Sums<'a> {
    pub fn new(tree: &Tree<'a>) -> Self {
        Self {
            list: locate(tree),
            listed: vec![false; tree.listing.entries.len()],
        }
    }

    fn take_line(
        &mut self,
        list: File,
        line: Line,
        Context {
            tree,
            ledger,
            findings,
        }: &mut Context,
    ) {
        let text = line.text.trim_start();
        if line.is_whole && (text.is_empty() || text.starts_with('#')) {
            return;
        }
        let Some((digest, names)) = parse(text).filter(|_| line.is_whole) else {
            let problem = format_args!(
                "has no SHA-256 checksum and file name on line {}",
                line.number
            );
            return findings.add(Reason::LineMalformed, list.path, problem);
        };
        let Some(name) = canonical(&names[0]) else {
            return findings.add(
                Reason::UnsafePath,
                &names[0],
                "is listed, but its path leaves the bundle",
            );
        };
        // A list made from one folder up names the wrapping folder too.
        let mut candidates = names.iter().filter_map(|name| canonical(name));
        match candidates.find_map(|name| tree.find(&name).or_else(|| tree.find_from_top(&name))) {
            None => {
                let problem = format_args!(
                    "is listed in {} but is not in the archive",
                    printable(list.path)
                );
                findings.add(Reason::FileMissing, &name, problem);
            }
            Some(file) if file.index == list.index => {
                findings.add(
                    Reason::ListsItself,
                    list.path,
                    "lists itself; that line cannot match and was ignored",
                );
            }
            Some(file) => {
                if std::mem::replace(&mut self.listed[file.index], true) {
                    findings.add(
                        Reason::RepeatedListing,
                        file.path,
                        "is listed more than once",
                    );
                }
                ledger.record(Algorithm::Sha256, file.index, &digest);
            }
        }
    }
}

impl Rules for Sums<'_> {
    fn algorithms(&self, _: File) -> Algorithms {
        self.list
            .map(|_| Algorithm::Sha256.into())
            .unwrap_or_default()
    }

    fn read(
        &mut self,
        file: File,
        content: &mut dyn Read,
        context: &mut Context,
    ) -> io::Result<()> {
        if self.list.is_some_and(|list| list.index == file.index)
            && read_lines(content, None, &mut |line| {
                self.take_line(file, line, context)
            })?
            .too_large
        {
            context
                .findings
                .add(Reason::TextTooLarge, file.path, text::TOO_LARGE);
        }
        Ok(())
    }

    fn conclude(
        &self,
        Context {
            tree,
            ledger,
            findings,
        }: &mut Context,
    ) -> Totals {
        let mut totals = Totals::default();
        for file in tree.files() {
            let listed = self.listed[file.index];
            if self.list.is_some_and(|list| list.index == file.index)
                || (!listed && tree.is_litter(file.index))
            {
                continue;
            }
            totals.count(file.size);
            if listed && !ledger.is_confirmed(Algorithm::Sha256, file.index) {
                findings.add(
                    Reason::ChecksumMismatch,
                    file.path,
                    "does not match its checksum in SHA256SUMS",
                );
            } else if !listed && self.list.is_some() {
                findings.add(
                    Reason::FileUnlisted,
                    file.path,
                    "is in the archive but not listed in SHA256SUMS",
                );
            }
        }
        match self.list {
            None => findings.add(
                Reason::ManifestMissing,
                NAME,
                "is not in the folder that holds all the files",
            ),
            Some(list) if totals.files == 0 => {
                findings.add(Reason::ManifestEmpty, list.path, "has no file to cover")
            }
            Some(_) => {}
        }
        totals
    }
}

/// The digest and the names that the line could mean, likeliest first.
fn parse(line: &str) -> Option<(Vec<u8>, Vec<String>)> {
    let (escaped, line) = line
        .strip_prefix('\\')
        .map_or((false, line), |rest| (true, rest));
    let (digest, names) = match parse_tagged(line) {
        Some((digest, name)) => (digest, vec![name]),
        None => {
            // GNU puts a space or `*` after the separator and BSD's `-r` does not, so either may
            // start a name.
            let (digest, rest) = line.split_once([' ', '\t'])?;
            (
                digest,
                vec![
                    rest.strip_prefix([' ', '*']).unwrap_or(rest),
                    rest,
                    rest.trim(),
                ],
            )
        }
    };
    let digest = Algorithm::Sha256
        .parse(digest)
        .filter(|_| !names[0].is_empty())?;
    Some((
        digest,
        names
            .into_iter()
            .map(|name| if escaped { unescape(name) } else { name.into() })
            .collect(),
    ))
}

/// BSD's `SHA256 (name) = digest` and OpenSSL's `SHA2-256(name)= digest`.
fn parse_tagged(line: &str) -> Option<(&str, &str)> {
    let rest = ["SHA256", "SHA2-256"]
        .iter()
        .find_map(|tag| line.strip_prefix(tag))?;
    let (name, digest) = rest.trim_start().strip_prefix('(')?.rsplit_once('=')?;
    Some((digest.trim(), name.trim_end().strip_suffix(')')?))
}

/// Undoes the escapes of a line that GNU tools start with a backslash.
pub fn unescape(name: &str) -> String {
    let parts: Vec<_> = name
        .split(r"\\")
        .map(|part| part.replace(r"\n", "\n").replace(r"\r", "\r"))
        .collect();
    parts.join(r"\")
}
