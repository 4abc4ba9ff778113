//! The keys that sign certificates. All nodes share them, and an old one is published for ever.

use ed25519_dalek::SigningKey;

use super::envelope::{Jwk, KeySet};
use crate::{
    Error, Result, Shop,
    db::{On, sql},
    records::audit::{Admin, Why},
};

pub(super) async fn current(shop: &Shop) -> Result<SigningKey> {
    let newest = || {
        sql!("SELECT sealed_secret FROM signing_keys ORDER BY generation DESC LIMIT 1")
            .value::<String>(&shop.db)
    };
    if newest().await?.is_none() {
        add(shop, (&shop.db).into(), 1).await?;
    }
    let sealed = newest()
        .await?
        .ok_or_else(|| Error::fault("there is no signing key"))?;
    Ok(SigningKey::from_bytes(&shop.vault.open(&sealed)?))
}

/// Newest first.
pub async fn public_keys(shop: &Shop) -> Result<KeySet> {
    current(shop).await?;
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
    let generation = sql!("SELECT MAX(generation) FROM signing_keys")
        .number(&tx)
        .await?
        + 1;
    let id = add(shop, (&tx).into(), generation).await?;
    by.did(&tx, "rotate signing key", &id, &Why::default())
        .await?;
    tx.commit().await.map(|()| id)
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
