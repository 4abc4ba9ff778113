//! Builds bundles in memory, including ones that ordinary tools refuse to write.

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{
    Error, Limits, Profile, Report, Verdict, check, hashing::Algorithm, inspect, reason::Reason,
};

#[derive(Clone, Default, Debug)]
pub struct Files(pub Vec<(String, Vec<u8>)>);

pub fn declaration(version: &str, encoding: &str) -> String {
    format!("BagIt-Version: {version}\nTag-File-Character-Encoding: {encoding}\n")
}

/// Uses another implementation than the one under test.
pub fn sha256(content: impl AsRef<[u8]>) -> String {
    hex::encode(<sha2::Sha256 as sha2::Digest>::digest(content))
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// A valid bag of `data/a.txt` and `data/sub/b.txt`, without a tag manifest.
pub fn bag(version: &str) -> Files {
    let files = Files::default()
        .with("data/a.txt", "alpha")
        .with("data/sub/b.txt", "beta");
    files
        .with("bagit.txt", declaration(version, "UTF-8"))
        .with_manifest(Algorithm::Sha256)
}

/// A bag whose one payload file holds "x" and whose manifest is `manifest` with `#` for its
/// checksum.
pub fn bag_listing(version: &str, name: &str, manifest: &str) -> Files {
    let files = Files::default()
        .with("bagit.txt", declaration(version, "UTF-8"))
        .with(name, "x");
    files.with("manifest-sha256.txt", manifest.replace('#', &sha256("x")))
}

impl Files {
    /// Adds a file, or replaces the one of that name.
    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let mut files = self.without(name);
        files.0.push((name.into(), content.as_ref().into()));
        files
    }

    pub fn without(mut self, name: &str) -> Self {
        self.0.retain(|(other, _)| other != name);
        self
    }

    pub fn renamed(self, rename: impl Fn(&str) -> String) -> Self {
        Self(
            self.0
                .into_iter()
                .map(|(name, content)| (rename(&name), content))
                .collect(),
        )
    }

    pub fn lines(&self, algorithm: Algorithm, include: impl Fn(&str) -> bool) -> String {
        let included = self.0.iter().filter(|(name, _)| include(name));
        included
            .map(|(name, content)| format!("{}  {name}\n", hex::encode(algorithm.digest(content))))
            .collect()
    }

    pub fn with_manifest(self, algorithm: Algorithm) -> Self {
        let lines = self.lines(algorithm, |name| name.starts_with("data/"));
        self.with(&format!("manifest-{}.txt", algorithm.name()), lines)
    }

    pub fn with_tag_manifest(self, algorithm: Algorithm) -> Self {
        let lines = self.lines(algorithm, |name| {
            !name.starts_with("data/") && !name.starts_with("tagmanifest")
        });
        self.with(&format!("tagmanifest-{}.txt", algorithm.name()), lines)
    }

    pub fn sealed(self) -> Self {
        self.with_tag_manifest(Algorithm::Sha256)
    }

    pub fn with_sums(self) -> Self {
        let lines = self.lines(Algorithm::Sha256, |name| name != "SHA256SUMS");
        self.with("SHA256SUMS", lines)
    }

    pub fn zip(&self) -> Vec<u8> {
        self.zip_with(SimpleFileOptions::default().compression_method(CompressionMethod::Stored))
    }

    pub fn zip_with(&self, options: SimpleFileOptions) -> Vec<u8> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, content) in &self.0 {
            zip.start_file(name, options).unwrap();
            zip.write_all(content).unwrap();
        }
        zip.finish().unwrap().into_inner()
    }

    pub fn tar(&self) -> Vec<u8> {
        self.tar_ending_with(&[])
    }

    pub fn tar_ending_with(&self, members: &[Vec<u8>]) -> Vec<u8> {
        let own = self
            .0
            .iter()
            .map(|(name, content)| member(b'0', name, content));
        own.chain(members.iter().cloned())
            .chain([vec![0; 1024]])
            .collect::<Vec<_>>()
            .concat()
    }

    pub fn every_format(&self) -> [Vec<u8>; 4] {
        [
            self.zip(),
            self.zip_with(SimpleFileOptions::default()),
            self.tar(),
            gzip(&self.tar()),
        ]
    }

    /// Asserts the reason codes, and the verdict that follows from them, in every archive format.
    #[track_caller]
    pub fn gives(&self, profile: Profile, codes: &[&str]) -> Report {
        let [first, ..] = self
            .every_format()
            .each_ref()
            .map(|bytes| gives(bytes, profile, codes));
        first
    }
}

/// One tar member, after a GNU long name if it needs one.
pub fn member(flag: u8, name: impl AsRef<[u8]>, content: &[u8]) -> Vec<u8> {
    let name = name.as_ref();
    let mut bytes = if name.len() > 100 {
        member(b'L', "././@LongLink", name)
    } else {
        Vec::new()
    };
    bytes.extend(header(
        flag,
        &name[..name.len().min(100)],
        content.len() as u64,
    ));
    bytes.extend(content);
    bytes.resize(bytes.len().next_multiple_of(512), 0);
    bytes
}

pub fn header(flag: u8, name: &[u8], size: u64) -> Vec<u8> {
    let mut header = tar::Header::new_gnu();
    header.as_old_mut().name[..name.len()].copy_from_slice(name);
    header.as_old_mut().linkflag = [flag];
    header.set_size(size);
    header.set_cksum();
    header.as_bytes().to_vec()
}

pub fn pax(flag: u8, key: &str, value: &str) -> Vec<u8> {
    let record = format!("{:05} {key}={value}\n", key.len() + value.len() + 8);
    member(flag, "PaxHeader", record.as_bytes())
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn positions(bytes: &[u8], needle: &[u8]) -> Vec<usize> {
    bytes
        .windows(needle.len())
        .enumerate()
        .filter(|(_, window)| *window == needle)
        .map(|(at, _)| at)
        .collect()
}

/// Swaps bytes for as many others, so that offsets stay right.
pub fn patched(mut bytes: Vec<u8>, from: &[u8], to: &[u8]) -> Vec<u8> {
    for at in positions(&bytes, from) {
        bytes[at..at + from.len()].copy_from_slice(to);
    }
    bytes
}

pub fn run(bytes: &[u8], profile: Profile) -> Result<Report, Error> {
    check(Cursor::new(bytes), profile, Limits::default())
}

#[track_caller]
pub fn gives(bytes: &[u8], profile: Profile, codes: &[&str]) -> Report {
    let report = run(bytes, profile).unwrap();
    assert_eq!(report.reason_codes, codes, "{:#?}", report.findings);
    let fails = Reason::ALL
        .iter()
        .any(|reason| !reason.is_warning() && codes.contains(&reason.code()));
    assert_eq!(
        report.verdict,
        if fails {
            Verdict::NotVerified
        } else {
            Verdict::Verified
        }
    );
    assert_eq!(report.bundle_hash, sha256(bytes));
    report
}

/// Asserts that the archive profiles refuse these bytes and that an inspection says so beforehand.
#[track_caller]
pub fn refusal(bytes: &[u8], limits: Limits) -> Error {
    let foreseen = inspect(Cursor::new(bytes), limits)
        .unwrap()
        .unreadable_as_archive
        .expect("a refusal");
    for profile in [Profile::Bagit, Profile::Checksums] {
        assert_eq!(
            check(Cursor::new(bytes), profile, limits)
                .unwrap_err()
                .to_string(),
            foreseen.to_string()
        );
    }
    foreseen
}
