//! Completeness and validity of bags, and the strict profile.

use super::fixtures::*;
use crate::{
    Profile::{Bagit, Strict},
    hashing::Algorithm::{self, Md5, Sha256, Sha512},
};

#[test]
fn every_algorithm_matches_its_published_digest_of_abc() {
    let starts = [
        "90015098", "a9993e36", "23097d22", "ba7816bf", "cb00753f", "ddaf35a1",
    ];
    for (algorithm, start) in Algorithm::ALL.into_iter().zip(starts) {
        assert!(hex::encode(algorithm.digest(b"abc")).starts_with(start));
        let files = bag("1.0")
            .without("manifest-sha256.txt")
            .with_manifest(algorithm)
            .with_tag_manifest(algorithm);
        files.gives(Bagit, &[]);
        files
            .with("data/a.txt", "ALPHA")
            .gives(Bagit, &["checksum_mismatch"]);
    }
}

#[test]
fn changed_missing_and_extra_files_are_named_in_a_fixed_order() {
    let files = bag("1.0")
        .with("data/a.txt", "changed")
        .without("data/sub/b.txt")
        .with("data/new", "");
    let report = files.gives(
        Bagit,
        &["file_missing", "file_unlisted", "checksum_mismatch"],
    );
    let paths: Vec<_> = report
        .findings
        .iter()
        .map(|finding| finding.path.as_deref().unwrap())
        .collect();
    assert_eq!(paths, ["data/sub/b.txt", "data/new", "data/a.txt"]);
    assert_eq!(
        report.findings[2].message,
        "data/a.txt does not match its checksum in manifest-sha256.txt."
    );
}

#[test]
fn the_required_parts_must_be_there() {
    bag("1.0")
        .without("bagit.txt")
        .gives(Bagit, &["declaration_missing"]);
    bag("1.0")
        .without("manifest-sha256.txt")
        .gives(Bagit, &["manifest_missing"]);
    let hollow = bag_listing("1.0", "data/", "").with("data/", "");
    hollow.gives(Bagit, &[]);
    hollow
        .without("data/")
        .gives(Bagit, &["payload_folder_missing"]);
    Files::default().with("x", "").gives(
        Bagit,
        &[
            "declaration_missing",
            "payload_folder_missing",
            "manifest_missing",
        ],
    );
}

#[test]
fn a_bag_inside_the_payload_is_only_payload() {
    let inner = bag("0.97")
        .with("data/a.txt", "broken")
        .renamed(|name| format!("data/{name}"));
    inner
        .with("bagit.txt", declaration("1.0", "UTF-8"))
        .with_manifest(Sha256)
        .sealed()
        .gives(Strict, &[]);
}

#[test]
fn every_manifest_is_verified() {
    let stale = bag("1.0")
        .with("data/a.txt", "old")
        .with_manifest(Md5)
        .with("data/a.txt", "alpha");
    stale.gives(Bagit, &["checksum_mismatch"]);
    bag("1.0")
        .with("manifest-crc32.txt", "")
        .gives(Bagit, &["algorithm_unsupported"]);
    let respelled = bag("0.97").renamed(|name| name.replace("sha256", "SHA-256"));
    respelled.gives(Bagit, &["nonstandard_path"]);
    respelled
        .with_manifest(Sha256)
        .gives(Bagit, &["duplicate_entry", "nonstandard_path"]);
}

#[test]
fn only_version_1_needs_every_file_in_every_manifest() {
    let split = |version| bag(version).with("data/new", "").with_manifest(Md5);
    split("0.97").gives(Bagit, &[]);
    split("1.0").gives(Bagit, &["file_unlisted"]);
    split("0.97")
        .with("data/newer", "")
        .gives(Bagit, &["file_unlisted"]);
}

