//! Lists the files to pack, and refuses anything a check would later fail or warn about.

use std::{
    collections::HashSet,
    fs::{self, DirEntry},
    io,
    path::{Path, PathBuf},
};

use super::{CreateError, TAG_FILES, TOP};
use crate::{
    Limits,
    limits::{ALL_NAMES, LONGEST_NAME, in_units, with_commas},
    path::folded,
};

pub struct Item {
    pub path: PathBuf,
    /// Its path in the bag.
    pub name: String,
    pub size: u64,
}

/// Every file under `dir`, in order of name.
pub fn list(dir: &Path, limits: Limits) -> Result<Vec<Item>, CreateError> {
    if !fs::metadata(dir).map_err(unread(dir))?.is_dir() {
        return Err(CreateError::NotAFolder(dir.into()));
    }
    let mut items = Vec::new();
    let mut pending = vec![(dir.to_owned(), "data".to_owned())];
    while let Some((folder, prefix)) = pending.pop() {
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.map_err(unread(&folder))?;
        entries.sort_by_key(DirEntry::file_name);
        let mut siblings = HashSet::new();
        for entry in entries {
            let path = entry.path();
            let name = match bag_name(&entry, &prefix, &mut siblings) {
                Ok(name) => name,
                Err(problem) => return Err(CreateError::Name { path, problem }),
            };
            match entry.metadata().map_err(unread(&path))? {
                found if found.is_symlink() => return Err(CreateError::Link(path)),
                found if found.is_dir() => pending.push((path, name)),
                found if found.is_file() => items.push(Item {
                    path,
                    name,
                    size: found.len(),
                }),
                _ => return Err(CreateError::Special(path)),
            }
        }
        if items.len() as u64 + TAG_FILES > limits.entries {
            return Err(CreateError::TooLarge(format!(
                "{} entries",
                with_commas(limits.entries)
            )));
        }
    }
    if items.is_empty() {
        return Err(CreateError::Empty(dir.into()));
    }
    check_sizes(&items, limits)?;
    items.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(items)
}

fn bag_name(
    entry: &DirEntry,
    prefix: &str,
    siblings: &mut HashSet<String>,
) -> Result<String, &'static str> {
    let last = entry
        .file_name()
        .into_string()
        .map_err(|_| "is not valid Unicode")?;
    let name = format!("{prefix}/{last}");
    if last.contains('\\') {
        Err("has a backslash, which Windows reads as a folder separator")
    } else if !siblings.insert(folded(&last)) {
        Err("differs from another only in case or in how its accents are stored")
    } else if TOP.len() + name.len() > LONGEST_NAME {
        Err("is too long")
    } else {
        Ok(name)
    }
}

fn check_sizes(items: &[Item], limits: Limits) -> Result<(), CreateError> {
    if items
        .iter()
        .fold(0, |sum, item| item.size.saturating_add(sum))
        > limits.unpacked
    {
        return Err(CreateError::TooLarge(format!(
            "{} unpacked",
            in_units(limits.unpacked)
        )));
    }
    let tag_names = TAG_FILES * 32;
    if items
        .iter()
        .map(|item| (TOP.len() + item.name.len()) as u64)
        .sum::<u64>()
        + tag_names
        > ALL_NAMES
    {
        return Err(CreateError::TooLarge(format!(
            "{} for all its file names together",
            in_units(ALL_NAMES)
        )));
    }
    Ok(())
}

fn unread(path: &Path) -> impl FnOnce(io::Error) -> CreateError {
    |cause| CreateError::Read {
        path: path.into(),
        cause,
    }
}
