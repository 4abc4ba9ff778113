//! The syntax and encodings of a bag's tag files.

use super::fixtures::*;
use crate::Profile::Bagit;

#[test]
fn versions_from_0_93_to_1_0_are_known() {
    for version in ["0.93", "0.94", "0.95", "0.96", "0.97", "1.0"] {
        bag(version).gives(Bagit, &[]);
    }
    for version in ["0.92", ".97", "1.1", "2.0", ""] {
        bag(version).gives(Bagit, &["version_unsupported"]);
    }
}

#[test]
fn the_declaration_is_exactly_two_lines() {
    let good = declaration("1.0", "UTF-8");
    let with = |text: &str| bag("1.0").with("bagit.txt", text);
    for text in [
        good.replace('\n', "\r\n"),
        good.replace('\n', "\r"),
        good.replace("Version", "version"),
    ] {
        with(&text).gives(Bagit, &[]);
    }
    with(good.trim_end()).gives(Bagit, &["nonstandard_text"]);
    with(&declaration("0.97", "utf8").replace(':', " : ")).gives(Bagit, &[]);
    let padded = declaration("0.97", "UTF-8") + &"\n".repeat(5000) + "More: 1";
    for text in [
        format!("\u{feff}{good}"),
        good.replace(':', " :"),
        format!("{good}More: 1\n"),
        padded,
        String::new(),
    ] {
        with(&text).gives(Bagit, &["declaration_invalid"]);
    }
    with(&declaration("1.0", "EBCDIC")).gives(Bagit, &["encoding_unsupported"]);
}

#[test]
fn tag_files_are_read_in_the_declared_encoding() {
    let line = format!("{} data/é\r\n", sha256("x"));
    let marked = format!("\u{feff}{line}");
    let latin1: Vec<u8> = line.chars().map(|c| c as u8).collect();
    let with = |version, encoding, manifest: &[u8]| {
        let files = Files::default()
            .with("data/é", "x")
            .with("bagit.txt", declaration(version, encoding));
        files.with("manifest-sha256.txt", manifest)
    };
    with("1.0", "ISO-8859-1", &latin1).gives(Bagit, &["legacy_encoding"]);
    for text in [&line, &marked] {
        with("1.0", "UTF-16", &utf16(text, u16::to_be_bytes)).gives(Bagit, &["legacy_encoding"]);
        with("1.0", "UTF-16", &utf16(text, u16::to_le_bytes)).gives(Bagit, &["legacy_encoding"]);
    }
    for manifest in [
        latin1,
        utf16(&marked, u16::to_le_bytes),
        marked.clone().into(),
    ] {
        with("1.0", "UTF-8", &manifest).gives(Bagit, &["text_misencoded"]);
    }
    with("0.97", "UTF-8", marked.as_bytes()).gives(Bagit, &["nonstandard_text"]);
}

#[test]
fn manifest_lines_fail_warn_or_pass_by_their_form() {
    let cases: [(&str, &[&str]); 10] = [
        ("#\t \tdata/a b\r", &[]),
        ("# ./data/a b\n", &["nonstandard_path"]),
        ("# data\\a b\n", &["nonstandard_path"]),
        ("# *data/a b\n", &["nonstandard_text"]),
        (
            "\\#  data\\\\a b\n",
            &["nonstandard_path", "nonstandard_text"],
        ),
        ("# data/a b\n\n", &["nonstandard_text"]),
        ("# data/a b", &["nonstandard_text"]),
        ("#0 data/a b\n", &["line_malformed", "file_unlisted"]),
        ("# data/a b\n# bagit.txt\n", &["path_misplaced"]),
        ("# data/A B\n", &["file_missing", "file_unlisted"]),
    ];
    for (manifest, codes) in cases {
        bag_listing("1.0", "data/a b", manifest).gives(Bagit, codes);
    }
    bag_listing(
        "1.0",
        "data/a",
        &format!("{} data/a\n", sha256("x").to_uppercase()),
    )
    .gives(Bagit, &[]);
}

#[test]
fn percent_signs_follow_the_version() {
    bag_listing("1.0", "data/5%\r\n%0A", "# data/5%25%0d%0A%250A\n").gives(Bagit, &[]);
    bag_listing("1.0", "data/5%", "# data/5%\n").gives(Bagit, &["nonstandard_path"]);
    bag_listing("1.0", "data/5%25", "# data/5%25\n").gives(Bagit, &["nonstandard_path"]);
    bag_listing("1.0", "data/a b", "# data/a%20b\n")
        .gives(Bagit, &["file_missing", "file_unlisted"]);
    bag_listing("0.97", "data/5%25", "# data/5%25\n").gives(Bagit, &[]);
    bag_listing("0.97", "data/a\nb", "# data/a%0Ab\n").gives(Bagit, &[]);
}

#[test]
fn metadata_is_labels_and_values() {
    let with = |version, text: &str| bag(version).with("bag-info.txt", text);
    with(
        "1.0",
        &format!(
            "Note: one\n  Payload-Oxum: 0.0\nEmpty:\nLong: {}\n",
            "é".repeat(40_000)
        ),
    )
    .gives(Bagit, &[]);
    with("0.97", "Note  :  one\nNote:two\n").gives(Bagit, &[]);
    for text in ["Note : one\n", "Note:one\n", "no colon\n", " Note: one\n"] {
        with("1.0", text).gives(Bagit, &["line_malformed"]);
    }
    with("1.0", "Bag-Size: 1 KB\nbag-size: 2 KB\n").gives(Bagit, &["metadata_repeated"]);
}
