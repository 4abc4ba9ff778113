//! Reads zip, tar and tar.gz in two passes: one for the names, one for the contents.
//!
//! The names come first because they tell where the bundle starts and which checksums it needs.

mod gzip;
mod listing;
mod tar;
mod tar_extension;
mod zip_content;
mod zip_directory;
mod zip_name;

use std::io::{self, BufRead, BufReader, Read};

pub use listing::{Entry, Kind, Listing};

use self::{gzip::Gunzip, zip_directory::Directory};
use crate::{
    Limits,
    error::{our_fault, unreadable},
    source::Source,
};

/// Receives an entry's index in the listing and its content, which it need not read to the end.
pub type Visitor<'a> = dyn FnMut(usize, &mut dyn Read) -> io::Result<()> + 'a;

pub struct Archive {
    pub listing: Listing,
    format: Format,
    limits: Limits,
}

enum Format {
    Zip(Directory),
    Tar { gzipped: bool },
}

impl Archive {
    /// The first pass. It enforces every limit.
    pub fn survey(source: &mut Source, limits: Limits) -> io::Result<Self> {
        let mut listing = Listing::new(limits);
        let format = match source.fill_buf()? {
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => {
                let directory = Directory::read(source, &mut listing)?;
                if let Some(index) = listing.declaration_index() {
                    let mut keep = |_, content: &mut dyn Read| listing.keep_declaration(content);
                    zip_content::read_one(source, &directory, index, &mut keep)?;
                }
                Format::Zip(directory)
            }
            start if start.starts_with(&gzip::MAGIC) || tar::is_start(start) => {
                let gzipped = start.starts_with(&gzip::MAGIC);
                walk_tar(source, gzipped, limits, &mut |member, content| {
                    let index = listing.add(&member.name, member.kind, member.size)?;
                    if listing.declaration_index() == Some(index) {
                        listing.keep_declaration(content)
                    } else {
                        Ok(())
                    }
                })?;
                Format::Tar { gzipped }
            }
            start => return Err(not_an_archive(start)),
        };
        Ok(Self {
            listing,
            format,
            limits,
        })
    }

    /// The second pass: every entry in stored order, moving only forward.
    pub fn read(&self, source: &mut Source, visit: &mut Visitor) -> io::Result<()> {
        match self.format {
            Format::Zip(ref directory) => {
                zip_content::read_all(source, directory, &self.listing, visit)
            }
            Format::Tar { gzipped } => {
                let mut entries = self.listing.entries.iter().enumerate();
                walk_tar(
                    source,
                    gzipped,
                    self.limits,
                    &mut |member, content| match entries.next() {
                        Some((index, entry)) if entry.size == member.size => visit(index, content),
                        _ => Err(our_fault(io::Error::other(
                            "the bundle changed while it was being read",
                        ))),
                    },
                )
            }
        }
    }

    /// Finds any damage that `read` would meet and `survey` did not. Surveying a tar already meets
    /// all of it.
    pub fn prove_readable(&self, source: &mut Source) -> io::Result<()> {
        match self.format {
            Format::Zip(_) => self.read(source, &mut |_, _| Ok(())),
            Format::Tar { .. } => Ok(()),
        }
    }
}

fn walk_tar(
    source: &mut Source,
    gzipped: bool,
    limits: Limits,
    visit: &mut tar::Visitor,
) -> io::Result<()> {
    source.go_to(0)?;
    if gzipped {
        tar::walk(
            &mut BufReader::with_capacity(128 << 10, Gunzip::new(source)),
            limits,
            visit,
        )
    } else {
        tar::walk(source, limits, visit)
    }
}

fn not_an_archive(start: &[u8]) -> io::Error {
    const OTHERS: [(&[u8], &str); 6] = [
        (b"7z\xbc\xaf", "a 7-Zip archive"),
        (b"Rar!", "a RAR archive"),
        (b"\xfd7zXZ", "compressed with xz"),
        (b"BZh", "compressed with bzip2"),
        (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
        (b"%PDF", "a PDF"),
    ];
    let kind = OTHERS.iter().find(|(magic, _)| start.starts_with(magic));
    let kind = kind
        .map(|(_, kind)| format!("{kind}, "))
        .unwrap_or_default();
    unreadable(format!(
        "The file is {kind}not a zip, tar or tar.gz archive. Only public@1.0.0 takes other files."
    ))
}
