//! Uploads that get no verdict, and whose fault that is.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use super::fixtures::*;
use crate::{Error, Limits, Profile, check, inspect};

#[track_caller]
fn is_unreadable(bytes: &[u8], words: &str) {
    let error = refusal(bytes, Limits::default());
    assert!(
        matches!(&error, Error::Unreadable(text) if text.contains(words)),
        "{error:?}"
    );
}

#[track_caller]
fn is_too_large(bytes: &[u8], limits: Limits, words: &str) {
    let error = refusal(bytes, limits);
    assert!(
        matches!(&error, Error::TooLarge(text) if text.contains(words)),
        "{error:?}"
    );
}

/// A stored zip with one byte of its first directory record set.
fn zip_with_record_byte(offset: usize, value: u8) -> Vec<u8> {
    let mut zip = bag("1.0").zip();
    let at = positions(&zip, b"PK\x01\x02")[0];
    zip[at + offset] = value;
    zip
}

#[test]
fn no_profile_takes_an_empty_or_oversized_file() {
    let limits = Limits {
        sent: 1024,
        ..Limits::default()
    };
    for profile in Profile::ALL {
        assert!(matches!(run(b"", profile), Err(Error::Unreadable(_))));
        let error = check(Cursor::new([1; 1025]), profile, limits).unwrap_err();
        assert!(matches!(error, Error::TooLarge(text) if text.contains("1 KiB sent")));
    }
    assert!(
        inspect(Cursor::new([]), limits).is_err()
            && inspect(Cursor::new([1; 1025]), limits).is_err()
    );
    assert!(check(Cursor::new([1; 1024]), Profile::Public, limits).is_ok());
}

#[test]
fn other_kinds_of_file_are_named() {
    is_unreadable(b"hello", "not a zip, tar or tar.gz");
    is_unreadable(b"Rar!\x1a\x07", "RAR");
    is_unreadable(&gzip(b"hello"), "holds no tar");
    is_unreadable(&gzip(&[b'x'; 2000]), "holds no tar");
    is_unreadable(&zip_with_record_byte(8, 1), "encrypted");
    is_unreadable(&zip_with_record_byte(10, 14), "method 14");
    is_unreadable(
        &bag("1.0").tar_ending_with(&[pax(b'x', "GNU.sparse.major", "1")]),
        "sparse",
    );
}

#[test]
fn an_archive_cut_anywhere_is_refused() {
    let [stored, deflated, tar, gzipped] = bag("1.0").every_format();
    // A tar is whole once its first block of zeros is.
    for (bytes, step) in [
        (&stored[..], 7),
        (&deflated, 7),
        (&gzipped, 1),
        (&tar[..tar.len() - 512], 128),
    ] {
        for len in (1..bytes.len()).step_by(step) {
            is_unreadable(&bytes[..len], "");
        }
    }
    is_unreadable(&gzipped[..gzipped.len() - 1], "cut short");
}

#[test]
fn corruption_is_damage_and_not_a_verdict() {
    is_unreadable(
        &patched(bag("1.0").zip(), b"alpha", b"alphA"),
        "data/a.txt does not unpack",
    );
    is_unreadable(&zip_with_record_byte(24, 1), "data/a.txt does not unpack");
    is_unreadable(
        &patched(bag("1.0").tar(), b"bagit.txt", b"bagit.txT"),
        "checksum",
    );
    let mut gzipped = gzip(&bag("1.0").tar());
    *gzipped.iter_mut().nth_back(5).unwrap() ^= 1;
    is_unreadable(&gzipped, "damaged");
}

