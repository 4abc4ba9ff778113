//! Where settings come from: the environment, and `.env`.

mod file;
mod spelling;

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use aether_core::{Error, Result, settings::Variables, text::wording};

pub struct Environment {
    pub variables: Variables,
    /// For the log, which cannot start before the settings are read.
    pub warnings: Vec<String>,
}

/// The environment wins over `.env`.
pub fn read() -> Result<Environment> {
    let mut outer = Variables::new();
    for (name, value) in env::vars_os() {
        if let (Ok(name), Ok(value)) = (name.into_string(), value.into_string()) {
            outer.insert(name, value);
        }
    }
    let Environment {
        mut variables,
        mut warnings,
    } = from_file(&outer)?;
    warnings.extend(outer.keys().filter_map(|name| spelling::doubt(name)));
    variables.extend(outer);
    Ok(Environment {
        variables,
        warnings,
    })
}

fn from_file(outer: &Variables) -> Result<Environment> {
    let here = Path::new(".env");
    if fs::symlink_metadata(here).is_ok() && !here.is_dir() {
        return parse(here, outer);
    }
    let Some(folder) = packaged_folder() else {
        return file::parse("", outer);
    };
    let mut found = parse(&folder.join(".env"), outer)?;
    // These are meant as the service, which runs in that folder, would take them.
    for name in ["DATA_DIR", "WORDING_DIR"] {
        if let Some(path) = found.variables.get_mut(name).filter(|it| !it.is_empty()) {
            *path = folder.join(&*path).to_string_lossy().into_owned();
        }
    }
    Ok(found)
}

/// `/etc/aether`, for the binary at `/usr/bin/aether` alone: a build that is being tried on the
/// same machine must not find the live shop.
fn packaged_folder() -> Option<PathBuf> {
    let binary = env::current_exe().ok()?;
    let root = binary.ancestors().nth(3)?;
    let folder = root.join("etc/aether");
    (binary.ends_with("usr/bin/aether") && folder.is_dir()).then_some(folder)
}

fn parse(path: &Path, outer: &Variables) -> Result<Environment> {
    let refusal = |why: String| Error::invalid("settings", format!("{} {why}", path.display()));
    let advice = if path.is_absolute() {
        " Run commands as `sudo -u aether aether ...`."
    } else {
        ""
    };
    let bytes =
        fs::read(path).map_err(|error| refusal(format!("cannot be read: {error}.{advice}")))?;
    let text = wording::decode(&bytes).ok_or_else(|| refusal("must be saved as UTF-8.".into()))?;
    file::parse(&text, outer)
}
