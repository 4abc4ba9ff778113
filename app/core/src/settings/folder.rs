//! The folders that the settings name.

use std::{fs, io, path::Path};

use crate::{Error, Result};

/// Only the user who runs the shop can read it.
pub fn private_folder(folder: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

/// As `private_folder`, for `DATA_DIR` or a folder in it.
pub fn make_private_folder(folder: &Path) -> Result<()> {
    private_folder(folder).map_err(|error| {
        Error::fault(format!(
            "DATA_DIR must be a folder that can be written: {}: {error}",
            folder.display()
        ))
    })
}