#[test]
fn archives_that_tools_would_read_differently_are_refused() {
    let files = bag("1.0");
    is_unreadable(&[files.tar(), files.tar()].concat(), "follows its end");
    is_unreadable(
        &[files.zip(), files.zip()].concat(),
        "not where it should be",
    );
    is_unreadable(&zip_with_record_byte(46, b'D'), "disagrees");
    is_unreadable(
        &files.tar_ending_with(&[pax(b'x', "path", "a"), member(b'L', "", b"b")]),
        "two names",
    );
    is_unreadable(&files.tar_ending_with(&[pax(b'g', "path", "a")]), "global");

    let zip = files.zip();
    let (records, end) = (positions(&zip, b"PK\x01\x02"), zip.len() - 22);
    let with_directory = |directory: Vec<u8>, count: u8| {
        let mut tail = zip[end..].to_vec();
        tail[10] = count;
        tail[12..16].copy_from_slice(&(directory.len() as u32).to_le_bytes());
        [&zip[..records[0]], &directory, &tail].concat()
    };
    is_unreadable(
        &with_directory(zip[records[1]..end].to_vec(), 3),
        "leaves out",
    );
    is_unreadable(
        &with_directory([&zip[records[0]..end], &zip[records[3]..end]].concat(), 5),
        "overlap",
    );
}

#[test]
fn limits_hold_to_the_last_byte_and_entry() {
    let files = bag("1.0");
    let unpacked = files
        .0
        .iter()
        .map(|(_, content)| content.len() as u64)
        .sum();
    let exact = Limits {
        unpacked,
        entries: 4,
        ..Limits::default()
    };
    for bytes in files.every_format() {
        assert!(check(Cursor::new(&bytes), Profile::Bagit, exact).is_ok());
        is_too_large(
            &bytes,
            Limits {
                entries: 3,
                ..exact
            },
            "3 entries",
        );
        is_too_large(
            &bytes,
            Limits {
                unpacked: unpacked - 1,
                ..exact
            },
            "bytes unpacked",
        );
    }
}

#[test]
fn huge_claims_are_refused_before_they_are_read() {
    let limits = Limits::default();
    is_too_large(&header(b'0', b"a", u64::MAX >> 1), limits, "8 GiB unpacked");
    is_too_large(&header(b'L', b"a", 1 << 32), limits, "4 MiB");
    is_too_large(&header(b'x', b"a", 1 << 32), limits, "4 MiB");
    for bytes in bag("1.0").with(&"n".repeat(4097), "").every_format() {
        is_too_large(&bytes, limits, "4,096 bytes");
    }
    let endless_headers = member(b'K', "a", &vec![1; 1 << 20]).repeat(17);
    is_too_large(
        &endless_headers,
        Limits {
            entries: 1,
            ..limits
        },
        "tar headers",
    );
}

/// Storage that fails one call, with the same kind of error that a damaged archive would give.
struct Flaky<'a> {
    bytes: Cursor<&'a [u8]>,
    calls_left: i32,
}

impl Flaky<'_> {
    fn call(&mut self) -> io::Result<()> {
        self.calls_left -= 1;
        if self.calls_left == -1 {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            Ok(())
        }
    }
}

impl Read for Flaky<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.call()?;
        let short = out.len().min(200);
        self.bytes.read(&mut out[..short])
    }
}

impl Seek for Flaky<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.call()?;
        self.bytes.seek(to)
    }
}

#[test]
fn a_failure_of_storage_is_never_blamed_on_the_upload() {
    let operations: [fn(&mut Flaky) -> Option<Error>; 3] = [
        |storage| check(storage, Profile::Bagit, Limits::default()).err(),
        |storage| check(storage, Profile::Public, Limits::default()).err(),
        |storage| inspect(storage, Limits::default()).err(),
    ];
    for (bytes, operation) in bag("1.0")
        .every_format()
        .iter()
        .flat_map(|bytes| operations.map(|op| (bytes, op)))
    {
        for calls_left in 0.. {
            let mut storage = Flaky {
                bytes: Cursor::new(bytes),
                calls_left,
            };
            let error = operation(&mut storage);
            if storage.calls_left >= 0 {
                assert!(error.is_none());
                break;
            }
            assert!(matches!(error, Some(Error::Io(_))), "{error:?}");
        }
    }
}
