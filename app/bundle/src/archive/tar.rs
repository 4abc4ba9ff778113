//! Walks the members of a tar. The `tar` crate parses single headers; its own walk buffers names
//! without bound.

use std::io::{self, BufRead, BufReader, Read};

use tar::Header;

use super::{Kind, gzip::expect_zeros, tar_extension::Overrides};
use crate::{
    Limits,
    error::{cut_short, damaged, too_large, unreadable},
    limits::in_units,
    source::Source,
    text::decode_unmarked,
};

const BLOCK: usize = 512;
/// Room for extended attributes, which macOS stores in pax headers.
const LARGEST_EXTENSION: u64 = 4 << 20;

pub struct Member {
    pub name: String,
    pub kind: Kind,
    pub size: u64,
}

pub type Visitor<'a> = dyn FnMut(Member, &mut dyn Read) -> io::Result<()> + 'a;

pub trait Input: BufRead {
    fn skip(&mut self, count: u64) -> io::Result<()>;
}

impl Input for Source<'_> {
    fn skip(&mut self, count: u64) -> io::Result<()> {
        self.go_to(self.position().saturating_add(count))
    }
}

impl<R: Read> Input for BufReader<R> {
    fn skip(&mut self, mut count: u64) -> io::Result<()> {
        while count > 0 {
            let step = count.min(self.fill_buf()?.len() as u64);
            if step == 0 {
                return Err(cut_short());
            }
            self.consume(step as usize);
            count -= step;
        }
        Ok(())
    }
}

/// Old tars have no magic number, so a header's checksum is the test.
pub fn is_start(bytes: &[u8]) -> bool {
    bytes.first_chunk().is_some_and(has_valid_checksum)
}

fn has_valid_checksum(block: &[u8; BLOCK]) -> bool {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    let expected = sum(&block[..148]) + sum(&[b' '; 8]) + sum(&block[156..]);
    Header::from_byte_slice(block)
        .cksum()
        .is_ok_and(|stored| stored == expected)
}

pub fn walk(input: &mut impl Input, limits: Limits, visit: &mut Visitor) -> io::Result<()> {
    // Extension headers and padding are not files, so they need a bound of their own.
    let header_limit = limits
        .entries
        .saturating_mul(8 << 10)
        .saturating_add(16 << 20);
    let mut header_bytes = 0;
    let mut overrides = Overrides::default();
    let mut block = [0; BLOCK];
    let mut is_first = true;
    loop {
        if is_first {
            read_first_block(input, &mut block)?;
        } else {
            input.read_exact(&mut block)?;
        }
        if block == [0; BLOCK] {
            return expect_zeros(input, header_limit);
        }
        if !has_valid_checksum(&block) {
            return Err(if is_first {
                not_a_tar()
            } else {
                damaged("a tar header fails its checksum")
            });
        }
        is_first = false;
        let header = Header::from_byte_slice(&block);
        let flag = header.entry_type().as_byte();
        if !matches!(flag, b'L' | b'K' | b'x' | b'X' | b'g' | b'V') {
            let member = describe(header, std::mem::take(&mut overrides))?;
            let size = member.size;
            let mut content = input.take(size);
            visit(member, &mut content)?;
            let unread = content.limit();
            input.skip(unread.saturating_add(padding(size)))?;
            continue;
        }
        let size = stored_size(header)?;
        if size > LARGEST_EXTENSION {
            return Err(too_large(format!(
                "A tar header is over the limit of {}.",
                in_units(LARGEST_EXTENSION)
            )));
        }
        header_bytes += BLOCK as u64 + size;
        if header_bytes > header_limit {
            return Err(too_large(format!(
                "The tar headers are over the limit of {}.",
                in_units(header_limit)
            )));
        }
        let mut body = vec![0; size as usize];
        input.read_exact(&mut body)?;
        input.skip(padding(size))?;
        overrides.apply(flag, &body)?;
    }
}

/// Tells a small gzipped file, which ends cleanly, from a broken gzip stream, which gives an error
/// of its own.
fn read_first_block(input: &mut impl Input, block: &mut [u8; BLOCK]) -> io::Result<()> {
    let count = io::copy(&mut input.take(BLOCK as u64), &mut block.as_mut_slice())?;
    if count == BLOCK as u64 {
        Ok(())
    } else {
        Err(not_a_tar())
    }
}

fn describe(header: &Header, overrides: Overrides) -> io::Result<Member> {
    let name =
        decode_unmarked(&overrides.name.unwrap_or_else(|| header.path_bytes().into())).into_owned();
    let size = overrides.size.map_or_else(|| stored_size(header), Ok)?;
    let (kind, size) = match header.entry_type().as_byte() {
        b'0' | b'\0' | b'7' => (Kind::File, size),
        // No content follows these, whatever their size field says.
        b'5' => (Kind::Folder, 0),
        b'1' | b'2' => (Kind::Link, 0),
        b'3' | b'4' | b'6' => (Kind::Special, 0),
        b'S' => return Err(sparse()),
        _ => (Kind::Special, size),
    };
    Ok(Member { name, kind, size })
}

fn stored_size(header: &Header) -> io::Result<u64> {
    header
        .entry_size()
        .map_err(|_| damaged("a tar header has no valid size"))
}

fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK as u64
}

fn not_a_tar() -> io::Error {
    unreadable(
        "The file is compressed with gzip but holds no tar archive. Pack it as a zip, tar or \
         tar.gz.",
    )
}

pub(super) fn sparse() -> io::Error {
    unreadable(
        "The tar holds a sparse file, which we cannot read. Pack it without --sparse, or as a zip.",
    )
}
