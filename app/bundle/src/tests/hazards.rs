//! Entries and manifests that are readable but must not verify.

use std::io::Cursor;

use zip::{ZipWriter, write::SimpleFileOptions};

use super::fixtures::*;
use crate::Profile::{Bagit, Checksums};

#[test]
fn paths_that_leave_the_bundle_fail() {
    for path in [
        "../x",
        "data/../../x",
        "..\\x",
        "/etc/x",
        "\\\\host\\x",
        "C:\\x",
        "c:x",
        "~/x",
        "__MACOSX/../../x",
    ] {
        bag("1.0").with(path, "x").gives(Bagit, &["unsafe_path"]);
        bag_listing("1.0", "data/a", &format!("# data/a\n# {path}\n"))
            .gives(Bagit, &["unsafe_path"]);
        bag("1.0")
            .with(path, "x")
            .with_sums()
            .without(path)
            .gives(Checksums, &["unsafe_path"]);
    }
}

#[test]
fn links_and_devices_fail() {
    for (flag, code) in [
        (b'1', "link_entry"),
        (b'2', "link_entry"),
        (b'3', "special_entry"),
        (b'6', "special_entry"),
    ] {
        gives(
            &bag("1.0").tar_ending_with(&[member(flag, "data/.DS_Store", b"")]),
            Bagit,
            &[code],
        );
    }
    let mut zip = ZipWriter::new_append(Cursor::new(bag("1.0").with_sums().zip())).unwrap();
    zip.add_symlink("link", "bagit.txt", SimpleFileOptions::default())
        .unwrap();
    gives(
        &zip.finish().unwrap().into_inner(),
        Checksums,
        &["link_entry"],
    );
    bag("1.0")
        .with("data/folder/", "content")
        .gives(Bagit, &["special_entry"]);
}

#[test]
fn two_entries_of_one_name_fail() {
    let twin = bag("1.0").with("data/X.txt", "alpha");
    gives(
        &patched(twin.zip(), b"data/X.txt", b"data/a.txt"),
        Bagit,
        &["duplicate_entry"],
    );
    gives(
        &bag("1.0").tar_ending_with(&[member(b'0', "data/a.txt", b"alpha")]),
        Bagit,
        &["duplicate_entry"],
    );
    for name in [
        "./data/a.txt",
        "data\\a.txt",
        "data/a.txt/inner/",
        "./manifest-sha256.txt",
    ] {
        bag("1.0").with(name, "").gives(Bagit, &["duplicate_entry"]);
    }
    let accented = bag_listing("1.0", "data/\u{e9}", "# data/\u{e9}\n");
    accented
        .with("data/e\u{301}", "x")
        .gives(Bagit, &["duplicate_entry"]);
}

#[test]
fn a_flood_of_findings_is_counted_and_hides_no_other_code() {
    let flooded = (0..1500).fold(bag("1.0"), |mut files, n| {
        files.0.push((format!("data/{n}"), Vec::new()));
        files
    });
    let report = gives(
        &flooded.with("data/a.txt", "").tar(),
        Bagit,
        &["file_unlisted", "checksum_mismatch"],
    );
    assert_eq!((report.findings.len(), report.omitted_findings), (21, 1480));
}

#[test]
fn hostile_text_is_cut_off() {
    let with = |list: String| {
        Files::default()
            .with("a", "")
            .with("SHA256SUMS", list)
            .tar()
    };
    gives(
        &with("\n".repeat(1_100_000)),
        Checksums,
        &["text_too_large", "file_unlisted"],
    );
    let endless = format!("{}  a{}b", sha256(""), " ".repeat(200_000));
    gives(
        &with(endless),
        Checksums,
        &["line_malformed", "file_unlisted"],
    );
}

#[test]
fn names_in_findings_are_safe_to_show() {
    let name = format!("data/\u{1b}[2J\u{202e}{}", "x".repeat(2000));
    let finding = &bag("1.0")
        .with(&name, "")
        .gives(Bagit, &["file_unlisted"])
        .findings[0];
    assert!(
        finding.message.starts_with("data/\\u{1b}[2J\\u{202e}xx") && finding.message.len() < 400
    );
}
