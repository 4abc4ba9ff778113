//! The `bagit` and `strict` profiles. Section numbers refer to RFC 8493.

mod completeness;
mod declaration;
mod fetch;
mod layout;
mod manifest;
mod metadata;

use std::io::{self, Read};

use encoding_rs::UTF_8;

use self::{
    declaration::Declaration,
    layout::{Layout, is_payload},
    manifest::Listed,
    metadata::Metadata,
};
use crate::{
    Profile,
    findings::{Findings, Totals},
    hashing::Algorithms,
    reason::Reason,
    rules::{Context, Rules},
    text::{self, Line, is_utf16, read_lines},
    tree::{File, Tree},
};

pub struct Bag<'a> {
    strict: bool,
    declaration: Declaration,
    layout: Layout<'a>,
    /// By entry index.
    listed: Vec<Listed>,
    metadata: Metadata,
}

/// The bag profile that the tree seems made for, judged by its layout and without checking any
/// file.
pub fn resemblance(tree: &Tree) -> Option<Profile> {
    let bag = Bag::new(tree, false, &mut Findings::default());
    if bag.strict_shortfalls().next().is_none() {
        return Some(Profile::Strict);
    }
    let has_manifest_and_payload =
        !bag.layout.payload_algorithms.is_empty() && tree.has_folder("data");
    (has_manifest_and_payload || tree.find(declaration::NAME).is_some()).then_some(Profile::Bagit)
}

impl<'a> Bag<'a> {
    pub fn new(tree: &Tree<'a>, strict: bool, findings: &mut Findings) -> Self {
        Self {
            strict,
            declaration: Declaration::read(tree, findings),
            layout: Layout::read(tree, findings),
            listed: vec![Listed::default(); tree.listing.entries.len()],
            metadata: Metadata::default(),
        }
    }

    fn strict_shortfalls(&self) -> impl Iterator<Item = (Reason, &'static str)> {
        let Layout { tag_algorithms, .. } = self.layout;
        [
            (
                self.declaration.is_current,
                Reason::StrictVersion,
                "does not declare BagIt 1.0",
            ),
            (
                self.layout.has_strong_manifest(),
                Reason::StrictAlgorithm,
                "has no SHA-256 or SHA-512 payload manifest",
            ),
            (
                !tag_algorithms.is_empty(),
                Reason::StrictTagManifest,
                "has no tag manifest",
            ),
        ]
        .into_iter()
        .filter_map(|(met, reason, problem)| (!met).then_some((reason, problem)))
    }

    fn report_text(&self, name: &str, notes: text::Notes, findings: &mut Findings) {
        let Declaration {
            encoding,
            is_current,
        } = self.declaration;
        if notes.too_large {
            findings.add(Reason::TextTooLarge, name, text::TOO_LARGE);
        }
        let contradicts = |marked| marked != encoding && !(is_utf16(marked) && is_utf16(encoding));
        if notes.misencoded || notes.byte_order_mark.is_some_and(contradicts) {
            findings.add(
                Reason::TextMisencoded,
                name,
                "is not in the encoding that bagit.txt declares",
            );
        } else if notes.byte_order_mark == Some(UTF_8) {
            let reason = if is_current {
                Reason::TextMisencoded
            } else {
                Reason::NonstandardText
            };
            findings.add(
                reason,
                name,
                "starts with a byte order mark, which BagIt 1.0 forbids in UTF-8",
            );
        }
        if notes.lacks_final_newline && is_current {
            findings.add(
                Reason::NonstandardText,
                name,
                "does not end with a line break",
            );
        }
    }
}

impl Rules for Bag<'_> {
    fn algorithms(&self, file: File) -> Algorithms {
        if is_payload(file.path) {
            self.layout.payload_algorithms
        } else {
            self.layout.tag_algorithms
        }
    }

    fn read(
        &mut self,
        file: File,
        content: &mut dyn Read,
        context: &mut Context,
    ) -> io::Result<()> {
        let Declaration {
            encoding,
            is_current,
        } = self.declaration;
        let mut read = |each: &mut dyn FnMut(Line)| read_lines(content, Some(encoding), each);
        let notes = match file.path {
            fetch::NAME => read(&mut |line| fetch::take_line(line, is_current, context))?,
            // Versions before 0.96 used the second name.
            name if name == "bag-info.txt" || (name == "package-info.txt" && !is_current) => {
                self.metadata.begin_file();
                read(&mut |line| {
                    self.metadata
                        .take_line(name, line, is_current, &mut context.findings)
                })?
            }
            _ => match self.layout.manifest(file) {
                Some(manifest) => read(&mut |line| {
                    manifest.take_line(line, is_current, &mut self.listed, context)
                })?,
                None => return Ok(()),
            },
        };
        self.report_text(file.path, notes, &mut context.findings);
        Ok(())
    }

    fn conclude(&self, context: &mut Context) -> Totals {
        let totals = self.check_files(context);
        let findings = &mut context.findings;
        if self.strict {
            let warned = findings
                .has_warnings()
                .then_some((Reason::StrictWarnings, "has warnings"));
            for (reason, problem) in self.strict_shortfalls().chain(warned) {
                findings.add_general(
                    reason,
                    format_args!("{problem}, so it does not meet {}", Profile::Strict),
                );
            }
        }
        totals
    }
}
