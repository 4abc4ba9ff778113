//! A backup of a shop on SQLite: one tar file with the database, the generated key, the wording and
//! the bundles.

use std::{
    fs::{self, File},
    io::{self, ErrorKind},
    path::Path,
};

use crate::{
    Error, Result, Shop, db::Engine, services::bundle_store, settings::make_private_folder,
    shop::KEY_FILE,
};

/// The database is copied first. A bundle is stored before the row that uses it, so none that the
/// copy needs is missed.
pub async fn write(shop: &Shop, to: &Path) -> Result<()> {
    if shop.db.engine == Engine::Postgres {
        return Err(Error::conflict(
            "This shop is on PostgreSQL. Back it up with pg_dump, as docs/operations.md shows.",
        ));
    }
    let (settings, to) = (&shop.settings, std::path::absolute(to)?);
    let scratch = tempfile::tempdir_in(&settings.place.data_dir)?;
    let copy = scratch.path().join("copy.db");
    shop.db.copy_to(&copy).await?;
    let unwritable =
        |error: io::Error| Error::conflict(format!("{} cannot be written: {error}.", to.display()));
    let file = tempfile::NamedTempFile::new_in(to.parent().unwrap_or(&to)).map_err(unwritable)?;
    let mut archive = tar::Builder::new(file.as_file());
    archive.append_path_with_name(&copy, format!("{}.db", settings.mode))?;
    for name in [KEY_FILE, "sandbox.state"] {
        append_if_there(
            &mut archive,
            &settings.place.data_dir.join(name),
            Path::new(name),
        )?;
    }
    let folders = [
        (
            bundle_store::folder(settings),
            format!("{}-bundles", settings.mode),
        ),
        (Some(settings.wording_dir.clone()), "wording".into()),
    ];
    for (folder, name) in folders {
        for entry in folder
            .and_then(|folder| fs::read_dir(folder).ok())
            .into_iter()
            .flatten()
        {
            let entry = entry?;
            // The store writes an object under a name with a `#`, and renames it when it is whole.
            if !entry.file_name().to_string_lossy().contains('#') {
                append_if_there(
                    &mut archive,
                    &entry.path(),
                    &Path::new(&name).join(entry.file_name()),
                )?;
            }
        }
    }
    archive.into_inner()?.sync_all()?;
    file.persist(&to)
        .map(drop)
        .map_err(|failure| unwritable(failure.error))
}

/// A file that is still growing is taken as long as it was when it was opened.
fn append_if_there(archive: &mut tar::Builder<&File>, path: &Path, name: &Path) -> io::Result<()> {
    let file = match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        opened => opened?,
    };
    let (metadata, mut header) = (file.metadata()?, tar::Header::new_gnu());
    header.set_metadata(&metadata);
    if metadata.is_file() {
        archive.append_data(&mut header, name, io::Read::take(file, metadata.len()))
    } else {
        Ok(())
    }
}

/// Never overwrites: `data_dir` must be new or empty. Nothing appears there unless the whole backup
/// could be read.
pub fn restore(from: &Path, data_dir: &Path) -> Result<()> {
    let refuse = |why: String| Error::invalid("file", format!("{} {why}.", from.display()));
    let file = File::open(from).map_err(|error| refuse(format!("cannot be opened: {error}")))?;
    make_private_folder(data_dir)?;
    if fs::read_dir(data_dir)?.next().is_some() {
        let folder = data_dir.display();
        return Err(Error::conflict(format!(
            "DATA_DIR ({folder}) is not empty. Stop the shop and move it aside, or restore into a new one."
        )));
    }
    let scratch = tempfile::tempdir_in(data_dir)?;
    let mut archive = tar::Archive::new(file);
    let is_whole = archive.unpack(scratch.path()).is_ok()
        && io::copy(&mut archive.into_inner(), &mut io::sink())? > 0;
    let entries = fs::read_dir(scratch.path())?.collect::<io::Result<Vec<_>>>()?;
    if !is_whole
        || !entries.iter().any(|entry| {
            entry
                .path()
                .extension()
                .is_some_and(|extension| extension == "db")
        })
    {
        return Err(refuse(
            "is cut short, or is not a file that `aether backup` made".into(),
        ));
    }
    Ok(entries
        .iter()
        .try_for_each(|entry| fs::rename(entry.path(), data_dir.join(entry.file_name())))?)
}
