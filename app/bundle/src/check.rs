//! Runs a profile over an upload, or looks it over before the customer confirms.

use std::io::{self, Read};

use crate::{
    Error, Limits, Profile, Report,
    archive::Archive,
    bag::{self, Bag},
    findings::{Findings, Totals},
    hashing::{Hashers, Ledger},
    rules::{Context, Rules},
    source::{Source, Storage},
    sums::{self, Sums},
    tree::Tree,
};

#[derive(Debug)]
pub struct Inspection {
    pub looks_like: Profile,
    /// Why an archive profile would refuse the upload. When `None`, every profile reaches a
    /// verdict.
    pub unreadable_as_archive: Option<Error>,
}

pub fn check(storage: &mut dyn Storage, profile: Profile, limits: Limits) -> Result<Report, Error> {
    Source::run(storage, limits, |source| match profile {
        Profile::Public => {
            let totals = Totals {
                files: 1,
                bytes: source.len(),
            };
            Ok(Findings::default().into_report(source.hash_during(|_| Ok(()))?, totals))
        }
        _ => check_archive(source, profile, limits),
    })?
}

pub fn inspect(storage: &mut dyn Storage, limits: Limits) -> Result<Inspection, Error> {
    let outcome = Source::run(storage, limits, |source| {
        let archive = Archive::survey(source, limits)?;
        archive.prove_readable(source)?;
        let tree = Tree::new(&archive.listing);
        Ok(bag::resemblance(&tree).or_else(|| sums::locate(&tree).map(|_| Profile::Checksums)))
    })?;
    Ok(match outcome {
        Ok(found) => Inspection {
            looks_like: found.unwrap_or(Profile::Public),
            unreadable_as_archive: None,
        },
        Err(refusal) => Inspection {
            looks_like: Profile::Public,
            unreadable_as_archive: Some(refusal),
        },
    })
}

fn check_archive(source: &mut Source, profile: Profile, limits: Limits) -> io::Result<Report> {
    let archive = Archive::survey(source, limits)?;
    let tree = Tree::new(&archive.listing);
    let ledger = Ledger::new(archive.listing.entries.len());
    let mut hashers = Hashers::new(&ledger);
    let mut context = Context {
        tree: &tree,
        ledger,
        findings: Findings::default(),
    };
    tree.report_hazards(&mut context.findings);
    let mut rules: Box<dyn Rules> = match profile {
        Profile::Checksums => Box::new(Sums::new(&tree)),
        _ => Box::new(Bag::new(
            &tree,
            profile == Profile::Strict,
            &mut context.findings,
        )),
    };

    let mut scratch = vec![0; 64 << 10];
    let bundle_hash = source.hash_during(|source| {
        archive.read(source, &mut |index, content| {
            // Of several entries with one name only the first is read, which keeps manifests few.
            let is_first = |path| tree.find(path).is_some_and(|first| first.index == index);
            let Some(file) = tree.file(index).filter(|file| is_first(file.path)) else {
                return Ok(());
            };
            hashers.begin_file(index, rules.algorithms(file))?;
            let mut content = Hashed {
                content,
                hashers: &mut hashers,
            };
            rules.read(file, &mut content, &mut context)?;
            while content.read(&mut scratch)? > 0 {}
            hashers.end_file();
            Ok(())
        })
    })?;
    hashers.finish()?;
    let totals = rules.conclude(&mut context);
    Ok(context.findings.into_report(bundle_hash, totals))
}

/// Hashes what passes through, so that a manifest is parsed and hashed in one reading.
struct Hashed<'a> {
    content: &'a mut dyn Read,
    hashers: &'a mut Hashers,
}

impl Read for Hashed<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.content.read(out)?;
        self.hashers.update(&out[..count]);
        Ok(count)
    }
}
