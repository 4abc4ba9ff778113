//! Taking a bundle. Nothing is spent until the whole of it is stored and the buyer has confirmed a profile.

use std::{fmt::Display, fs::File};

use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use object_store::{ObjectStoreExt, buffered::BufWriter, path::Path};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncSeekExt, AsyncWriteExt};

use super::{Execution, Limits, Profile};
use crate::{
    Error, Result, Shop,
    db::sql,
    jobs,
    jobs::Job,
    records::timeline,
    values::{
        clock::{DAY, MINUTE},
        error::Service,
        secrets,
    },
};

const KEPT_DAYS: u32 = 180;

#[derive(sqlx::FromRow)]
pub struct Bundle {
    pub id: String,
    pub hash: String,
    pub size: i64,
    looks_like: String,
    /// Why only the public profile can take it.
    pub unreadable: Option<String>,
}

impl Bundle {
    pub async fn of(shop: &Shop, execution: &Execution) -> Result<Option<Self>> {
        sql!("SELECT * FROM bundles WHERE id = $1", execution.bundle_id)
            .first(&shop.db)
            .await
    }

    pub fn looks_like(&self) -> Profile {
        self.looks_like.parse().unwrap_or(Profile::Public)
    }
}

pub fn profile(typed: &str) -> Result<Profile> {
    typed
        .parse()
        .map_err(|unknown: aether_bundle::UnknownProfile| {
            Error::invalid("profile", unknown.to_string())
        })
}

pub fn too_large() -> Error {
    Error::TooLarge(
        "The bundle is larger than the limit of 2 GiB. The execution is unspent.".into(),
    )
}

/// With a `profile`, the upload is also the confirmation. Without one, it waits for [`confirm`].
pub async fn receive<E: Display>(
    shop: &Shop,
    session_id: &str,
    profile: Option<Profile>,
    body: impl Stream<Item = Result<Bytes, E>> + Unpin,
) -> Result<()> {
    let execution = Execution::find(shop, session_id).await?;
    execution.require_unspent()?;
    let (file, hash, size) = spool(shop, body).await?;
    let reader = file.try_clone()?;
    let inspection =
        tokio::task::spawn_blocking(move || aether_bundle::inspect(reader, Limits::default()))
            .await?;
    let inspection = inspection.map_err(refusal)?;
    let unreadable = match inspection.unreadable_as_archive {
        Some(error) if profile.is_some_and(|profile| profile != Profile::Public) => {
            return Err(refusal(error));
        }
        other => other.map(|error| error.to_string()),
    };
    let id = secrets::id("bdl");
    sql!(
        "INSERT INTO bundles (id, number, hash, size, looks_like, unreadable, created_at) VALUES ($1, $2, $3, $4, $5, $6, $7)",
        id,
        execution.number,
        hash,
        size,
        inspection.looks_like.id(),
        unreadable,
        shop.now()
    )
    .run(&shop.db)
    .await?;
    store(shop, &id, file)
        .await
        .map_err(|error| Service::Store.failed(error.to_string()))?;
    let attached = attach(shop, &execution, &id, profile).await;
    // Whichever bundle has lost its place goes now. If that fails, the sweep finds it.
    let spare = if attached.is_ok() {
        execution.bundle_id
    } else {
        Some(id)
    };
    if let Some(spare) = spare
        && !sql!(
            "SELECT 1 FROM executions WHERE number = $1 AND bundle_id = $2",
            execution.number,
            spare
        )
        .exists(&shop.db)
        .await
        .unwrap_or(true)
    {
        let _ = discard(shop, &spare).await;
    }
    attached
}

/// `bundle_id` is the upload that the buyer was shown, so that another tab's upload is never run in its place.
pub async fn confirm(
    shop: &Shop,
    session_id: &str,
    bundle_id: &str,
    profile: Profile,
) -> Result<()> {
    let execution = Execution::find(shop, session_id).await?;
    execution.require_unspent()?;
    let bundle = Bundle::of(shop, &execution)
        .await?
        .filter(|bundle| bundle.id == bundle_id);
    let bundle = bundle.ok_or_else(|| {
        Error::conflict("Another upload has replaced that one. Check it, then confirm.")
    })?;
    match bundle.unreadable {
        Some(why) if profile != Profile::Public => Err(Error::invalid("profile", why)),
        _ => attach(shop, &execution, &bundle.id, Some(profile)).await,
    }
}

