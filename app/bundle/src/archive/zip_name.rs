//! Decodes a zip entry's name, which tools store in UTF-8 or a code page, with or without saying
//! which.

use std::borrow::Cow;

use crate::{path::canonical, text::decode_unmarked};

const UNIX: u8 = 3;
/// The upper half of code page 437, the zip format's default.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

pub fn decode<'a>(raw: &'a [u8], unicode_extra: Option<&'a [u8]>, made_on: u8) -> Cow<'a, str> {
    let name = match str::from_utf8(raw) {
        Ok(name) => name.into(),
        Err(_) if made_on == UNIX => decode_unmarked(raw),
        Err(_) => raw.iter().map(|&byte| from_cp437(byte)).collect(),
    };
    match unicode_extra.and_then(|extra| unicode_name(raw, extra)) {
        // A harmless second name must not hide a first one that escapes.
        Some(unicode) if canonical(&name).is_some() => unicode.into(),
        _ => name,
    }
}

fn from_cp437(byte: u8) -> char {
    byte.checked_sub(128)
        .and_then(|index| CP437.chars().nth(index.into()))
        .unwrap_or(byte.into())
}

/// Info-ZIP's Unicode Path field, which only counts while its CRC is that of the stored name.
fn unicode_name<'a>(raw: &[u8], extra: &'a [u8]) -> Option<&'a str> {
    let mut crc = flate2::Crc::new();
    crc.update(raw);
    str::from_utf8(
        extra
            .strip_prefix(&[1])?
            .strip_prefix(&crc.sum().to_le_bytes())?,
    )
    .ok()
}
