//! An uploaded bundle: its row, and its bytes in the bundle store.

use std::fs::File;

use futures_util::StreamExt;
use object_store::{GetResultPayload, ObjectStoreExt, buffered::BufWriter, path::Path};
use tokio::io::{AsyncSeekExt, AsyncWriteExt, BufReader};

use super::{Execution, Profile};
use crate::{
    Result, Shop,
    db::sql,
    values::{
        clock::DAY,
        error::{Context, Service},
        ids::BundleId,
    },
};

const KEPT_DAYS: u32 = 180;
pub(super) const BUFFER_BYTES: usize = 1 << 20;

#[derive(sqlx::FromRow)]
pub struct Bundle {
    pub id: BundleId,
    pub hash: String,
    pub size: i64,
    pub(super) looks_like: String,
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

    /// The row comes first, so that `purge` finds whatever a crash leaves in the store.
    pub(super) async fn store(&self, shop: &Shop, execution: &Execution, file: File) -> Result<()> {
        sql!(
            "INSERT INTO bundles (id, number, hash, size, looks_like, unreadable, created_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7)",
            self.id,
            execution.number,
            self.hash,
            self.size,
            self.looks_like,
            self.unreadable,
            shop.now()
        )
        .run(&shop.db)
        .await?;
        self.write(shop, file)
            .await
            .map_err(|error| Service::Store.failed(format!("could not store a bundle ({error})")))
    }

    async fn write(&self, shop: &Shop, file: File) -> Result<()> {
        let mut file = BufReader::with_capacity(BUFFER_BYTES, tokio::fs::File::from_std(file));
        file.rewind().await?;
        let path = Path::from(self.id.as_str());
        let mut object = BufWriter::new(shop.bundles.clone(), path).with_max_concurrency(2);
        tokio::io::copy_buf(&mut file, &mut object).await?;
        Ok(object.shutdown().await?)
    }

    /// None when the store does not have it. A zip is read from its end, so a remote bundle is
    /// first copied, still packed, to a file.
    pub(super) async fn open(&self, shop: &Shop) -> Result<Option<File>> {
        let object = match shop.bundles.get(&Path::from(self.id.as_str())).await {
            Err(object_store::Error::NotFound { .. }) => return Ok(None),
            found => found?,
        };
        match object.payload {
            GetResultPayload::File(file, _) => Ok(Some(file)),
            GetResultPayload::Stream(mut chunks) => {
                let mut file = scratch_file(shop)?;
                while let Some(chunk) = chunks.next().await {
                    file.write_all(&chunk?).await?;
                }
                file.flush().await?;
                Ok(Some(file.into_std().await))
            }
        }
    }
}

/// It has no name, so a crash leaves nothing behind.
pub(super) fn scratch_file(shop: &Shop) -> Result<tokio::fs::File> {
    let folder = &shop.settings.place.data_dir;
    let file = tempfile::tempfile_in(folder)
        .with_context(|| format!("making a file for a bundle in {}", folder.display()))?;
    Ok(tokio::fs::File::from_std(file))
}

/// Deletes bundles past their time, unless a review or a dispute is open, and uploads that lost
/// their place.
pub async fn purge(shop: &Shop) -> Result<()> {
    let old = sql!(
        "SELECT b.id FROM bundles b JOIN executions e ON e.number = b.number
         WHERE (b.created_at <= $1 AND COALESCE(e.bundle_id, '') <> b.id)
            OR (b.created_at <= $2 AND e.status <> 'working'
                AND NOT EXISTS (SELECT 1 FROM reviews WHERE number = b.number AND status = 'open')
                AND NOT EXISTS (SELECT 1 FROM disputes
                                WHERE number = b.number AND closed_at IS NULL))",
        shop.now() - DAY,
        shop.now() - DAY * KEPT_DAYS
    );
    for id in old.column::<BundleId>(&shop.db).await? {
        discard(shop, &id).await?;
    }
    Ok(())
}

pub(super) async fn discard(shop: &Shop, id: &BundleId) -> Result<()> {
    match shop.bundles.delete(&Path::from(id.as_str())).await {
        Err(object_store::Error::NotFound { .. }) => {}
        deleted => deleted.with_context(|| format!("deleting bundle {id} from the store"))?,
    }
    sql!("DELETE FROM bundles WHERE id = $1", id)
        .run(&shop.db)
        .await?;
    Ok(())
}
