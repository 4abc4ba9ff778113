//! The lines of payload manifests and tag manifests (sections 2.1.3 and 2.2.1).

use super::layout::{is_payload, manifest_name};
use crate::{
    hashing::{Algorithm, Algorithms},
    path::{canonical, is_composed},
    reason::Reason,
    rules::Context,
    sums::unescape,
    text::Line,
    tree::{File, Tree},
};

pub const BLANKS: [char; 2] = [' ', '\t'];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Payload,
    Tags,
}

#[derive(Clone, Copy)]
pub struct Manifest<'a> {
    pub file: File<'a>,
    pub scope: Scope,
    pub algorithm: Algorithm,
}

/// The manifests of its own scope that list a file. Two Unicode forms of a name are not the same
/// name twice.
#[derive(Clone, Copy, Default)]
pub struct Listed {
    composed: Algorithms,
    decomposed: Algorithms,
}

impl Listed {
    pub fn by(self, algorithm: Algorithm) -> bool {
        self.composed.contains(algorithm) || self.decomposed.contains(algorithm)
    }

    pub fn by_any(self) -> bool {
        !self.composed.is_empty() || !self.decomposed.is_empty()
    }
}

impl Manifest<'_> {
    pub fn take_line(
        self,
        line: Line,
        is_current: bool,
        listed: &mut [Listed],
        context: &mut Context,
    ) {
        let name = self.file.path;
        let Some((digest, written)) = self.parse(line, context) else {
            return;
        };
        let Some(file) = resolve(&written, name, self.scope, is_current, context) else {
            return;
        };
        let findings = &mut context.findings;
        if is_current && manifest_name(file.path).is_some_and(|(scope, _)| scope == Scope::Tags) {
            let problem = format_args!("is a tag manifest, which {name} may not list");
            return findings.add(Reason::PathMisplaced, file.path, problem);
        }
        let listed = &mut listed[file.index];
        let is_repeat = listed.by(self.algorithm);
        let form = if is_composed(&written) {
            &mut listed.composed
        } else {
            &mut listed.decomposed
        };
        if is_repeat {
            let is_forbidden = is_current && form.contains(self.algorithm);
            let reason = if is_forbidden {
                Reason::ListedTwice
            } else {
                Reason::RepeatedListing
            };
            findings.add(
                reason,
                file.path,
                format_args!("is listed more than once in {name}"),
            );
        }
        form.insert(self.algorithm);
        context.ledger.record(self.algorithm, file.index, &digest);
    }

    fn parse(
        self,
        line: Line,
        Context { findings, .. }: &mut Context,
    ) -> Option<(Vec<u8>, String)> {
        let name = self.file.path;
        let number = line.number;
        if line.is_whole && line.text.trim().is_empty() {
            findings.add(
                Reason::NonstandardText,
                name,
                format_args!("has nothing on line {number}"),
            );
            return None;
        }
        let (escaped, text) = line
            .text
            .strip_prefix('\\')
            .map_or((false, line.text), |rest| (true, rest));
        let (digest, rest) = text.split_once(BLANKS).unwrap_or_default();
        let starred = rest.strip_prefix('*');
        let path = starred.unwrap_or(rest.trim_start_matches(BLANKS));
        let Some(digest) = self
            .algorithm
            .parse(digest)
            .filter(|_| line.is_whole && !path.is_empty())
        else {
            let problem = format_args!(
                "has no {} checksum and path on line {number}",
                self.algorithm.name()
            );
            findings.add(Reason::LineMalformed, name, problem);
            return None;
        };
        // Section 6.1.3 allows the marks of md5sum and its kin, with a warning.
        if escaped || starred.is_some() {
            findings.add(
                Reason::NonstandardText,
                name,
                format_args!("has md5sum's * or \\ mark on line {number}"),
            );
        }
        Some((digest, if escaped { unescape(path) } else { path.into() }))
    }
}

/// Finds the file that the tag file `list` calls `written`, or reports why there is none.
pub fn resolve<'a>(
    written: &str,
    list: &str,
    scope: Scope,
    is_current: bool,
    Context { tree, findings, .. }: &mut Context<'a>,
) -> Option<File<'a>> {
    let Some(literal) = canonical(written) else {
        findings.add(
            Reason::UnsafePath,
            written,
            format_args!("is listed in {list}, but leaves the bundle"),
        );
        return None;
    };
    if is_payload(&literal) != (scope == Scope::Payload) {
        let side = if scope == Scope::Payload {
            "outside"
        } else {
            "inside"
        };
        findings.add(
            Reason::PathMisplaced,
            written,
            format_args!("is {side} data/, so {list} may not list it"),
        );
        return None;
    }
    let (found, is_well_encoded) = if literal.contains('%') {
        find_encoded(&literal, is_current, tree)
    } else {
        (tree.find(&literal), true)
    };
    let Some(file) = found else {
        findings.add(
            Reason::FileMissing,
            &literal,
            format_args!("is listed in {list} but is not in the bag"),
        );
        return None;
    };
    if written.contains('\\') || written.split('/').any(|part| matches!(part, "" | ".")) {
        let problem =
            format_args!("is written in {list} with a backslash, \"./\" or a spare slash");
        findings.add(Reason::NonstandardPath, file.path, problem);
    } else if is_current && !is_well_encoded {
        findings.add(
            Reason::NonstandardPath,
            file.path,
            format_args!("should have its % written as %25 in {list}"),
        );
    }
    Some(file)
}

/// Version 1.0 encodes `%` and the drafts do not, but tools of each age get it wrong, so both
/// readings are tried.
/// Also says whether `literal` spells the file as version 1.0 asks.
fn find_encoded<'a>(literal: &str, is_current: bool, tree: &Tree<'a>) -> (Option<File<'a>>, bool) {
    let with_breaks = [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r")]
        .iter()
        .fold(literal.to_owned(), |path, (code, character)| {
            path.replace(code, character)
        });
    let decoded = with_breaks.replace("%25", "%");
    let readings = if is_current {
        [&decoded, &with_breaks, literal]
    } else {
        [literal, &with_breaks, &decoded]
    };
    let found = readings.iter().find_map(|path| tree.find(path));
    let has_bare_percent = with_breaks.split("%25").any(|part| part.contains('%'));
    (
        found,
        !has_bare_percent && found.is_some_and(|file| file.path == decoded),
    )
}
