//! The keys that sign certificates. All nodes share them, and an old one is published for ever.

use ed25519_dalek::SigningKey;

use super::envelope::{Jwk, KeySet};
use crate::{
    Error, Result, Shop,
    db::{On, sql},
    records::audit::{Admin, Why},
    values::{error::Context, ids::Label},
};

/// Called whenever the shop is opened, so that every backup holds a key. Of nodes that start
/// together, one makes it: a generation is unique.
pub async fn make_first_key(shop: &Shop) -> Result<()> {
    if newest_sealed(shop).await?.is_none() {
        add(shop, (&shop.db).into(), 1).await?;
    }
    Ok(())
}

pub(super) async fn current(shop: &Shop) -> Result<SigningKey> {
    let sealed = newest_sealed(shop)
        .await?
        .ok_or_else(|| Error::fault("there is no signing key"))?;
    let secret = shop
        .vault
        .open(&sealed)
        .context("opening the signing key")?;
    Ok(SigningKey::from_bytes(&secret))
}

async fn newest_sealed(shop: &Shop) -> Result<Option<String>> {
    sql!("SELECT sealed_secret FROM signing_keys ORDER BY generation DESC LIMIT 1")
        .value(&shop.db)
        .await
}

/// Newest first.
pub async fn public_keys(shop: &Shop) -> Result<KeySet> {
    let keys = sql!("SELECT public_key FROM signing_keys ORDER BY generation DESC")
        .column(&shop.db)
        .await?;
    Ok(KeySet {
        keys: keys.into_iter().map(Jwk::with_x).collect(),
    })
}

/// Returns the new key's id.
pub async fn rotate(shop: &Shop, by: &Admin) -> Result<String> {
    let tx = shop.db.begin().await?;
    tx.lock("signing keys").await?;
    let newest = sql!("SELECT MAX(generation) FROM signing_keys")
        .number(&tx)
        .await?;
    let id = add(shop, (&tx).into(), newest + 1).await?;
    by.did(&tx, "rotate signing key", &Label(&id), &Why::default())
        .await?;
    tx.commit().await?;
    Ok(id)
}

async fn add(shop: &Shop, on: On<'_>, generation: i64) -> Result<String> {
    let secret: [u8; 32] = rand::random();
    let public = Jwk::of(&SigningKey::from_bytes(&secret).verifying_key());
    sql!(
        "INSERT INTO signing_keys (id, generation, public_key, sealed_secret, created_at)
         VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
        public.kid,
        generation,
        public.x,
        shop.vault.seal(&secret),
        shop.now()
    )
    .run(on)
    .await?;
    Ok(public.kid)
}
