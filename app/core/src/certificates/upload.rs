//! Taking a bundle. Nothing is spent until the whole of it is stored and the buyer has confirmed a
//! profile.

use std::{fmt::Display, fs::File};

use aether_bundle::UnknownProfile;
use bytes::Bytes;
use futures_util::{Stream, StreamExt};
use sha2::{Digest, Sha256};
use tokio::io::{AsyncWriteExt, BufWriter};

use super::{Bundle, Execution, Limits, Profile, Status, bundle};
use crate::{
    Error, Result, Shop,
    db::sql,
    jobs::{self, Job},
    records::timeline,
    values::{
        clock::MINUTE,
        error::Context,
        ids::{BundleId, SessionId},
    },
};

/// An upload that has arrived whole.
struct Spooled {
    file: File,
    hash: String,
    size: u64,
}

pub fn profile(typed: &str) -> Result<Profile> {
    typed
        .parse()
        .map_err(|unknown: UnknownProfile| Error::invalid("profile", unknown.to_string()))
}

pub fn too_large() -> Error {
    Error::TooLarge(
        "The bundle is larger than the limit of 2 GiB. The execution is unspent.".into(),
    )
}

/// With a `profile`, the upload is also the confirmation. Without one, it waits for [`confirm`].
pub async fn receive<E: Display>(
    shop: &Shop,
    session_id: &SessionId,
    profile: Option<Profile>,
    body: impl Stream<Item = Result<Bytes, E>> + Unpin,
) -> Result<()> {
    let execution = Execution::find(shop, session_id).await?;
    execution.require_unspent()?;
    let spooled = spool(shop, body)
        .await
        .with_context(|| format!("receiving the bundle for order {}", execution.number))?;
    let bundle = inspect(&spooled, profile)
        .await
        .with_context(|| format!("inspecting the bundle for order {}", execution.number))?;
    bundle.store(shop, &execution, spooled.file).await?;
    let attached = attach(shop, &execution, &bundle.id, profile).await;
    // Whichever bundle has lost its place goes at once. If that fails, the sweep finds it.
    let spare = match attached {
        Ok(()) => execution.bundle_id.as_ref(),
        Err(_) => Some(&bundle.id),
    };
    if let Some(spare) = spare {
        let _ = discard_unless_attached(shop, &execution, spare).await;
    }
    attached
}

/// `bundle_id` is the upload that the buyer was shown, so that another tab's upload is never run in
/// its place.
pub async fn confirm(
    shop: &Shop,
    session_id: &SessionId,
    bundle_id: &BundleId,
    profile: Profile,
) -> Result<()> {
    let execution = Execution::find(shop, session_id).await?;
    execution.require_unspent()?;
    let bundle = Bundle::of(shop, &execution).await?;
    let Some(bundle) = bundle.filter(|bundle| bundle.id == *bundle_id) else {
        return Err(Error::conflict(
            "Another upload has replaced that one. Check it, then confirm.",
        ));
    };
    if let Some(why) = bundle.unreadable
        && profile != Profile::Public
    {
        return Err(Error::invalid("profile", why));
    }
    attach(shop, &execution, &bundle.id, Some(profile)).await
}

async fn spool<E: Display>(
    shop: &Shop,
    mut body: impl Stream<Item = Result<Bytes, E>> + Unpin,
) -> Result<Spooled> {
    let mut file = BufWriter::with_capacity(bundle::BUFFER_BYTES, bundle::scratch_file(shop)?);
    let mut hash = Sha256::new();
    let mut size = 0;
    loop {
        let chunk = match tokio::time::timeout(MINUTE, body.next()).await {
            Ok(Some(Ok(chunk))) => chunk,
            Ok(None) => break,
            Ok(Some(Err(_))) | Err(_) => return Err(interrupted()),
        };
        size += chunk.len() as u64;
        if size > Limits::default().sent {
            return Err(too_large());
        }
        hash.update(&chunk);
        file.write_all(&chunk).await?;
    }
    file.flush().await?;
    Ok(Spooled {
        file: file.into_inner().into_std().await,
        hash: hex::encode(hash.finalize()),
        size,
    })
}

fn interrupted() -> Error {
    Error::invalid(
        "bundle",
        "The upload was interrupted. The execution is unspent: send the file again.",
    )
}

/// Refuses an upload that cannot be run, or not under `profile`.
async fn inspect(spooled: &Spooled, profile: Option<Profile>) -> Result<Bundle> {
    let file = spooled.file.try_clone()?;
    let inspecting =
        tokio::task::spawn_blocking(move || aether_bundle::inspect(file, Limits::default()));
    let inspection = inspecting.await?.map_err(refusal)?;
    let needs_archive = profile.is_some_and(|profile| profile != Profile::Public);
    let unreadable = match inspection.unreadable_as_archive {
        Some(error) if needs_archive => return Err(refusal(error)),
        Some(error) => Some(error.to_string()),
        None => None,
    };
    Ok(Bundle {
        id: BundleId::generate(),
        hash: spooled.hash.clone(),
        size: spooled.size as i64,
        looks_like: inspection.looks_like.id().to_owned(),
        unreadable,
    })
}

fn refusal(error: aether_bundle::Error) -> Error {
    match error {
        aether_bundle::Error::TooLarge(why) => Error::TooLarge(why),
        aether_bundle::Error::Unreadable(why) => Error::invalid("bundle", why),
        ours => ours.into(),
    }
}

/// Makes it the execution's bundle. With a `profile`, that spends the execution.
async fn attach(
    shop: &Shop,
    execution: &Execution,
    bundle_id: &BundleId,
    profile: Option<Profile>,
) -> Result<()> {
    let number = &execution.number;
    let status = match profile {
        Some(_) => Status::Working,
        None => Status::AwaitingBundle,
    };
    let tx = shop.db.begin().await?;
    let attachment = sql!(
        "UPDATE executions SET bundle_id = $2, profile = $3, status = $4
         WHERE number = $1 AND status = 'awaiting_bundle'
         AND EXISTS (SELECT 1 FROM bundles WHERE id = $2)",
        number,
        bundle_id,
        profile.map(Profile::id),
        status
    );
    if !attachment.changed(&tx).await? {
        return Err(Error::conflict("This execution has been used."));
    }
    if let Some(profile) = profile {
        timeline::add(&tx, number, &format!("Bundle confirmed under {profile}")).await?;
        let job = Job::Execute {
            number: number.clone(),
        };
        jobs::queue(&tx, number, job).await?;
    }
    tx.commit().await
}

/// An attempt that seemed to fail may have been committed, so the row has the last word.
async fn discard_unless_attached(
    shop: &Shop,
    execution: &Execution,
    bundle_id: &BundleId,
) -> Result<()> {
    let attached = sql!(
        "SELECT 1 FROM executions WHERE number = $1 AND bundle_id = $2",
        execution.number,
        bundle_id
    );
    if attached.exists(&shop.db).await? {
        return Ok(());
    }
    bundle::discard(shop, bundle_id).await
}
