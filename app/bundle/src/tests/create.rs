//! Packing a folder.

use std::{
    fs,
    io::{Cursor, Read},
    path::Path,
};

use tempfile::TempDir;

use super::fixtures::{gives, sha256};
use crate::{CreateError, Created, Limits, Profile, create};

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let dir = TempDir::new().unwrap();
    for (name, content) in files {
        let path = dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    dir
}

fn pack(dir: &Path) -> Result<Vec<u8>, CreateError> {
    let mut out = Cursor::new(Vec::new());
    create(dir, &mut out, &mut |_, _| {}).map(|_| out.into_inner())
}

#[test]
fn a_packed_folder_is_strict_repeatable_and_readable_by_other_code() {
    let large = b"minutes ".repeat(50_000);
    let dir = folder(&[
        ("a/large", &large),
        ("empty", b""),
        ("100%25 e\u{301}", b"1"),
        ("bagit.txt", b"2"),
    ]);
    let (mut out, mut steps) = (Cursor::new(Vec::new()), Vec::new());
    let created = create(dir.path(), &mut out, &mut |done, total| {
        steps.push((done, total))
    })
    .unwrap();
    assert_eq!(
        created,
        Created {
            files: 4,
            bytes: 400_002
        }
    );
    assert!(
        steps.is_sorted() && steps[0] == (0, 400_002) && steps.ends_with(&[(400_002, 400_002)])
    );

    let report = gives(out.get_ref(), Profile::Strict, &[]);
    assert_eq!((report.files, report.bytes), (4, 400_002));
    assert_eq!(report.bundle_hash, sha256(pack(dir.path()).unwrap()));
    let mut unpacked = Vec::new();
    zip::ZipArchive::new(out)
        .unwrap()
        .by_name("bag/data/a/large")
        .unwrap()
        .read_to_end(&mut unpacked)
        .unwrap();
    assert!(unpacked == large);
}

#[test]
fn there_must_be_a_folder_with_files() {
    let dir = folder(&[("file", b"")]);
    fs::create_dir_all(dir.path().join("hollow/inner")).unwrap();
    assert!(matches!(
        pack(&dir.path().join("hollow")),
        Err(CreateError::Empty(_))
    ));
    assert!(matches!(
        pack(&dir.path().join("file")),
        Err(CreateError::NotAFolder(_))
    ));
    assert!(matches!(
        pack(&dir.path().join("absent")),
        Err(CreateError::Read { .. })
    ));
}

#[test]
fn a_file_that_changes_meanwhile_is_reported() {
    for content in ["", "longer"] {
        let dir = folder(&[("log", b"1")]);
        let mut rewrite = |_, _| fs::write(dir.path().join("log"), content).unwrap();
        assert!(matches!(
            create(dir.path(), Cursor::new(Vec::new()), &mut rewrite),
            Err(CreateError::Changed(_))
        ));
    }
}

#[test]
fn a_bundle_past_a_limit_is_refused() {
    let (dir, full) = (folder(&[("a", b"12345")]), Limits::default());
    for limits in [
        Limits { entries: 6, ..full },
        Limits {
            unpacked: 5,
            ..full
        },
        Limits { sent: 100, ..full },
    ] {
        let outcome = create::create(
            dir.path(),
            &mut Cursor::new(Vec::new()),
            limits,
            &mut |_, _| {},
        );
        assert!(matches!(outcome, Err(CreateError::TooLarge(_))));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn links_and_names_that_cannot_travel_are_refused() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

    let dir = folder(&[("two\nlines ", b"")]);
    gives(&pack(dir.path()).unwrap(), Profile::Strict, &[]);
    std::os::unix::fs::symlink("elsewhere", dir.path().join("link")).unwrap();
    assert!(matches!(pack(dir.path()), Err(CreateError::Link(_))));
    for name in [
        &b"back\\slash"[..],
        b"caf\xe9",
        "CAF\u{c9}".as_bytes(),
        "cafe\u{301}".as_bytes(),
    ] {
        let dir = folder(&[("caf\u{e9}", b"")]);
        fs::write(dir.path().join(OsStr::from_bytes(name)), "").unwrap();
        assert!(matches!(pack(dir.path()), Err(CreateError::Name { .. })));
    }
}