async fn attach(
    shop: &Shop,
    execution: &Execution,
    bundle_id: &str,
    profile: Option<Profile>,
) -> Result<()> {
    let (tx, number) = (shop.db.begin().await?, &execution.number);
    let status = if profile.is_some() {
        "working"
    } else {
        "awaiting_bundle"
    };
    if !sql!("UPDATE executions SET bundle_id = $2, profile = $3, status = $4
                WHERE number = $1 AND status = 'awaiting_bundle' AND EXISTS (SELECT 1 FROM bundles WHERE id = $2)", number, bundle_id, profile.map(Profile::id), status)
        .changed(&tx)
        .await?
    {
        return Err(Error::conflict("This execution has been used."));
    }
    if let Some(profile) = profile {
        timeline::add(&tx, number, &format!("Bundle confirmed under {profile}")).await?;
        jobs::queue(
            &tx,
            number,
            Job::Execute {
                number: number.clone(),
            },
        )
        .await?;
    }
    tx.commit().await
}

/// The file has no name, so a crash leaves nothing behind.
async fn spool<E: Display>(
    shop: &Shop,
    mut body: impl Stream<Item = Result<Bytes, E>> + Unpin,
) -> Result<(File, String, i64)> {
    let interrupted = || {
        Error::invalid(
            "bundle",
            "The upload was interrupted. The execution is unspent: send the file again.",
        )
    };
    let file = tokio::fs::File::from_std(tempfile::tempfile_in(&shop.settings.place.data_dir)?);
    let (mut file, mut hash, mut size) = (
        tokio::io::BufWriter::with_capacity(1 << 20, file),
        Sha256::new(),
        0,
    );
    while let Some(chunk) = tokio::time::timeout(MINUTE, body.next())
        .await
        .map_err(|_| interrupted())?
    {
        let chunk = chunk.map_err(|_| interrupted())?;
        size += chunk.len() as u64;
        if size > Limits::default().sent {
            return Err(too_large());
        }
        hash.update(&chunk);
        file.write_all(&chunk).await?;
    }
    file.flush().await?;
    Ok((
        file.into_inner().into_std().await,
        hex::encode(hash.finalize()),
        size as i64,
    ))
}

async fn store(shop: &Shop, id: &str, file: File) -> Result<()> {
    let mut file = tokio::io::BufReader::with_capacity(1 << 20, tokio::fs::File::from_std(file));
    file.rewind().await?;
    let mut object = BufWriter::new(shop.bundles.clone(), Path::from(id)).with_max_concurrency(2);
    tokio::io::copy_buf(&mut file, &mut object).await?;
    Ok(object.shutdown().await?)
}

fn refusal(error: aether_bundle::Error) -> Error {
    match error {
        aether_bundle::Error::TooLarge(why) => Error::TooLarge(why),
        aether_bundle::Error::Unreadable(why) => Error::invalid("bundle", why),
        ours => ours.into(),
    }
}

/// Deletes bundles past their time, unless a review or a dispute is open, and uploads that lost their place.
pub async fn purge(shop: &Shop) -> Result<()> {
    let old = sql!(
        "SELECT b.id FROM bundles b JOIN executions e ON e.number = b.number
         WHERE (b.created_at <= $1 AND COALESCE(e.bundle_id, '') <> b.id)
            OR (b.created_at <= $2 AND e.status <> 'working'
                AND NOT EXISTS (SELECT 1 FROM reviews WHERE number = b.number AND status = 'open')
                AND NOT EXISTS (SELECT 1 FROM disputes WHERE number = b.number AND closed_at IS NULL))",
        shop.now() - DAY,
        shop.now() - DAY * KEPT_DAYS
    );
    for id in old.column::<String>(&shop.db).await? {
        discard(shop, &id).await?;
    }
    Ok(())
}

async fn discard(shop: &Shop, id: &str) -> Result<()> {
    match shop.bundles.delete(&Path::from(id)).await {
        Ok(()) | Err(object_store::Error::NotFound { .. }) => {
            sql!("DELETE FROM bundles WHERE id = $1", id)
                .run(&shop.db)
                .await
                .map(drop)
        }
        Err(error) => Err(error.into()),
    }
}
