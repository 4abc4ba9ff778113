//! `bagit.txt`: the version and the encoding of the other tag files (section 2.1.1).

use encoding_rs::{Encoding, UTF_8};

use crate::{findings::Findings, path::printable, reason::Reason, tree::Tree};

pub const NAME: &str = "bagit.txt";
const DRAFTS: [&str; 5] = ["0.93", "0.94", "0.95", "0.96", "0.97"];

#[derive(Clone, Copy)]
pub struct Declaration {
    /// Version 1.0, which is stricter than the drafts before it.
    pub is_current: bool,
    pub encoding: &'static Encoding,
}

impl Declaration {
    /// Where the file is at fault, assumes the most lenient reading, so that the rest of the bag is
    /// still checked.
    pub fn read(tree: &Tree, findings: &mut Findings) -> Self {
        let mut declaration = Self {
            is_current: false,
            encoding: UTF_8,
        };
        match tree
            .find(NAME)
            .and_then(|file| Some((file.size, tree.listing.declaration(file.index)?)))
        {
            None => findings.add(
                Reason::DeclarationMissing,
                NAME,
                "is not in the folder that holds all the files",
            ),
            Some((size, kept)) if size > kept.len() as u64 => {
                invalid(findings, "is far longer than its two lines")
            }
            Some((_, bytes)) => declaration.parse(bytes, findings),
        }
        declaration
    }

    fn parse(&mut self, bytes: &[u8], findings: &mut Findings) {
        let Ok(text) = str::from_utf8(bytes) else {
            return invalid(findings, "is not in UTF-8");
        };
        if text.starts_with('\u{feff}') {
            invalid(
                findings,
                "starts with a byte order mark, which BagIt forbids",
            );
        }
        let text = text
            .trim_start_matches('\u{feff}')
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let mut lines = text.lines();
        let (Some(version), Some(encoding)) = (
            value(lines.next(), "BagIt-Version"),
            value(lines.next(), "Tag-File-Character-Encoding"),
        ) else {
            return invalid(
                findings,
                "must have a BagIt-Version line and then a Tag-File-Character-Encoding line",
            );
        };
        self.is_current = version == "1.0";
        if !self.is_current && !DRAFTS.contains(&version) {
            let problem = format_args!(
                "declares version \"{}\", which is not 0.93 to 1.0",
                printable(version)
            );
            findings.add(Reason::VersionUnsupported, NAME, problem);
        }
        if lines.any(|line| self.is_current || !line.trim().is_empty()) {
            invalid(findings, "must have exactly two lines");
        } else if self.is_current {
            let exact =
                format!("BagIt-Version: {version}\nTag-File-Character-Encoding: {encoding}");
            if !text.trim_end_matches('\n').eq_ignore_ascii_case(&exact) {
                invalid(
                    findings,
                    "must have one space after each colon and no other spaces",
                );
            } else if !text.ends_with('\n') {
                findings.add(
                    Reason::NonstandardText,
                    NAME,
                    "does not end with a line break",
                );
            }
        }
        self.set_encoding(encoding, findings);
    }

    fn set_encoding(&mut self, label: &str, findings: &mut Findings) {
        let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        // Python writes names such as "latin-1" and "utf_8".
        let Some(encoding) = known(label).or_else(|| known(&label.replace(['-', '_'], ""))) else {
            let problem = format_args!(
                "declares the encoding \"{}\", which we cannot read",
                printable(label)
            );
            return findings.add(Reason::EncodingUnsupported, NAME, problem);
        };
        self.encoding = encoding;
        if encoding != UTF_8 {
            let problem = format_args!("declares {}, where UTF-8 is recommended", printable(label));
            findings.add(Reason::LegacyEncoding, NAME, problem);
        }
    }
}

/// Ignores the label's case, since the RFC's own examples write "BagIt-version".
fn value<'a>(line: Option<&'a str>, label: &str) -> Option<&'a str> {
    let (found, value) = line?.split_once(':')?;
    found
        .trim()
        .eq_ignore_ascii_case(label)
        .then(|| value.trim())
}

fn invalid(findings: &mut Findings, problem: &str) {
    findings.add(Reason::DeclarationInvalid, NAME, problem);
}
