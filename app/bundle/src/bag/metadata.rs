//! `bag-info.txt` (section 2.2.2). Of its values only Payload-Oxum can be checked.

use super::manifest::BLANKS;
use crate::{
    findings::{Findings, Totals},
    reason::Reason,
    text::Line,
};

const SHOULD_NOT_REPEAT: [&str; 4] = [
    "Bagging-Date",
    "Bag-Size",
    "Bag-Group-Identifier",
    "Bag-Count",
];

#[derive(Default)]
pub struct Metadata {
    /// The payload's size as claimed, and the file that claims it.
    pub oxum: Option<(Totals, String)>,
    seen: Seen,
}

#[derive(Default)]
struct Seen {
    any_element: bool,
    oxum: bool,
    single: [bool; SHOULD_NOT_REPEAT.len()],
}

impl Metadata {
    pub fn begin_file(&mut self) {
        self.seen = Seen::default();
    }

    pub fn take_line(&mut self, name: &str, line: Line, is_current: bool, findings: &mut Findings) {
        let Line { number, text, .. } = line;
        let continues_value = self.seen.any_element && text.starts_with(BLANKS);
        if continues_value || text.trim().is_empty() {
            return;
        }
        // Only version 1.0 fixes the spaces around the colon.
        let is_exact = |label: &str, value: &str| {
            label == label.trim_matches(BLANKS) && (value.is_empty() || value.starts_with(BLANKS))
        };
        let element = text
            .split_once(':')
            .filter(|(label, _)| !label.trim().is_empty());
        let Some((label, value)) =
            element.filter(|(label, value)| !is_current || is_exact(label, value))
        else {
            return findings.add(
                Reason::LineMalformed,
                name,
                format_args!("has no \"Label: value\" on line {number}"),
            );
        };
        self.seen.any_element = true;
        let label = label.trim();
        if label.eq_ignore_ascii_case("Payload-Oxum") {
            self.take_oxum(name, value.trim(), is_current, findings);
        } else if let Some(index) = SHOULD_NOT_REPEAT
            .iter()
            .position(|single| single.eq_ignore_ascii_case(label))
            && std::mem::replace(&mut self.seen.single[index], true)
            && is_current
        {
            findings.add(
                Reason::MetadataRepeated,
                name,
                format_args!("repeats {label} on line {number}"),
            );
        }
    }

    fn take_oxum(&mut self, name: &str, value: &str, is_current: bool, findings: &mut Findings) {
        let number = |digits: &str| digits.parse().ok().filter(|_| !digits.starts_with('+'));
        let parse = |(bytes, files)| {
            Some(Totals {
                bytes: number(bytes)?,
                files: number(files)?,
            })
        };
        let Some(totals) = value.split_once('.').and_then(parse) else {
            return findings.add(
                Reason::OxumInvalid,
                name,
                "has a Payload-Oxum that is not <bytes>.<files>",
            );
        };
        let is_repeat = std::mem::replace(&mut self.seen.oxum, true);
        let (first, _) = self.oxum.get_or_insert_with(|| (totals, name.into()));
        if *first != totals || (is_repeat && is_current) {
            findings.add(
                Reason::OxumInvalid,
                name,
                "gives Payload-Oxum more than once",
            );
        }
    }
}
