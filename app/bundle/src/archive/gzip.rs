//! Decompresses gzip as tools write it: possibly in several members, possibly padded with zeros.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;

use crate::error::damaged;

pub const MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Each member costs a new decoder, however little it holds. Block-wise compressors stay well below
/// this.
const MOST_MEMBERS: u32 = 1_000_000;

pub struct Gunzip<R> {
    member: Option<GzDecoder<R>>,
    members: u32,
}

impl<R: BufRead> Gunzip<R> {
    pub fn new(input: R) -> Self {
        Self {
            member: Some(GzDecoder::new(input)),
            members: 1,
        }
    }

    fn after_member(&mut self, mut input: R) -> io::Result<()> {
        if input.fill_buf()?.first() == Some(&MAGIC[0]) {
            self.members += 1;
            if self.members > MOST_MEMBERS {
                return Err(damaged("it is compressed in too many pieces"));
            }
            self.member = Some(GzDecoder::new(input));
            return Ok(());
        }
        // bsdtar pads compressed output to a whole block when it writes to a pipe.
        expect_zeros(&mut input, u64::MAX)
    }
}

impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            }
            if let Some(finished) = self.member.take() {
                self.after_member(finished.into_inner())?;
            }
        }
        Ok(0)
    }
}

/// Reads to the end, where anything but padding could be files that another tool would unpack.
pub fn expect_zeros(input: &mut dyn BufRead, mut allowed: u64) -> io::Result<()> {
    loop {
        let rest = input.fill_buf()?;
        let count = rest.len();
        if count == 0 {
            return Ok(());
        }
        if count as u64 > allowed || rest.iter().any(|&byte| byte != 0) {
            return Err(damaged("more data follows its end"));
        }
        allowed -= count as u64;
        input.consume(count);
    }
}
