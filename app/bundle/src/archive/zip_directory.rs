//! Parses a zip's central directory. The `zip` crate would merge entries of one name, which we must
//! report.

use std::{
    hash::{BuildHasher, RandomState},
    io::{self, Read},
};

use super::{Kind, Listing, zip_name};
use crate::{
    error::{cut_short, damaged, unreadable},
    path::printable,
    source::Source,
};

const END_RECORD: usize = 22;
const ZIP64_LOCATOR: usize = 20;
/// The longest comment, and the zeros that bsdtar may add after it.
const LONGEST_TAIL: u64 = 0xffff + (16 << 10);
const IN_ZIP64: u64 = 0xffff_ffff;

pub struct Directory {
    /// In the order of the listing.
    pub records: Vec<Record>,
    pub offset: u64,
    /// Lets a local header's name be compared with the directory's without keeping a second copy.
    pub name_hasher: RandomState,
}

pub struct Record {
    pub offset: u64,
    pub packed_size: u64,
    pub size: u64,
    pub name_hash: u64,
    pub crc: u32,
    pub method: u16,
}

/// The little-endian number of `width` bytes at `at` in a header of fixed size.
pub fn field(header: &[u8], at: usize, width: usize) -> u64 {
    header[at..at + width]
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

pub fn read_bytes(source: &mut Source, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count as usize];
    source.read_exact(&mut bytes)?;
    Ok(bytes)
}

impl Directory {
    pub fn read(source: &mut Source, listing: &mut Listing) -> io::Result<Self> {
        let (offset, end, count) = locate(source)?;
        let mut directory = Self {
            records: Vec::new(),
            offset,
            name_hasher: RandomState::new(),
        };
        source.go_to(offset)?;
        while source.position() < end {
            directory.read_record(source, listing)?;
        }
        // Some writers let the 16-bit count wrap around instead of using Zip64.
        if source.position() != end || directory.records.len() as u16 != count as u16 {
            return Err(bad_directory());
        }
        Ok(directory)
    }

    fn read_record(&mut self, source: &mut Source, listing: &mut Listing) -> io::Result<()> {
        let header = read_bytes(source, 46)?;
        if !header.starts_with(b"PK\x01\x02") {
            return Err(bad_directory());
        }
        let raw_name = read_bytes(source, field(&header, 28, 2))?;
        let extras = read_bytes(source, field(&header, 30, 2))?;
        source.go_to(source.position() + field(&header, 32, 2))?;

        let name = zip_name::decode(&raw_name, extra_field(&extras, 0x7075), header[5]);
        let method = field(&header, 10, 2) as u16;
        if header[8] & 1 != 0 {
            return Err(unreadable(
                "The zip is encrypted. Pack it again without a password.",
            ));
        }
        if !matches!(method, 0 | 8 | 9) {
            let name = printable(&name);
            return Err(unreadable(format!(
                "{name} uses zip method {method}. Pack it again with Deflate or Store."
            )));
        }
        let mut wide = extra_field(&extras, 1).unwrap_or_default().chunks_exact(8);
        let [size, packed_size, offset] = [24, 20, 42].map(|at| match field(&header, at, 4) {
            IN_ZIP64 => wide.next().map_or(IN_ZIP64, |number| field(number, 0, 8)),
            narrow => narrow,
        });
        listing.add(&name, kind(field(&header, 38, 4), size), size)?;
        let name_hash = self.name_hasher.hash_one(&raw_name);
        let crc = field(&header, 16, 4) as u32;
        self.records.push(Record {
            offset,
            packed_size,
            size,
            name_hash,
            crc,
            method,
        });
        Ok(())
    }
}

fn kind(attributes: u64, size: u64) -> Kind {
    const DOS_FOLDER: u64 = 0x10;
    match attributes >> 16 & 0o170_000 {
        0o120_000 => Kind::Link,
        0o020_000 | 0o060_000 => Kind::Special,
        mode if size == 0 && (mode == 0o040_000 || attributes & DOS_FOLDER != 0) => Kind::Folder,
        _ => Kind::File,
    }
}

fn extra_field(mut extras: &[u8], id: u64) -> Option<&[u8]> {
    loop {
        let header = extras.split_off(..4)?;
        let body = extras.split_off(..field(header, 2, 2) as usize)?;
        if field(header, 0, 2) == id {
            return Some(body);
        }
    }
}

/// Where the directory starts and ends, and how many entries it claims.
fn locate(source: &mut Source) -> io::Result<(u64, u64, u64)> {
    let tail_start = source
        .len()
        .saturating_sub(LONGEST_TAIL + (END_RECORD + ZIP64_LOCATOR) as u64);
    source.go_to(tail_start)?;
    let tail = read_bytes(source, source.len() - tail_start)?;
    let at = tail
        .windows(END_RECORD)
        .rposition(|record| record.starts_with(b"PK\x05\x06"))
        .ok_or_else(cut_short)?;
    let record = &tail[at..];
    let mut end = tail_start + at as u64;
    let mut disk = field(record, 4, 2);
    let mut count = field(record, 10, 2);
    let mut size = field(record, 12, 4);
    let mut offset = field(record, 16, 4);

    let locator = tail[..at]
        .last_chunk::<ZIP64_LOCATOR>()
        .filter(|locator| locator.starts_with(b"PK\x06\x07"));
    if let Some(locator) = locator {
        end = field(locator, 8, 8);
        source.go_to(end)?;
        let record = read_bytes(source, 56)?;
        if !record.starts_with(b"PK\x06\x06") {
            return Err(bad_directory());
        }
        (disk, count) = (field(&record, 16, 4), field(&record, 32, 8));
        (size, offset) = (field(&record, 40, 8), field(&record, 48, 8));
    }
    if disk != 0 {
        return Err(unreadable(
            "The zip is one part of a split archive. Pack it again as a single file.",
        ));
    }
    if offset.checked_add(size) != Some(end) {
        return Err(damaged(
            "its end is missing, or its list of files is not where it should be",
        ));
    }
    Ok((offset, end, count))
}

fn bad_directory() -> io::Error {
    damaged("its list of files is corrupt")
}
