//! Where settings come from, and where logs go.

use std::{env, fs, io};

use aether_core::{Error, Result, settings::Variables, text::wording};
use tracing_subscriber::EnvFilter;

/// The environment wins over `.env` in the current folder.
pub fn variables() -> Result<Variables> {
    let mut variables = match fs::read(".env") {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Variables::new(),
        Err(error) => {
            return Err(Error::invalid(
                "settings",
                format!(".env cannot be read: {error}."),
            ));
        }
        Ok(file) => parse(&file)?,
    };
    variables.extend(
        env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        }),
    );
    Ok(variables)
}

fn parse(file: &[u8]) -> Result<Variables> {
    let text = wording::decode(file)
        .ok_or_else(|| Error::invalid("settings", ".env must be saved as UTF-8."))?;
    let mut variables = Variables::new();
    for (line, number) in text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .lines()
        .map(str::trim)
        .zip(1..)
    {
        // The line itself is not quoted in the error, since it may hold a secret.
        let unreadable = || {
            Error::invalid(
                "settings",
                format!("Line {number} of .env must read NAME=value, with any quotes closed."),
            )
        };
        match line
            .split_once('=')
            .map(|(name, value)| (name.trim_start_matches("export ").trim(), value.trim()))
        {
            _ if line.is_empty() || line.starts_with('#') => {}
            // People write spaces and dollar signs without quotes, and mean them as they stand.
            Some((name, value)) if !value.starts_with(['"', '\'']) => {
                let value = if value.starts_with("# ") {
                    ""
                } else {
                    value.split(" #").next().unwrap_or(value)
                };
                variables.insert(name.to_uppercase(), value.into());
            }
            _ => {
                let (name, value) = dotenvy::from_read_iter(line.as_bytes())
                    .next()
                    .and_then(Result::ok)
                    .ok_or_else(unreadable)?;
                variables.insert(name.to_uppercase(), value);
            }
        }
    }
    Ok(variables)
}

/// One JSON object a line, on standard error. `RUST_LOG` sets the level of our own lines.
pub fn start_logging(variables: &Variables) {
    let wanted = variables.get("RUST_LOG").map_or("info", String::as_str);
    // Other crates never go below warnings: their detail may quote an address, a link or a question.
    let level = ["trace", "debug", "info", "warn", "error", "off"]
        .into_iter()
        .find(|level| wanted.to_lowercase().contains(level));
    let filter = EnvFilter::new(format!(
        "warn,tower_sessions=error,tower_sessions_core=off,aether={}",
        level.unwrap_or("info")
    ));
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_span_list(false)
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .init();
}
