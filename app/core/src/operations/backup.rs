//! A backup of a shop on SQLite: one tar file with the database, the generated key, the wording and
//! the bundles.

use std::{
    fs::{self, DirEntry, File},
    io::{self, ErrorKind, Read},
    path::Path,
};

use tempfile::{NamedTempFile, TempDir};
use tokio::task::spawn_blocking;

use crate::{
    Context, Error, Result, Shop,
    books::recovery,
    db::{Db, Engine},
    services::bundle_store,
    settings::{Mode, Settings, make_private_folder},
    shop::{KEY_FILE, key_check},
    values::secrets::Vault,
};

type Archive<'a> = tar::Builder<&'a File>;

const SANDBOX_FILE: &str = "sandbox.state";
/// How the name of a folder begins in which a backup is being made.
pub(super) const UNFINISHED: &str = ".unfinished-backup-";

/// The database is copied first. A bundle is stored before the row that uses it, so none that the
/// copy needs is missed.
pub async fn write(shop: &Shop, to: &Path) -> Result<()> {
    if shop.db.engine == Engine::Postgres {
        return Err(Error::conflict(
            "This shop is on PostgreSQL. Back it up with pg_dump, as docs/operations.md shows.",
        ));
    }
    // The work is done beside the backup, so that one can be saved from a full disk to another.
    let to = std::path::absolute(to)?;
    if is_the_shops_own(&shop.settings, &to) {
        return Err(Error::conflict(format!(
            "{} is one of the shop's own files. Give the backup another name, such as shop.tar.",
            to.display()
        )));
    }
    let scratch =
        scratch_in(to.parent().unwrap_or(&to)).map_err(|error| unwritable(&to, &error))?;
    let database = scratch.path().join("copy.db");
    let copied = shop.db.copy_to(&database).await;
    copied.context("copying the database")?;

    let file = NamedTempFile::new_in(scratch.path()).map_err(|error| unwritable(&to, &error))?;
    let packer = shop.clone();
    let packed = spawn_blocking(move || {
        pack(&packer.settings, &database, file.as_file())?;
        fs::remove_file(database).map(|()| file)
    });
    let file = packed.await?.map_err(|error| unwritable(&to, &error))?;

    // The backup takes its name only when it is whole and sound.
    check(shop, file.path()).await?;
    file.persist(&to)
        .map_err(|failure| unwritable(&to, &failure.error))?;
    Ok(())
}

fn is_the_shops_own(settings: &Settings, file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let folder = file.parent().and_then(|folder| folder.canonicalize().ok());
    let is_in_data = folder == settings.place.data_dir.canonicalize().ok();
    let is_a_database = |mode: &Mode| {
        let ending = name.strip_prefix(&format!("{mode}.db"));
        matches!(ending, Some("" | "-wal" | "-shm"))
    };
    let is_state =
        [KEY_FILE, SANDBOX_FILE].contains(&&*name) || Mode::ALL.iter().any(is_a_database);
    name == ".env" || (is_in_data && is_state)
}

/// Only the user who runs the shop can read it.
pub(super) fn scratch_in(folder: &Path) -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix(UNFINISHED).tempdir_in(folder)
}

/// Opens a backup as a restore would: it is whole, its database is sound, and its key opens that.
pub async fn check(shop: &Shop, backup: &Path) -> Result<()> {
    let checking = async {
        let scratch = scratch_in(backup.parent().unwrap_or(backup))?;
        let (file, folder) = (File::open(backup)?, scratch.path().to_owned());
        if !spawn_blocking(move || unpack_whole(file, &folder)).await?? {
            return Err(Error::fault("it is cut short"));
        }
        let database = scratch.path().join(format!("{}.db", shop.settings.mode));
        let wanted = Db::examine_copy(&database).await?;
        let held = match shop.settings.secret_key {
            Some(_) => key_check(&shop.vault),
            None => {
                let key = fs::read_to_string(scratch.path().join(KEY_FILE)).unwrap_or_default();
                key_check(&Vault::new(key.trim()))
            }
        };
        if held != wanted {
            return Err(Error::fault(format!(
                "{KEY_FILE} in DATA_DIR is missing, or is not the key of this database"
            )));
        }
        Ok(())
    };
    checking.await.context("the backup failed its check")
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Error::conflict(format!("{} cannot be written: {error}.", path.display()))
}

