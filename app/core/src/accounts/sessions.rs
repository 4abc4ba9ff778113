//! Storage for browser sessions. Only a hash of the cookie is kept, so the database cannot be used
//! to sign in.

use std::time::Duration;

use serde_json::Value;

use crate::{
    Context, Result, Shop,
    db::{On, sql},
    values::{clock::DAY, ids::AccountId, secrets},
};

pub const LIFETIME: Duration = Duration::from_secs(45 * DAY.as_secs());

pub async fn create(
    shop: &Shop,
    id: &str,
    account_id: Option<&AccountId>,
    data: &Value,
) -> Result<()> {
    sql!(
        "INSERT INTO sessions (id_hash, account_id, sealed_data, expires_at)
         VALUES ($1, $2, $3, $4)",
        secrets::sha256(id),
        account_id,
        shop.vault.seal(data),
        shop.now() + LIFETIME
    )
    .run(&shop.db)
    .await
    .map(drop)
}

/// Never inserts, so that a slow request cannot bring back a session that has been signed out.
pub async fn update(
    shop: &Shop,
    id: &str,
    account_id: Option<&AccountId>,
    data: &Value,
) -> Result<()> {
    sql!(
        "UPDATE sessions SET account_id = $2, sealed_data = $3 WHERE id_hash = $1",
        secrets::sha256(id),
        account_id,
        shop.vault.seal(data)
    )
    .run(&shop.db)
    .await
    .map(drop)
}

pub async fn load(shop: &Shop, id: &str) -> Result<Option<Value>> {
    let sealed = sql!(
        "SELECT sealed_data FROM sessions WHERE id_hash = $1 AND expires_at > $2",
        secrets::sha256(id),
        shop.now()
    );
    match sealed.value::<String>(&shop.db).await? {
        Some(sealed) => Ok(Some(shop.vault.open(&sealed).context("opening a session")?)),
        None => Ok(None),
    }
}

pub async fn delete(shop: &Shop, id: &str) -> Result<()> {
    sql!(
        "DELETE FROM sessions WHERE id_hash = $1",
        secrets::sha256(id)
    )
    .run(&shop.db)
    .await
    .map(drop)
}

/// Signs the account out of every browser.
pub async fn end_all(on: On<'_>, account_id: &AccountId) -> Result<()> {
    let removal = sql!("DELETE FROM sessions WHERE account_id = $1", account_id);
    removal.run(on).await.map(drop)
}

/// Whether a cookie with this hash was set before cookies took the `__Host-` prefix.
pub async fn was_unprefixed(shop: &Shop, hash: &str) -> Result<bool> {
    sql!(
        "SELECT 1 FROM unprefixed_cookies WHERE hash = $1 AND expires_at > $2",
        hash,
        shop.now()
    )
    .exists(&shop.db)
    .await
}
