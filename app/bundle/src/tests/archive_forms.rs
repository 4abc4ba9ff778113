//! Archives as people and their tools make them.

use std::io::Write;

use zip::{
    ZipWriter,
    write::{FullFileOptions, SimpleFileOptions},
};

use super::fixtures::*;
use crate::Profile::{Bagit, Checksums, Strict};

#[test]
fn top_folders_and_separators_make_no_difference() {
    for top in [
        "",
        "./",
        "bag/",
        "./data/",
        "Desktop/case 12/",
        "dossier e\u{301}/",
    ] {
        for separator in ["/", "\\"] {
            let wrap = |name: &str| format!("{top}{name}").replace('/', separator);
            let report = bag("1.0").sealed().renamed(wrap).gives(Strict, &[]);
            assert_eq!((report.files, report.bytes), (2, 9));
            Files::default()
                .with("docs/a", "1")
                .with_sums()
                .renamed(wrap)
                .gives(Checksums, &[]);
        }
    }
}

#[test]
fn folder_entries_are_not_files() {
    bag("1.0")
        .with("./", "")
        .with("data/", "")
        .with("data\\empty\\", "")
        .gives(Bagit, &[]);
    gives(
        &bag("1.0").tar_ending_with(&[member(b'5', "data/sub", b"")]),
        Bagit,
        &[],
    );
}

#[test]
fn mac_litter_is_ignored_unless_it_is_listed() {
    let littered = |files: Files| {
        let litter = [
            ".DS_Store",
            "._top",
            "top/data/.DS_Store",
            "top/data/._a.txt",
            "__MACOSX/top/._bagit.txt",
        ];
        litter.iter().fold(
            files.renamed(|name| format!("top/{name}")),
            |files, name| files.with(name, "junk"),
        )
    };
    assert_eq!(
        littered(
            bag("1.0")
                .with("bag-info.txt", "Payload-Oxum: 9.2\n")
                .sealed()
        )
        .gives(Strict, &[])
        .files,
        2
    );
    littered(bag("1.0").with_sums()).gives(Checksums, &[]);
    littered(bag("1.0").with("data/.DS_Store", "other").with_sums())
        .gives(Checksums, &["checksum_mismatch"]);
    littered(bag_listing("1.0", "data/.DS_Store", "# data/.DS_Store\n").with("data/a.txt", ""))
        .gives(Bagit, &["file_unlisted", "checksum_mismatch"]);
}

#[test]
fn a_file_that_only_resembles_litter_must_be_listed() {
    for name in [
        "data/._orphan",
        "data/__MACOSX/report.pdf",
        "data/x.DS_Store",
    ] {
        bag("1.0")
            .with(name, "hidden")
            .gives(Bagit, &["file_unlisted"]);
    }
}

#[test]
fn accents_match_in_either_unicode_form() {
    for (stored, listed) in [
        ("data/caf\u{e9}", "data/cafe\u{301}"),
        ("data/cafe\u{301}", "data/caf\u{e9}"),
    ] {
        let files = bag_listing("1.0", stored, &format!("# {listed}\n"));
        files.sealed().gives(Strict, &[]);
        let sums = format!("{}  {listed}\n", sha256("x"));
        Files::default()
            .with(stored, "x")
            .with("SHA256SUMS", sums)
            .gives(Checksums, &[]);
    }
}

#[test]
fn names_in_old_code_pages_are_decoded() {
    let files = bag_listing("1.0", "data/caf?", "# data/café\n");
    let from_windows = SimpleFileOptions::default().system(zip::System::Dos);
    gives(
        &patched(files.zip_with(from_windows), b"caf?", b"caf\x82"),
        Bagit,
        &[],
    );
    gives(
        &files
            .without("data/caf?")
            .tar_ending_with(&[member(b'0', b"data/caf\xe9", b"x")]),
        Bagit,
        &[],
    );
}

#[test]
fn a_zip_unicode_path_field_gives_the_name() {
    let mut crc = flate2::Crc::new();
    crc.update(b"data/?");
    let mut options = FullFileOptions::default();
    // The writer only takes ids that are not reserved, so the real one is patched in.
    let field = [&[1][..], &crc.sum().to_le_bytes(), "data/文".as_bytes()].concat();
    options.add_extra_field(0xfdfe, field, false).unwrap();
    let others = bag_listing("1.0", "data/?", "# data/文\n")
        .without("data/?")
        .zip();
    let mut zip = ZipWriter::new_append(std::io::Cursor::new(others)).unwrap();
    zip.start_file("data/?", options).unwrap();
    zip.write_all(b"x").unwrap();
    gives(
        &patched(
            zip.finish().unwrap().into_inner(),
            b"\xfe\xfd\x0d\0",
            b"up\x0d\0",
        ),
        Bagit,
        &[],
    );
}

#[test]
fn zips_may_be_streamed_wide_commented_or_padded() {
    let mut streamed = ZipWriter::new_stream(Vec::new());
    streamed.set_comment("made by hand").unwrap();
    for (name, content) in &bag("1.0").0 {
        streamed
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        streamed.write_all(content).unwrap();
    }
    gives(&streamed.finish().unwrap().into_inner(), Bagit, &[]);
    gives(
        &bag("1.0").zip_with(SimpleFileOptions::default().large_file(true)),
        Bagit,
        &[],
    );
    gives(&[bag("1.0").zip(), vec![0; 9000]].concat(), Bagit, &[]);
}

#[test]
fn deflate64_from_windows_is_read() {
    // Deflate64 differs from Deflate only for long matches, and this bag has none.
    let mut zip = bag("1.0").zip_with(SimpleFileOptions::default());
    for (signature, offset) in [(b"PK\x03\x04", 8), (b"PK\x01\x02", 10)] {
        for at in positions(&zip, signature) {
            assert_eq!(std::mem::replace(&mut zip[at + offset], 9), 8);
        }
    }
    gives(&zip, Bagit, &[]);
}

#[test]
fn tars_may_use_long_names_and_pax_headers() {
    let name = format!("data/{}", "long/".repeat(60) + "é");
    let files = bag_listing("1.0", &name, &format!("# {name}\n"));
    files.gives(Bagit, &[]);
    let mut sized_by_pax = header(b'0', b"short", 0);
    sized_by_pax.extend(&member(b'0', "", b"x")[512..]);
    let members = [
        pax(b'g', "comment", "commit"),
        pax(b'x', "SCHILY.xattr.note", "two\nlines"),
        pax(b'x', "path", &name),
        pax(b'x', "size", "1"),
        sized_by_pax,
    ];
    gives(&files.without(&name).tar_ending_with(&members), Bagit, &[]);
}

#[test]
fn gzip_may_have_several_members_and_padding() {
    let tar = bag("1.0").tar();
    gives(
        &[gzip(&tar[..700]), gzip(&tar[700..]), vec![0; 5000]].concat(),
        Bagit,
        &[],
    );
}

#[test]
fn files_larger_than_every_buffer_are_hashed_whole() {
    let mut large: Vec<u8> = (0..700_001_u32)
        .map(|n| (n.wrapping_mul(2_654_435_761) >> 24) as u8)
        .collect();
    let files = Files::default()
        .with("small", "1")
        .with("large", &large)
        .with("empty", "")
        .with_sums();
    files.gives(Checksums, &[]);
    large[700_000] ^= 1;
    gives(
        &files.with("large", large).zip(),
        Checksums,
        &["checksum_mismatch"],
    );
}
