//! Text as a reader sees it: wide letters narrowed, character references resolved, invisible
//! characters gone.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// The longest character reference that we resolve, such as `&ZeroWidthSpace;`.
const LONGEST_REFERENCE: usize = 16;

/// A character, and the bytes of the source that it came from.
#[derive(Clone, Copy)]
pub(super) struct Glyph {
    pub char: char,
    pub start: usize,
    pub end: usize,
}

pub(super) fn glyphs(text: &str) -> Vec<Glyph> {
    let mut glyphs = Vec::with_capacity(text.len());
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let (source, length) = reference(&text[start..]).unwrap_or((first, first.len_utf8()));
        let end = start + length;
        if source.is_ascii() || matches!(source, '™' | '℠') {
            glyphs.push(Glyph {
                char: source,
                start,
                end,
            });
        } else if !is_invisible(source) {
            glyphs.extend(source.nfkc().map(|char| Glyph { char, start, end }));
        }
        start = end;
    }
    glyphs
}

/// Where a character reference may have begun but not yet ended.
pub(super) fn unfinished_reference(text: &str) -> Option<usize> {
    let start = text.rfind('&')?;
    let rest = &text[start + 1..];
    (rest.len() < LONGEST_REFERENCE && rest.chars().all(|c| c.is_ascii_alphanumeric() || c == '#'))
        .then_some(start)
}

fn reference(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix('&')?;
    let name = &rest[..rest
        .bytes()
        .take(LONGEST_REFERENCE)
        .position(|byte| byte == b';')?];
    let char = match (name, name.strip_prefix('#')) {
        ("Phi" | "phi", _) => 'Φ',
        ("Omega" | "omega" | "ohm", _) => 'Ω',
        ("period", _) => '.',
        ("shy" | "zwj" | "zwnj" | "ZeroWidthSpace" | "NoBreak", _) => '\u{200b}',
        (_, Some(number)) => match number.strip_prefix(['x', 'X']) {
            Some(hex) => char::from_u32(u32::from_str_radix(hex, 16).ok()?)?,
            None => char::from_u32(number.parse().ok()?)?,
        },
        _ => return None,
    };
    Some((char, name.len() + 2))
}

fn is_invisible(char: char) -> bool {
    matches!(char, '\u{ad}' | '\u{34f}' | '\u{180e}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{206f}' | '\u{fe00}'..='\u{fe0f}' | '\u{feff}' | '\u{e0000}'..='\u{e01ef}')
}

/// Markdown that can sit within a word and leave it reading as one.
pub(super) fn is_markup(char: char) -> bool {
    matches!(char, '*' | '~' | '`' | '\\')
}

/// Scripts that put no spaces between words do not join a name to its neighbours.
pub(super) fn joins_words(char: char) -> bool {
    let spaced_script = char < '\u{e00}' || ('\u{1e00}'..'\u{2000}').contains(&char);
    spaced_script && (char.is_alphanumeric() || is_combining_mark(char))
}

pub(super) fn fold(char: char) -> char {
    char.to_lowercase().next().unwrap_or(char)
}
