//! Decompresses zip entries and holds each to the size and CRC that the directory promised.

use std::{
    hash::BuildHasher,
    io::{self, Read},
};

use deflate64::Deflate64Decoder;
use flate2::{Crc, bufread::DeflateDecoder};

use super::{
    Listing, Visitor,
    zip_directory::{Directory, Record, field, read_bytes},
};
use crate::{Error, error::damaged, path::printable, source::Source};

const LOCAL_HEADER: u64 = 30;

pub fn read_all(
    source: &mut Source,
    directory: &Directory,
    listing: &Listing,
    visit: &mut Visitor,
) -> io::Result<()> {
    let mut order: Vec<usize> = (0..directory.records.len()).collect();
    order.sort_by_key(|&index| directory.records[index].offset);
    source.go_to(0)?;
    for index in order {
        expect_adjacent(source, directory.records[index].offset)?;
        read_one(source, directory, index, visit).map_err(|error| {
            match error.downcast::<Error>() {
                Ok(explained) => io::Error::other(explained),
                Err(_) => damaged(format_args!(
                    "{} does not unpack correctly",
                    printable(&listing.entries[index].name)
                )),
            }
        })?;
    }
    expect_adjacent(source, directory.offset)
}

/// A gap may hold a data descriptor, but not an entry that only a streaming unzipper would find.
fn expect_adjacent(source: &Source, next: u64) -> io::Result<()> {
    match next.checked_sub(source.position()) {
        None => Err(damaged("two of its entries overlap")),
        Some(LOCAL_HEADER..) => Err(damaged("it holds data that its list of files leaves out")),
        Some(_) => Ok(()),
    }
}

pub fn read_one(
    source: &mut Source,
    directory: &Directory,
    index: usize,
    visit: &mut Visitor,
) -> io::Result<()> {
    let record = &directory.records[index];
    source.go_to(record.offset)?;
    let header = read_bytes(source, LOCAL_HEADER)?;
    let name = read_bytes(source, field(&header, 26, 2))?;
    if !header.starts_with(b"PK\x03\x04")
        || field(&header, 8, 2) != u64::from(record.method)
        || directory.name_hasher.hash_one(&name) != record.name_hash
    {
        return Err(damaged("an entry disagrees with its list of files"));
    }
    source.go_to(source.position() + field(&header, 28, 2))?;

    let packed = source.take(record.packed_size);
    let unpacked: Box<dyn Read> = match record.method {
        8 if record.packed_size > 0 => Box::new(DeflateDecoder::new(packed)),
        9 if record.packed_size > 0 => Box::new(Deflate64Decoder::with_buffer(packed)),
        _ => Box::new(packed),
    };
    let mut content = Checked {
        unpacked,
        record,
        crc: Crc::new(),
        count: 0,
    };
    visit(index, &mut content)?;
    io::copy(&mut content, &mut io::sink()).map(drop)
}

/// Stops at the first byte past the declared size, which is what was counted against the limits.
struct Checked<'a> {
    unpacked: Box<dyn Read + 'a>,
    record: &'a Record,
    crc: Crc,
    count: u64,
}

impl Read for Checked<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.unpacked.read(out)?;
        self.crc.update(&out[..count]);
        self.count += count as u64;
        let ended = count == 0 && !out.is_empty();
        let matches = || (self.count, self.crc.sum()) == (self.record.size, self.record.crc);
        if self.count > self.record.size || (ended && !matches()) {
            return Err(io::Error::new(
                io::ErrorKind::InvalidData,
                "an entry has the wrong size or CRC",
            ));
        }
        Ok(count)
    }
}
