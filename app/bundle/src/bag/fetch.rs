//! `fetch.txt` (section 2.2.3). Nothing is fetched, so every file it names must already be in the
//! bag.

use super::manifest::{BLANKS, Scope, resolve};
use crate::{reason::Reason, rules::Context, text::Line};

pub const NAME: &str = "fetch.txt";

pub fn take_line(line: Line, is_current: bool, context: &mut Context) {
    if line.is_whole && line.text.trim().is_empty() {
        return;
    }
    match path_of(line.text).filter(|_| line.is_whole) {
        Some(path) => {
            resolve(path, NAME, Scope::Payload, is_current, context);
        }
        None => {
            let problem = format_args!("has no URL, length and path on line {}", line.number);
            context.findings.add(Reason::LineMalformed, NAME, problem);
        }
    }
}

fn path_of(line: &str) -> Option<&str> {
    let (url, rest) = line.split_once(BLANKS)?;
    let (length, path) = rest.trim_start_matches(BLANKS).split_once(BLANKS)?;
    let (scheme, _) = url.split_once(':')?;
    let is_absolute = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let is_length = length == "-" || length.bytes().all(|byte| byte.is_ascii_digit());
    Some(path.trim_start_matches(BLANKS))
        .filter(|path| is_absolute && is_length && !path.is_empty())
}
