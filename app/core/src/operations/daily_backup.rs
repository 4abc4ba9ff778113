//! The backup that a shop on SQLite makes of itself at each day's sweep.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use futures_util::TryStreamExt;
use jiff::civil::DateTime;
use object_store::{ObjectStore, ObjectStoreExt, buffered::BufWriter, local::LocalFileSystem};
use sha2::{Digest, Sha256};
use tokio::io::AsyncWriteExt;
use tokio_util::io::ReaderStream;
use url::Url;

use super::backup;
use crate::{
    Context, Error, Result, Shop,
    db::{Engine, sql},
    outbox::conditions::{self, Condition},
    services::bundle_store,
    settings::{Settings, private_folder},
    values::clock::{DAY, HOUR, SECOND, Time},
};

/// What follows the mode in a backup's name. Names sort by age.
const NAME: &str = "%Y-%m-%dT%H%M%SZ.tar";

/// Makes the day's backup, unless that is done. It has a task of its own, so that a large one
/// outlasts the time that the sweep is allowed.
pub async fn run(shop: &Shop) -> Result<()> {
    let shop = shop.clone();
    tokio::spawn(async move { make_if_due(&shop).await }).await?
}

/// Notices that no backup has succeeded for two days, as when the sweep itself is held up. A shop
/// that was switched off has an hour to make one.
pub async fn watch(shop: &Shop) -> Result<()> {
    if !is_wanted(shop) {
        return conditions::clear(shop, Condition::BackupStale, "").await;
    }
    let opened_at = shop.vitals.opened_at;
    let due = due_at(shop).await?.unwrap_or(opened_at + DAY);
    if shop.now() < (due + DAY).max(opened_at + HOUR) {
        return Ok(());
    }
    // A failure's own cause says more.
    let standing = conditions::standing(shop).await?;
    let is_told = standing
        .iter()
        .any(|each| each.condition == Condition::BackupStale);
    if is_told {
        return Ok(());
    }
    let cause = "No daily backup has succeeded for two days";
    conditions::raise(shop, Condition::BackupStale, "", cause).await
}

fn is_wanted(shop: &Shop) -> bool {
    shop.db.engine == Engine::Sqlite && shop.settings.backups_kept > 0
}

/// None before the first.
async fn due_at(shop: &Shop) -> Result<Option<Time>> {
    let due = sql!("SELECT next_at FROM schedule WHERE name = 'backup'");
    due.value(&shop.db).await
}

async fn make_if_due(shop: &Shop) -> Result<()> {
    let _alone = shop.backing_up.lock().await;
    if !is_wanted(shop) || due_at(shop).await?.is_some_and(|due| due > shop.now()) {
        return Ok(());
    }
    let next = (shop.now() + SECOND).next_sweep(&shop.settings.zone);
    if let Err(error) = make(shop).await {
        let cause = format!("The daily backup failed: {error}");
        conditions::raise(shop, Condition::BackupStale, "", &cause).await?;
        return Err(error);
    }
    conditions::clear(shop, Condition::BackupStale, "").await?;
    let book_next = sql!(
        "INSERT INTO schedule (name, next_at) VALUES ('backup', $1)
         ON CONFLICT (name) DO UPDATE SET next_at = $1",
        next
    );
    book_next.run(&shop.db).await.map(drop)
}

/// Older backups go only once the new one has passed its check.
async fn make(shop: &Shop) -> Result<()> {
    let settings = &shop.settings;
    let name = format!("{}-{}", settings.mode, shop.now().utc(NAME));
    let folder = folder(settings);
    let made = private_folder(&folder);
    made.with_context(|| format!("making the folder {}", folder.display()))?;
    remove_unfinished(&folder).context("removing an unfinished backup")?;
    let store: Arc<dyn ObjectStore> = match bucket(settings) {
        Some(url) => {
            let store = bundle_store::on_s3(settings, "BACKUP_STORE_URL", url)?;
            let scratch = backup::scratch_in(&folder)?;
            let file = scratch.path().join(&name);
            backup::write(shop, &file).await?;
            let sent = send(&file, &store, &name).await;
            sent.context("sending it to BACKUP_STORE_URL")?;
            store
        }
        None => {
            backup::write(shop, &folder.join(&name)).await?;
            Arc::new(LocalFileSystem::new_with_prefix(folder)?)
        }
    };
    tracing::info!(name, "backed up");
    let pruned = prune(settings, &*store, &name).await;
    pruned.context("removing older backups")
}