fn pack(settings: &Settings, database: &Path, file: &File) -> io::Result<()> {
    let mut archive = Archive::new(file);
    archive.append_path_with_name(database, format!("{}.db", settings.mode))?;
    let generated_key = settings.secret_key.is_none().then_some(KEY_FILE);
    for name in generated_key.into_iter().chain([SANDBOX_FILE]) {
        let path = settings.place.data_dir.join(name);
        append_if_there(&mut archive, &path, Path::new(name))?;
    }
    if let Some(bundles) = bundle_store::folder(settings) {
        let name = format!("{}-bundles", settings.mode);
        append_folder(&mut archive, &bundles, &name)?;
    }
    append_folder(&mut archive, &settings.wording_dir, "wording")?;
    archive.into_inner()?.sync_all()
}

/// A folder that is not there adds nothing.
fn append_folder(archive: &mut Archive, folder: &Path, name: &str) -> io::Result<()> {
    let Ok(entries) = fs::read_dir(folder) else {
        return Ok(());
    };
    for entry in entries {
        let entry = entry?;
        let file_name = entry.file_name();
        // The store writes an object under a name with a `#`, and renames it when it is whole.
        if !file_name.to_string_lossy().contains('#') {
            append_if_there(archive, &entry.path(), &Path::new(name).join(file_name))?;
        }
    }
    Ok(())
}

/// A file that is still growing is taken as long as it was when it was opened.
fn append_if_there(archive: &mut Archive, path: &Path, name: &Path) -> io::Result<()> {
    let file = match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        opened => opened?,
    };
    let metadata = file.metadata()?;
    if !metadata.is_file() {
        return Ok(());
    }
    let mut header = tar::Header::new_gnu();
    header.set_metadata(&metadata);
    archive.append_data(&mut header, name, file.take(metadata.len()))
}

/// Never overwrites: `data_dir` must be new or empty. Nothing appears there unless the whole backup
/// could be read, and its database is sound.
pub async fn restore(from: &Path, data_dir: &Path) -> Result<()> {
    let file = File::open(from).map_err(|error| {
        let message = format!("{} cannot be opened: {error}.", from.display());
        Error::invalid("file", message)
    })?;
    make_private_folder(data_dir)?;
    let restored = unpack(from, file, data_dir).await;
    restored.with_context(|| format!("restoring into {}", data_dir.display()))
}

async fn unpack(from: &Path, file: File, data_dir: &Path) -> Result<()> {
    // A new disk has this one folder.
    if entries(data_dir)?
        .iter()
        .any(|entry| entry.file_name() != "lost+found")
    {
        return Err(Error::conflict(format!(
            "DATA_DIR ({}) is not empty. \
             Stop the shop and move it aside, or restore into a new one.",
            data_dir.display()
        )));
    }
    let scratch = tempfile::tempdir_in(data_dir)?;
    let is_whole = unpack_whole(file, scratch.path())?;
    let unpacked = entries(scratch.path())?;
    let Some(database) = unpacked.iter().find(|entry| is_whole && is_database(entry)) else {
        let message = format!(
            "{} is cut short, or is not a file that `aether backup` made.",
            from.display()
        );
        return Err(Error::invalid("file", message));
    };
    if let Err(error) = Db::examine_copy(&database.path()).await {
        let message = format!(
            "{} failed its check: {error}. Use another backup.",
            from.display()
        );
        return Err(Error::invalid("file", message));
    }
    File::create(data_dir.join(recovery::MARKER))?;
    for entry in unpacked {
        fs::rename(entry.path(), data_dir.join(entry.file_name()))?;
    }
    Ok(())
}

/// Unpacking stops at the first of the two empty blocks that end a tar file. One that was cut
/// between two entries unpacks too, but has nothing left over.
fn unpack_whole(file: File, folder: &Path) -> io::Result<bool> {
    let mut archive = tar::Archive::new(file);
    match archive.unpack(folder) {
        Ok(()) => Ok(io::copy(&mut archive.into_inner(), &mut io::sink())? > 0),
        Err(error) if error.kind() == ErrorKind::StorageFull => Err(ErrorKind::StorageFull.into()),
        Err(_) => Ok(false),
    }
}

fn entries(folder: &Path) -> io::Result<Vec<DirEntry>> {
    fs::read_dir(folder)?.collect()
}

fn is_database(entry: &DirEntry) -> bool {
    entry.path().extension().is_some_and(|end| end == "db")
}
