//! Checks on what people type into fields.

use crate::{Error, Result, values::money::grouped};

/// Text that is passed on as it is.
pub fn within(field: &'static str, name: &str, text: &str, most: usize) -> Result<()> {
    let length = text.chars().count();
    if length > most {
        let length = grouped(length as i64);
        let most = grouped(most as i64);
        return Err(Error::invalid(
            field,
            format!("The {name} has {length} characters; the limit is {most}."),
        ));
    }
    if text.contains('\0') {
        return Err(Error::invalid(
            field,
            format!("The {name} contains a NUL character. Remove it and try again."),
        ));
    }
    Ok(())
}

/// Text that must say something; it comes back trimmed.
pub fn required(field: &'static str, name: &str, text: &str, most: usize) -> Result<String> {
    let text = text.trim();
    if text.is_empty() {
        return Err(Error::invalid(
            field,
            format!("The {name} is empty. Please fill it in."),
        ));
    }
    within(field, name, text, most)?;
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n")
    } else {
        text.into()
    })
}

/// A whole number, with or without separators between its thousands.
pub fn number(
    field: &'static str,
    text: &str,
    range: std::ops::RangeInclusive<i64>,
) -> Result<i64> {
    let groups: Vec<&str> = text
        .trim()
        .split([',', ' ', '_', '\u{a0}', '\u{202f}'])
        .collect();
    let in_thousands = groups.iter().skip(1).all(|group| group.len() == 3);
    groups
        .concat()
        .parse()
        .ok()
        .filter(|number| in_thousands && range.contains(number))
        .ok_or_else(|| {
            Error::invalid(
                field,
                format!(
                    "Enter a whole number from {} to {}.",
                    grouped(*range.start()),
                    grouped(*range.end())
                ),
            )
        })
}

/// As [`number`], where an empty field means none.
pub fn optional_number(
    field: &'static str,
    text: &str,
    range: std::ops::RangeInclusive<i64>,
) -> Result<Option<i64>> {
    if text.trim().is_empty() {
        Ok(None)
    } else {
        number(field, text, range).map(Some)
    }
}

/// Whether text could be an id of ours or of Stripe's. Anything else need not be looked up.
pub fn is_id(text: &str) -> bool {
    (1..=255).contains(&text.len())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
}

/// Takes out what names a person or opens their page: email addresses, and the ids of Checkout
/// Sessions.
pub fn without_secrets(text: &str) -> String {
    let word = |word: &'_ str| {
        let is_secret = word.trim_start_matches('@').contains('@')
            || word.contains("cs_test_")
            || word.contains("cs_live_");
        if is_secret {
            format!("(removed){}", &word[word.trim_end().len()..])
        } else {
            word.to_owned()
        }
    };
    text.split_inclusive(char::is_whitespace)
        .map(word)
        .collect()
}
