//! Reads `.env` as people write it: a value means what it looks like.

use std::collections::HashMap;

use aether_core::{Error, Result, settings::Variables};

use super::{Environment, spelling};

/// How the first line that an earlier `aether stripe setup` printed begins. Appended to a file
/// with no last line end, it ran on from the last value.
const RUN_ON: [&str; 3] = ["# found ", "# created ", "# would create "];

/// No error or warning quotes a value, since it may be a secret.
pub fn parse(text: &str, outer: &Variables) -> Result<Environment> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut variables = Variables::new();
    let mut warnings = Vec::new();
    let mut last_set = HashMap::new();
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let Some((name, value)) = setting(line, outer) else {
            let message =
                format!("Line {number} of .env must read NAME=value, with any quotes closed.");
            return Err(Error::invalid("settings", message));
        };
        if !spelling::is_known(&name) {
            warnings.push(unknown(&name, number));
        } else if let Some(earlier) = last_set.insert(name.clone(), number) {
            warnings.push(format!(
                "{name} is set on line {earlier} of .env and again on line {number}. \
                 The later one counts."
            ));
        }
        if let Some(doubt) = doubt(&name, &value, line) {
            warnings.push(format!("{name}, on line {number} of .env, {doubt}."));
        }
        variables.insert(name, value);
    }
    Ok(Environment {
        variables,
        warnings,
    })
}

/// Where a line can be taken in two ways, says which was taken.
fn doubt(name: &str, value: &str, line: &str) -> Option<&'static str> {
    let after_hash = line.split_once(" #").map_or("", |(_, after)| after);
    let written = line
        .split_once('=')
        .map_or("", |(_, written)| written.trim());
    let is_bare = !value.is_empty() && written.starts_with(value);
    let is_cut = is_bare && !value.contains('#');
    if is_cut && after_hash.starts_with(|first: char| first.is_ascii_digit()) {
        Some("ends at its #, which begins a comment. Put the value in quotes to keep the rest")
    } else if name.ends_with("_DIR") && value.starts_with(['~', '$']) {
        Some("names a folder that begins with ~ or $, which stand for themselves. Write it in full")
    } else {
        None
    }
}

fn unknown(name: &str, line: usize) -> String {
    let is_a_name = |byte: u8| byte.is_ascii_alphanumeric() || b"_- ".contains(&byte);
    let ignored = "is not a setting, and is ignored";
    match spelling::nearest(name, name.len() / 4) {
        Some(meant) => format!("{name}, on line {line} of .env, {ignored}. Did you mean {meant}?"),
        // A key that was pasted on a line of its own may end in `=`.
        None if name.len() > 31 || !name.bytes().all(is_a_name) => {
            format!("Line {line} of .env {ignored}.")
        }
        None => format!("{name}, on line {line} of .env, {ignored}."),
    }
}

fn setting(line: &str, outer: &Variables) -> Option<(String, String)> {
    let (name, written) = line.split_once('=')?;
    let name = match name.split_once(char::is_whitespace) {
        Some(("export", name)) => name,
        _ => name,
    };
    let name = name.trim().to_uppercase();
    let value = match written.trim_start().chars().next() {
        Some('"') if name == "SECRET_KEY" => key_as_first_read(written)?,
        Some('#') if name != "SECRET_KEY" && is_only_a_comment(written) => String::new(),
        Some(quote @ ('"' | '\'')) => quoted(written.trim(), quote, quote, outer)?,
        Some('“') => quoted(written.trim(), '“', '”', outer).unwrap_or_else(|| bare(written)),
        _ => bare(written),
    };
    Some((name, value))
}

/// `NAME= #todo`, and not `NAME = #1 shop`.
fn is_only_a_comment(written: &str) -> bool {
    let after_hash = written.trim_start().trim_start_matches('#');
    written.starts_with(char::is_whitespace) && after_hash.starts_with(char::is_alphabetic)
}

/// The key can never change, so neither can the way in which `$` and `\` are read in it.
fn key_as_first_read(written: &str) -> Option<String> {
    let line = format!("SECRET_KEY={}", written.trim());
    let (_, key) = dotenvy::from_read_iter(line.as_bytes()).next()?.ok()?;
    Some(key)
}

