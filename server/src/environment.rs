//! Where settings come from: the environment, and `.env` in the current folder.

use std::{env, fs, io};

use aether_core::{Error, Result, settings::Variables, text::wording};

/// The environment wins over `.env`.
pub fn variables() -> Result<Variables> {
    let mut variables = match fs::read(".env") {
        Ok(file) => parse(&file)?,
        Err(error) if error.kind() == io::ErrorKind::NotFound => Variables::new(),
        Err(error) => {
            let message = format!(".env cannot be read: {error}.");
            return Err(Error::invalid("settings", message));
        }
    };
    for (name, value) in env::vars_os() {
        if let (Ok(name), Ok(value)) = (name.into_string(), value.into_string()) {
            variables.insert(name, value);
        }
    }
    Ok(variables)
}

fn parse(file: &[u8]) -> Result<Variables> {
    let text = wording::decode(file)
        .ok_or_else(|| Error::invalid("settings", ".env must be saved as UTF-8."))?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut variables = Variables::new();
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.trim();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let Some((name, value)) = unquoted_setting(line).or_else(|| quoted_setting(line)) else {
            // The line itself is not in the error, since it may hold a secret.
            let message =
                format!("Line {number} of .env must read NAME=value, with any quotes closed.");
            return Err(Error::invalid("settings", message));
        };
        variables.insert(name.to_uppercase(), value);
    }
    Ok(variables)
}

/// People write spaces and dollar signs without quotes, and mean them as they stand.
fn unquoted_setting(line: &str) -> Option<(String, String)> {
    let (name, value) = line.split_once('=')?;
    let name = name.trim_start_matches("export ").trim();
    let value = value.trim();
    if value.starts_with(['"', '\'']) {
        return None;
    }
    let before_comment = if value.starts_with("# ") {
        ""
    } else {
        value.split(" #").next().unwrap_or(value)
    };
    Some((name.into(), before_comment.into()))
}

fn quoted_setting(line: &str) -> Option<(String, String)> {
    dotenvy::from_read_iter(line.as_bytes()).next()?.ok()
}
