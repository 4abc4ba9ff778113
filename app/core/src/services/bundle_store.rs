//! Where evidence bundles are kept: a folder, or S3.

use std::{path::PathBuf, sync::Arc};

use object_store::{
    ObjectStore, ObjectStoreExt, local::LocalFileSystem, path::Path, prefix::PrefixStore,
};
use url::Url;

use crate::{Error, Result, settings::Settings, values::secrets};

pub fn open(settings: &Settings) -> Result<Arc<dyn ObjectStore>> {
    if let Some(folder) = folder(settings) {
        crate::settings::make_private_folder(&folder)?;
        return Ok(Arc::new(
            LocalFileSystem::new_with_prefix(folder)?.with_fsync(true),
        ));
    }
    let url = settings
        .bundle_store
        .as_ref()
        .ok_or_else(|| Error::fault("BUNDLE_STORE_URL is not set"))?;
    on_s3(settings, "BUNDLE_STORE_URL", url)
}

pub async fn try_writing(store: &dyn ObjectStore) -> Result<()> {
    let path = Path::from(secrets::id("doctor"));
    store.put(&path, "test".into()).await?;
    Ok(store.delete(&path).await?)
}

/// `setting` is the one that gave the address.
pub fn on_s3(settings: &Settings, setting: &str, url: &Url) -> Result<Arc<dyn ObjectStore>> {
    // The client's own limit of 30 seconds is for a whole download.
    let options = [("timeout".to_owned(), "1h".to_owned())]
        .into_iter()
        .chain(settings.store_options.clone());
    let (store, prefix) = object_store::parse_url_opts(url, options).map_err(|error| {
        Error::invalid(
            "settings",
            format!("{setting} must be a store that opens: {error}"),
        )
    })?;
    Ok(Arc::new(PrefixStore::new(store, prefix)))
}

/// None when the bundles are not on this machine.
pub fn folder(settings: &Settings) -> Option<PathBuf> {
    match &settings.bundle_store {
        None => Some(
            settings
                .place
                .data_dir
                .join(format!("{}-bundles", settings.mode)),
        ),
        Some(url) if url.scheme() == "file" => url.to_file_path().ok(),
        Some(_) => None,
    }
}
