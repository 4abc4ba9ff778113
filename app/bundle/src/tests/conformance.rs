//! The Library of Congress BagIt conformance suite, which is kept outside the project.

use std::{env, fs, path::PathBuf};

use super::fixtures::run;
use crate::Profile;

#[test]
#[ignore = "needs CONFORMANCE_DIR"]
fn every_case_gives_its_expected_verdict() {
    let dir = PathBuf::from(env::var_os("CONFORMANCE_DIR").expect("CONFORMANCE_DIR is not set"))
        .join("bagit");
    let table = fs::read_to_string(dir.join("expected.tsv")).unwrap();
    let cases: Vec<_> = table
        .lines()
        .skip(1)
        .map(|row| row.split_once('\t').unwrap())
        .collect();
    assert!(!cases.is_empty());
    let mut wrong = Vec::new();
    for (name, expected) in cases {
        let report = run(&fs::read(dir.join(name)).unwrap(), Profile::Bagit).unwrap();
        println!("{name}: {:?}", report.reason_codes);
        if report.verdict.as_str() != expected {
            wrong.push((name, report.findings));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