/// For `doctor`: whether a backup could be put where it goes. None unless the owner chose where.
pub(super) async fn try_store(shop: &Shop) -> Option<Result<()>> {
    let trying = async {
        let folder = folder(&shop.settings);
        let scratch = private_folder(&folder).and_then(|()| backup::scratch_in(&folder));
        scratch.with_context(|| format!("writing to {}", folder.display()))?;
        match bucket(&shop.settings) {
            Some(url) => {
                let store = bundle_store::on_s3(&shop.settings, "BACKUP_STORE_URL", url)?;
                bundle_store::try_writing(&*store).await
            }
            None => Ok(()),
        }
    };
    if is_wanted(shop) && shop.settings.backup_store.is_some() {
        Some(trying.await)
    } else {
        None
    }
}

fn bucket(settings: &Settings) -> Option<&Url> {
    let store = settings.backup_store.as_ref();
    store.filter(|url| url.scheme() == "s3")
}

/// Where backups are made, and kept unless they go to a bucket.
fn folder(settings: &Settings) -> PathBuf {
    match &settings.backup_store {
        Some(url) if url.scheme() == "file" => url.to_file_path().ok(),
        _ => None,
    }
    .unwrap_or_else(|| settings.place.data_dir.join("backups"))
}

/// What a killed process left. A newer one may be a command's, still at work.
fn remove_unfinished(folder: &Path) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        if name.to_string_lossy().starts_with(backup::UNFINISHED)
            && entry.metadata()?.modified()?.elapsed().unwrap_or_default() > 6 * HOUR
        {
            fs::remove_dir_all(entry.path())?;
        }
    }
    Ok(())
}

/// It counts only if the store gives the same bytes back.
async fn send(file: &Path, store: &Arc<dyn ObjectStore>, name: &str) -> Result<()> {
    let path = object_store::path::Path::from(name);
    let mut sent = Sha256::new();
    let mut writer = BufWriter::new(store.clone(), path.clone()).with_max_concurrency(2);
    let mut chunks = ReaderStream::with_capacity(tokio::fs::File::open(file).await?, 1 << 20);
    while let Some(chunk) = chunks.try_next().await? {
        sent.update(&chunk);
        if let Err(error) = writer.put(chunk).await {
            let _ = writer.abort().await;
            return Err(error.into());
        }
    }
    writer.shutdown().await?;

    let outcome = match digest_of(&**store, &path).await {
        Ok(held) if held == sent.finalize().to_vec() => return Ok(()),
        Ok(_) => Error::fault("the store gave back something else"),
        Err(error) => error,
    };
    // Left there, it would take the place of a sound one. The first failure is the one to tell.
    let _ = store.delete(&path).await;
    Err(outcome)
}

async fn digest_of(store: &dyn ObjectStore, path: &object_store::path::Path) -> Result<Vec<u8>> {
    let mut digest = Sha256::new();
    let mut chunks = store.get(path).await?.into_stream();
    while let Some(chunk) = chunks.try_next().await? {
        digest.update(&chunk);
    }
    Ok(digest.finalize().to_vec())
}

/// Touches only what has the name of a daily backup in this mode.
async fn prune(settings: &Settings, store: &dyn ObjectStore, newest: &str) -> Result<()> {
    let prefix = format!("{}-", settings.mode);
    let is_older = |name: &str| {
        let time = name.strip_prefix(&prefix);
        name != newest && time.is_some_and(|time| DateTime::strptime(NAME, time).is_ok())
    };
    let objects = store.list_with_delimiter(None).await?.objects;
    let mut older: Vec<_> = objects.into_iter().map(|object| object.location).collect();
    older.retain(|path| is_older(path.as_ref()));
    older.sort();
    for path in older.iter().rev().skip(settings.backups_kept as usize - 1) {
        store.delete(path).await?;
    }
    Ok(())
}