#[test]
fn a_file_listed_twice_fails_version_1_or_a_differing_checksum() {
    bag_listing("1.0", "data/a", "# data/a\n# data/a\n").gives(Bagit, &["listed_twice"]);
    bag_listing("0.97", "data/a", "# data/a\n# data/a\n").gives(Bagit, &["repeated_listing"]);
    bag_listing("1.0", "data/é", "# data/\u{e9}\n# data/e\u{301}\n")
        .gives(Bagit, &["repeated_listing"]);
    for lines in ["# data/a\n@ data/a\n", "@ data/a\n# data/a\n"] {
        let files = bag_listing("0.97", "data/a", &lines.replace('@', &sha256("y")));
        files.gives(Bagit, &["checksum_mismatch", "repeated_listing"]);
    }
}

#[test]
fn tag_manifests_cover_the_payload_manifests_and_nothing_of_the_payload() {
    let listing = |files: Files, include: fn(&str) -> bool| {
        let lines = files.lines(Sha256, include);
        files.with("tagmanifest-sha256.txt", lines)
    };
    listing(bag("1.0"), |name| name == "bagit.txt").gives(Bagit, &["file_unlisted"]);
    listing(bag("0.97"), |name| name == "bagit.txt").gives(Bagit, &["tag_file_unlisted"]);
    listing(bag("1.0"), |_| true).gives(Bagit, &["path_misplaced"]);
    let two = bag("1.0").with_manifest(Md5).with_tag_manifest(Md5);
    listing(two, |name| !name.starts_with("data/")).gives(Bagit, &["path_misplaced"]);
    let noted = bag("1.0").with("notes/n.txt", "1").sealed();
    noted
        .clone()
        .with("notes/n.txt", "2")
        .gives(Bagit, &["checksum_mismatch"]);
    noted.without("notes/n.txt").gives(Bagit, &["file_missing"]);
    bag("1.0")
        .with_tag_manifest(Md5)
        .gives(Bagit, &["tag_algorithm_differs"]);
}

#[test]
fn payload_oxum_must_be_single_well_formed_and_true() {
    let with = |text: &str| bag("1.0").with("bag-info.txt", text);
    with("payload-oxum: 9.2\n").gives(Bagit, &[]);
    with("Payload-Oxum: 9.3\n").gives(Bagit, &["oxum_mismatch"]);
    with("Payload-Oxum: nine\n").gives(Bagit, &["oxum_invalid"]);
    with("Payload-Oxum: 9.2\nPayload-Oxum: 9.2\n").gives(Bagit, &["oxum_invalid"]);
    bag("0.93")
        .with("package-info.txt", "Payload-Oxum: 8.2\n")
        .gives(Bagit, &["oxum_mismatch"]);
}

#[test]
fn files_to_fetch_must_already_be_in_the_bag() {
    let with = |line: &str| bag("1.0").with("fetch.txt", format!("{line}\n"));
    with("https://example.invalid/a 5 data/a.txt").gives(Bagit, &[]);
    with("https://example.invalid/c - data/c.txt").gives(Bagit, &["file_missing"]);
    with("https://example.invalid/a - bagit.txt").gives(Bagit, &["path_misplaced"]);
    with("https://example.invalid/a - ../a").gives(Bagit, &["unsafe_path"]);
    with("https://example.invalid/a five data/a.txt").gives(Bagit, &["line_malformed"]);
    with("a.txt 5 data/a.txt").gives(Bagit, &["line_malformed"]);
}

#[test]
fn strict_asks_for_version_1_a_strong_checksum_a_tag_manifest_and_no_warning() {
    let only = |algorithm| {
        bag("1.0")
            .without("manifest-sha256.txt")
            .with_manifest(algorithm)
            .with_tag_manifest(algorithm)
    };
    only(Sha512).gives(Strict, &[]);
    only(Md5).gives(Strict, &["strict_algorithm"]);
    bag("0.97").sealed().gives(Strict, &["strict_version"]);
    bag("1.0").gives(Strict, &["strict_tag_manifest"]);
    let warned = bag("1.0")
        .with("data/A.txt", "")
        .with_manifest(Sha256)
        .sealed();
    warned.gives(Bagit, &["names_differ_in_case"]);
    warned.gives(Strict, &["strict_warnings", "names_differ_in_case"]);
}