/// Spaces and dollar signs stand as they are. A `#` begins a comment only after a space.
fn bare(written: &str) -> String {
    let value = written.trim();
    let begins_comment = |at: &usize| {
        let (before, comment) = value.split_at(*at);
        before.ends_with(char::is_whitespace)
            || (before.is_empty() && comment.starts_with("# "))
            || RUN_ON.iter().any(|words| comment.starts_with(words))
    };
    let mut hashes = value.match_indices('#').map(|(at, _)| at);
    let end = hashes.find(begins_comment).unwrap_or(value.len());
    value[..end].trim_end().to_owned()
}

/// None when the quote is not closed.
fn quoted(written: &str, open: char, close: char, outer: &Variables) -> Option<String> {
    let mut rest = written.strip_prefix(open)?;
    let mut value = String::new();
    loop {
        let next = rest.chars().next()?;
        rest = &rest[next.len_utf8()..];
        if next == close {
            break;
        }
        let special = (open == '"').then(|| special(next, rest, outer)).flatten();
        match special {
            Some((meaning, after)) => {
                value.push_str(meaning);
                rest = after;
            }
            None => value.push(next),
        }
    }
    let rest = rest.trim_start();
    if rest.is_empty() || rest.starts_with('#') {
        return Some(value);
    }
    // The quotes are part of `"Ann, Bo" <shop@example.com>`, and only the inner one of `'Ann's'`.
    let whole = bare(written);
    let inner = whole
        .strip_prefix(open)
        .and_then(|it| it.strip_suffix(close));
    Some(inner.unwrap_or(&whole).to_owned())
}

/// Within double quotes: an escape, or a variable that the environment has. Gives its meaning and
/// what follows it.
fn special<'a, 'b>(first: char, rest: &'a str, outer: &'b Variables) -> Option<(&'b str, &'a str)> {
    match first {
        '\\' => {
            let meaning = match rest.chars().next()? {
                '"' => "\"",
                '\'' => "'",
                '\\' => "\\",
                '$' => "$",
                'n' => "\n",
                _ => return None,
            };
            Some((meaning, &rest[1..]))
        }
        '$' => {
            let ends_name = |next: char| !next.is_ascii_alphanumeric() && next != '_';
            let (name, after) = match rest.strip_prefix('{') {
                Some(braced) => braced.split_once('}')?,
                None => rest.split_at(rest.find(ends_name)?),
            };
            Some((outer.get(name)?.as_str(), after))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_means_what_it_looks_like() {
        let outer = Variables::from([("HOST".into(), "mail".into())]);
        for (line, meant) in [
            ("A = Ann's $5 shop # a note", "Ann's $5 shop"),
            ("export\tA=one\t# a note", "one"),
            ("A= # a note", ""),
            ("A= #todo", ""),
            ("A = #1 shop", "#1 shop"),
            ("A=#1 shop", "#1 shop"),
            ("A=C# Shop", "C# Shop"),
            ("A=smtp://u:p#ss@host", "smtp://u:p#ss@host"),
            (
                "A=a@example.com# created product Quick Take",
                "a@example.com",
            ),
            (r##"A="one two"# found product Quick Take"##, "one two"),
            (r#"A="smtp://u:pa$word@${HOST}""#, "smtp://u:pa$word@mail"),
            (r#"A="$HOST \$HOST""#, "mail $HOST"),
            (r#"A="C:\shop\data""#, r"C:\shop\data"),
            (
                r#"A="the \"best\" # shop" # a note"#,
                r#"the "best" # shop"#,
            ),
            (
                r#"A="Ann, Bo" <a@example.com>"#,
                r#""Ann, Bo" <a@example.com>"#,
            ),
            (r"A='$HOST \n'", r"$HOST \n"),
            ("A='Ann's shop'", "Ann's shop"),
            ("A=“Ann’s shop”", "Ann’s shop"),
        ] {
            let read = setting(line, &outer);
            assert_eq!(read, Some(("A".into(), meant.into())), "{line}");
        }
        assert_eq!(setting(r#"A="open"#, &outer), None);
        assert_eq!(setting("A: b", &outer), None);
    }

    #[test]
    fn a_quoted_key_is_read_as_it_always_was() {
        let (_, key) = setting(r#"SECRET_KEY="abc${NOT_SET}def""#, &Variables::new()).unwrap();
        assert_eq!(key, "abcdef");
    }
}
