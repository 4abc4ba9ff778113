//! Whether every file is listed where it must be and matches its checksums (section 3).

use std::{
    collections::HashSet,
    hash::{BuildHasher, RandomState},
};

use super::{
    Bag,
    layout::{is_payload, manifest_name},
    manifest::Scope,
};
use crate::{findings::Totals, path::folded, reason::Reason, rules::Context, tree::File};

impl Bag<'_> {
    pub(super) fn check_files(&self, context: &mut Context) -> Totals {
        let tree = context.tree;
        let mut payload = Totals::default();
        let mut with_litter = Totals::default();
        // Hashes stand in for the names, which are too large to hold twice.
        let hasher = RandomState::new();
        let mut folded_names = HashSet::new();
        for file in tree.files() {
            let is_ignored = !self.listed[file.index].by_any() && tree.is_litter(file.index);
            if is_payload(file.path) {
                with_litter.count(file.size);
                if !is_ignored {
                    payload.count(file.size);
                }
            }
            if is_ignored {
                continue;
            }
            self.check_file(file, context);
            let name = folded(file.path);
            if !folded_names.insert([0, 1].map(|half| hasher.hash_one((half, &name)))) {
                context.findings.add(
                    Reason::NamesDifferInCase,
                    file.path,
                    "differs from another name only in case",
                );
            }
        }
        if let Some((claimed, name)) = &self.metadata.oxum
            && ![payload, with_litter].contains(claimed)
        {
            let problem = format_args!(
                "gives a Payload-Oxum of {}.{}, but the payload's bytes and files come to {}.{}",
                claimed.bytes, claimed.files, payload.bytes, payload.files
            );
            context.findings.add(Reason::OxumMismatch, name, problem);
        }
        payload
    }

    fn check_file(
        &self,
        file: File,
        Context {
            ledger, findings, ..
        }: &mut Context,
    ) {
        let listed = self.listed[file.index];
        let scope = if is_payload(file.path) {
            Scope::Payload
        } else {
            Scope::Tags
        };
        for manifest in self
            .layout
            .manifests
            .iter()
            .filter(|manifest| manifest.scope == scope)
        {
            let name = manifest.file.path;
            if !listed.by(manifest.algorithm) {
                if let Some(reason) = self.omission(file) {
                    findings.add(
                        reason,
                        file.path,
                        format_args!("is in the bag but not listed in {name}"),
                    );
                }
            } else if !ledger.is_confirmed(manifest.algorithm, file.index) {
                findings.add(
                    Reason::ChecksumMismatch,
                    file.path,
                    format_args!("does not match its checksum in {name}"),
                );
            }
        }
    }

    /// What it means that one manifest leaves this file out.
    fn omission(&self, file: File) -> Option<Reason> {
        let is_current = self.declaration.is_current;
        if is_payload(file.path) {
            // The drafts only ask for a payload file to be in one of the manifests.
            return (is_current || !self.listed[file.index].by_any())
                .then_some(Reason::FileUnlisted);
        }
        match manifest_name(file.path) {
            Some((Scope::Tags, _)) => None,
            Some((Scope::Payload, _)) if is_current => Some(Reason::FileUnlisted),
            _ => Some(Reason::TagFileUnlisted),
        }
    }
}
