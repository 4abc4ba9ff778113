//! Collects findings in bounded memory and turns them into a report.

use std::{collections::BTreeMap, fmt::Display};

use crate::{Finding, Report, Verdict, path::printable, reason::Reason};

/// Kept for each code, so that a flood of one cannot leave another unexplained.
const KEPT_PER_REASON: usize = 20;

#[derive(Default)]
pub struct Findings {
    kept: BTreeMap<Reason, Vec<Finding>>,
    omitted: u64,
}

/// How much evidence a bundle holds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Totals {
    pub files: u64,
    pub bytes: u64,
}

impl Totals {
    pub fn count(&mut self, size: u64) {
        self.files += 1;
        self.bytes += size;
    }
}

impl Findings {
    /// Records a sentence whose subject is the file: `predicate` reads like "is missing".
    pub fn add(&mut self, reason: Reason, path: &str, predicate: impl Display) {
        self.push(reason, Some(path), &predicate);
    }

    /// Records a sentence whose subject is the whole bundle.
    pub fn add_general(&mut self, reason: Reason, predicate: impl Display) {
        self.push(reason, None, &predicate);
    }

    fn push(&mut self, reason: Reason, path: Option<&str>, predicate: &dyn Display) {
        let kept = self.kept.entry(reason).or_default();
        if kept.len() == KEPT_PER_REASON {
            self.omitted += 1;
            return;
        }
        let path = path.map(printable);
        let message = format!("{} {predicate}.", path.as_deref().unwrap_or("The bundle"));
        kept.push(Finding {
            code: reason.code().into(),
            warning: reason.is_warning(),
            path,
            message,
        });
    }

    pub fn has_warnings(&self) -> bool {
        self.kept.keys().any(|reason| reason.is_warning())
    }

    pub fn into_report(self, bundle_hash: String, totals: Totals) -> Report {
        let passed = self.kept.keys().all(|reason| reason.is_warning());
        Report {
            bundle_hash,
            verdict: if passed {
                Verdict::Verified
            } else {
                Verdict::NotVerified
            },
            reason_codes: self
                .kept
                .keys()
                .map(|reason| reason.code().into())
                .collect(),
            findings: self.kept.into_values().flatten().collect(),
            omitted_findings: self.omitted,
            files: totals.files,
            bytes: totals.bytes,
        }
    }
}
