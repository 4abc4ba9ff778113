//! The one spelling in which archive entries and manifest lines are compared.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Forward slashes, composed accents and no empty or `.` parts. `None` if the path could leave the
/// bundle.
pub fn canonical(path: &str) -> Option<String> {
    let has_drive = matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic());
    if has_drive || path.starts_with(['/', '\\']) || path.contains('\0') {
        return None;
    }
    let mut joined = String::with_capacity(path.len());
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => continue,
            ".." => return None,
            "~" if joined.is_empty() => return None,
            _ if joined.is_empty() => {}
            _ => joined.push('/'),
        }
        joined.push_str(part);
    }
    Some(if is_composed(&joined) {
        joined
    } else {
        joined.nfc().collect()
    })
}

pub fn is_composed(path: &str) -> bool {
    path.is_ascii() || is_nfc(path)
}

/// Equal for names that a case-insensitive disk would store as one.
pub fn folded(name: &str) -> String {
    name.nfc().collect::<String>().to_lowercase()
}

/// Splits into the folder, with its final slash, and the last part.
pub fn split(path: &str) -> (&str, &str) {
    path.split_at(path.rfind('/').map_or(0, |slash| slash + 1))
}

/// Text from an upload made fit for a page, a terminal and a database.
pub fn printable(text: &str) -> String {
    const SHOWN: usize = 300;
    let mut shown = String::new();
    for (count, c) in text.chars().enumerate() {
        if count == SHOWN {
            shown.push('…');
            break;
        }
        let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders_text {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}
