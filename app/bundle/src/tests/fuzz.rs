//! Seeded mutation of manifests and archives. Set `FUZZ_ROUNDS` for a longer run.

use std::{env, io::Cursor, panic};

use super::fixtures::*;
use crate::{Error, Limits, Profile, Verdict, check, hashing::Algorithm, inspect};

const TOKENS: [&[u8]; 16] = [
    b"\0",
    b"\r",
    b"\n",
    b" ",
    b"\\",
    b"/",
    b"../",
    b"%0A",
    b"%25",
    b"*",
    b":",
    b"\xff\xfe",
    b"\xef\xbb\xbf",
    b"\xcc\x81",
    b"\xff\xff\xff\xff",
    b"99999999999999999999",
];

/// SplitMix64, so that a round is repeatable from its number alone.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>) {
        for _ in 0..=self.below(3) {
            let at = self.below(bytes.len() + 1);
            let token = TOKENS[self.below(TOKENS.len())];
            let span = at..bytes.len().min(at + self.below(80));
            match self.below(8) {
                0 => drop(bytes.drain(span)),
                1 => drop(bytes.splice(at..at, bytes[span].to_vec())),
                2 => drop(bytes.splice(at..at, token.iter().copied())),
                3 | 4 => bytes[at..]
                    .iter_mut()
                    .zip(token)
                    .for_each(|(byte, new)| *byte = *new),
                _ => bytes
                    .iter_mut()
                    .skip(at)
                    .take(1)
                    .for_each(|byte| *byte ^= 1 << self.below(8)),
            }
        }
    }
}

fn seeds() -> [Files; 3] {
    let full = bag("1.0")
        .with(&format!("data/{}é", "long".repeat(30)), "gamma")
        .with("bag-info.txt", "Payload-Oxum: 14.3\nNote: one\n two\n")
        .with("fetch.txt", "https://example.invalid/a 5 data/a.txt\n")
        .with_manifest(Algorithm::Sha256)
        .with_manifest(Algorithm::Md5)
        .sealed();
    let lines = bag("0.97").lines(Algorithm::Sha1, |name| name.starts_with("data/"));
    let wide = bag("0.97")
        .without("manifest-sha256.txt")
        .with("bagit.txt", declaration("0.97", "UTF-16"));
    let sums = format!("\\SHA256 (a\\\\b) = {0}\n{0} *c\r\n", sha256("x"));
    let listed = Files::default()
        .with("a/b", "x")
        .with("c", "x")
        .with("SHA256SUMS", sums);
    [
        full,
        wide.with("manifest-sha1.txt", utf16(&lines, u16::to_be_bytes)),
        listed,
    ]
}

fn mutant(mut files: Files, dice: &mut Dice) -> Vec<u8> {
    let victim = dice.below(files.0.len());
    let mut bytes = match dice.below(9) {
        0..=2 => {
            dice.mutate(&mut files.0[victim].1);
            return files.tar();
        }
        3 => {
            let (name, content) = files.0.remove(victim);
            let mut name = name.into_bytes();
            dice.mutate(&mut name);
            return files.tar_ending_with(&[member(b"0000125LxS"[dice.below(10)], name, &content)]);
        }
        4 => {
            let mut records = b"11 path=ab\n10 size=1\n".to_vec();
            dice.mutate(&mut records);
            return files
                .tar_ending_with(&[member(b'x', "pax", &records), member(b'0', "z", b"1")]);
        }
        5 => files.zip(),
        6 => files.zip_with(zip::write::SimpleFileOptions::default().large_file(true)),
        7 => files.tar(),
        _ => gzip(&files.tar()),
    };
    dice.mutate(&mut bytes);
    bytes
}

/// Returns the verdict, if there was one.
fn examine(bytes: &[u8], profile: Profile) -> Option<Verdict> {
    let limits = Limits {
        unpacked: 1 << 20,
        ..Limits::default()
    };
    let readable = inspect(Cursor::new(bytes), limits)
        .is_ok_and(|found| found.unreadable_as_archive.is_none());
    let outcome = check(Cursor::new(bytes), profile, limits);
    assert!(!matches!(outcome, Err(Error::Io(_))));
    assert_eq!(outcome.is_ok(), readable);
    let report = outcome.ok()?;
    assert_eq!(report, check(Cursor::new(bytes), profile, limits).unwrap());
    assert_eq!(report.bundle_hash, sha256(bytes));
    assert!(
        report
            .findings
            .iter()
            .all(|finding| !finding.message.contains(char::is_control))
    );
    Some(report.verdict)
}

#[test]
fn mutants_never_panic_and_inspection_foresees_every_refusal() {
    let rounds = env::var("FUZZ_ROUNDS").map_or(400, |text| {
        text.parse().expect("FUZZ_ROUNDS must be a number")
    });
    let seeds = seeds();
    let (mut refused, mut verified, mut failed) = (0, 0, 0);
    for round in 0..rounds {
        let mut dice = Dice(round);
        let seed = dice.below(seeds.len());
        let bytes = mutant(seeds[seed].clone(), &mut dice);
        let profile = [Profile::Strict, Profile::Bagit, Profile::Checksums][seed];
        match panic::catch_unwind(|| examine(&bytes, profile))
            .unwrap_or_else(|_| panic!("round {round} failed"))
        {
            None => refused += 1,
            Some(Verdict::Verified) => verified += 1,
            Some(Verdict::NotVerified) => failed += 1,
        }
    }
    println!("{rounds} rounds: {refused} refused, {verified} verified, {failed} not verified");
    assert!(
        rounds < 100 || refused.min(verified).min(failed) > 0,
        "the mutants no longer reach every outcome"
    );
}
