//! The folders that the settings name.

use std::{fs, path::Path};

use crate::{Error, Result};

/// Only the user who runs the shop can read it.
pub fn make_private_folder(folder: &Path) -> Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    let made = builder.recursive(true).create(folder);
    made.map_err(|error| {
        Error::fault(format!(
            "DATA_DIR must be a folder that can be written: {}: {error}",
            folder.display()
        ))
    })
}
