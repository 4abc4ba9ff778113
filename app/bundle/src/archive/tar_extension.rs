//! GNU long names and pax records, which replace the name or size of the next tar member.

use std::io;

use super::{listing::name_too_long, tar::sparse};
use crate::{error::damaged, limits::LONGEST_NAME};

#[derive(Default)]
pub struct Overrides {
    pub name: Option<Vec<u8>>,
    pub size: Option<u64>,
}

impl Overrides {
    pub fn apply(&mut self, flag: u8, body: &[u8]) -> io::Result<()> {
        match flag {
            b'L' => self.set_name(body.split(|&byte| byte == 0).next().unwrap_or_default()),
            b'x' | b'X' => self.apply_pax(body),
            b'g' => {
                let mut global = Self::default();
                global.apply_pax(body)?;
                if global.name.is_some() || global.size.is_some() {
                    return Err(damaged("a global header gives every file one name or size"));
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn apply_pax(&mut self, mut body: &[u8]) -> io::Result<()> {
        let malformed = || damaged("a pax header is malformed");
        while !body.is_empty() {
            let (key, value) = take_record(&mut body).ok_or_else(malformed)?;
            match key {
                b"path" => self.set_name(value)?,
                b"size" => self.size = Some(number(value).ok_or_else(malformed)?),
                _ if key.starts_with(b"GNU.sparse.") => return Err(sparse()),
                _ => {}
            }
        }
        Ok(())
    }

    fn set_name(&mut self, name: &[u8]) -> io::Result<()> {
        if name.len() > LONGEST_NAME {
            return Err(name_too_long());
        }
        // Tools disagree on which of two names wins.
        if self
            .name
            .replace(name.to_vec())
            .is_some_and(|earlier| earlier != name)
        {
            return Err(damaged("one entry has two names"));
        }
        Ok(())
    }
}

/// A record is `<length> <key>=<value>\n`. The length counts all of it, so a value may hold
/// newlines.
fn take_record<'a>(body: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let space = body.iter().position(|&byte| byte == b' ')?;
    let record = body.split_off(..usize::try_from(number(&body[..space])?).ok()?)?;
    let pair = record.get(space + 1..)?.strip_suffix(b"\n")?;
    let equals = pair.iter().position(|&byte| byte == b'=')?;
    Some((&pair[..equals], &pair[equals + 1..]))
}

fn number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}
