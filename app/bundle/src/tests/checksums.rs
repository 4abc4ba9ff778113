//! `SHA256SUMS` as different tools write it.

use super::fixtures::*;
use crate::Profile::Checksums;

/// One file holding "x", and a list with `@` for its checksum.
fn listing(name: &str, list: &str) -> Files {
    Files::default()
        .with(name, "x")
        .with("SHA256SUMS", list.replace('@', &sha256("x")))
}

#[test]
fn gnu_bsd_and_openssl_lines_are_read() {
    let lines = [
        "@  NAME\n",
        "@ *NAME",
        "@ NAME\r\n",
        "@\tNAME\n",
        "@   NAME \n",
        "@  ./NAME\n",
        "# note\n\n@  NAME\n",
    ];
    for line in lines.into_iter().chain([
        "SHA256 (NAME) = @\n",
        "SHA256(NAME)= @\n",
        "SHA2-256(NAME)= @\n",
    ]) {
        let name = "sub/a (1) = b%25.txt";
        let report = listing(name, &line.replace("NAME", name)).gives(Checksums, &[]);
        assert_eq!((report.files, report.bytes), (1, 1));
    }
}

#[test]
fn awkward_names_are_found() {
    listing("two\nlines", "\\@  two\\nlines\n").gives(Checksums, &[]);
    listing("back\\new", "\\SHA256 (back\\\\new) = @\n").gives(Checksums, &[]);
    listing("sub/new", "@  .\\sub\\new\r\n").gives(Checksums, &[]);
    listing("*star", "@ *star\n").gives(Checksums, &[]);
    listing("~$draft.docx", "@  ~$draft.docx\n").gives(Checksums, &[]);
    listing("a", "@  top/a\n")
        .renamed(|name| format!("top/{name}"))
        .gives(Checksums, &[]);
    listing("a", "@  a\n")
        .renamed(|name| name.replace("SHA256SUMS", "sha256sums.txt"))
        .gives(Checksums, &[]);
}

#[test]
fn lists_saved_on_windows_are_read() {
    let line = format!("{}  é.txt\r\n", sha256("x").to_uppercase());
    let mut lists = vec![line.chars().map(|c| c as u8).collect()];
    for text in [format!("\u{feff}{line}"), line] {
        lists.extend([
            utf16(&text, u16::to_le_bytes),
            utf16(&text, u16::to_be_bytes),
            text.into(),
        ]);
    }
    for list in lists {
        Files::default()
            .with("é.txt", "x")
            .with("SHA256SUMS", list)
            .gives(Checksums, &[]);
    }
}

#[test]
fn the_list_must_name_every_file_and_match() {
    let good = listing("a", "@  a\n");
    good.clone()
        .with("a", "y")
        .gives(Checksums, &["checksum_mismatch"]);
    good.clone()
        .with("b", "")
        .gives(Checksums, &["file_unlisted"]);
    good.without("SHA256SUMS")
        .gives(Checksums, &["manifest_missing"]);
    listing("a", "@  a\n@  b\n").gives(Checksums, &["file_missing"]);
    listing("a", "@  a\nd41d8cd98f00b204e9800998ecf8427e  a\n")
        .gives(Checksums, &["line_malformed"]);
    listing("a", "")
        .without("a")
        .gives(Checksums, &["manifest_empty"]);
}

#[test]
fn harmless_extra_lines_are_warnings() {
    listing("a", "@  a\n@  a\n@  SHA256SUMS\n")
        .gives(Checksums, &["repeated_listing", "lists_itself"]);
}
