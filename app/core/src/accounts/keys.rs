//! API keys. A key is shown once and stored as a hash.

use const_format::formatcp;

use super::{
    Account,
    access::Access,
    features::{Entitlements, Feature},
    profile::{PROFILE_COLUMNS, Profile},
    supporters,
};
use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    values::{
        address::EmailAddress,
        clock::Time,
        ids::{AccountId, KeyId},
        secrets, text_enum, typed,
    },
};

const MOST_KEYS: usize = 25;

text_enum! {
    pub enum Kind {
        Secret = "secret",
        /// Fit for a web page: it can only send events.
        Public = "public",
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Key {
    pub id: KeyId,
    pub account_id: AccountId,
    pub kind: Kind,
    pub name: String,
    /// Its last characters, by which its owner can tell it from the others.
    pub hint: String,
    pub created_at: Time,
}

/// The holder of a secret key, in good standing.
pub struct Caller {
    pub account: Account,
    pub access: Access,
    pub entitlements: Entitlements,
    pub(crate) key: String,
}

#[derive(sqlx::FromRow)]
struct Holder {
    kind: Kind,
}

impl Caller {
    pub async fn with_key(shop: &Shop, text: &str) -> Result<Self> {
        const HOLDER: &str = formatcp!(
            "SELECT {PROFILE_COLUMNS}, k.kind FROM api_keys k
             JOIN accounts a ON a.id = k.account_id
             LEFT JOIN subscriptions s ON s.account_id = a.id
             WHERE k.hash = $2 AND k.revoked_at IS NULL ORDER BY s.created, s.id"
        );
        let now = shop.now();
        let query = sql!(HOLDER, now, secrets::sha256(text));
        let found = Profile::read(shop, query, On::Db(&shop.db), now).await?;
        let (profile, Holder { kind }) = found.ok_or_else(unknown)?;
        if kind == Kind::Public {
            return Err(Error::Unauthenticated(
                "A public key can only send events. Use a secret key here.".into(),
            ));
        }
        require_usable(&profile.access, &profile.entitlements)?;
        Ok(Self {
            account: profile.account,
            access: profile.access,
            entitlements: profile.entitlements,
            key: text.to_owned(),
        })
    }
}

pub async fn find(on: On<'_>, text: &str) -> Result<Option<Key>> {
    sql!(
        "SELECT * FROM api_keys WHERE hash = $1 AND revoked_at IS NULL",
        secrets::sha256(text)
    )
    .first(on)
    .await
}

pub fn unknown() -> Error {
    Error::Unauthenticated(
        "Send a valid API key as `Authorization: Bearer`. This one is missing, unknown or revoked."
            .into(),
    )
}

pub fn require_usable(access: &Access, entitlements: &Entitlements) -> Result<()> {
    if entitlements.has(Feature::ApiKeys) {
        Ok(())
    } else if access.is_suspended() {
        Err(Error::Suspended)
    } else {
        Err(Error::Forbidden(
            "API keys are switched off for this account.".into(),
        ))
    }
}

pub async fn of_account(on: On<'_>, account_id: &AccountId) -> Result<Vec<Key>> {
    sql!(
        "SELECT * FROM api_keys WHERE account_id = $1 AND revoked_at IS NULL
         ORDER BY created_at, id",
        account_id
    )
    .all(on)
    .await
}

/// `by` is none when the customer acts for themselves.
pub async fn create(
    shop: &Shop,
    by: Option<&Admin>,
    account_id: &AccountId,
    kind: Kind,
    name: &str,
) -> Result<String> {
    let name = typed::required("name", "key's name", name, 60)?;
    supporters::recognise(shop, &Account::find(On::Db(&shop.db), account_id).await?).await?;
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let on = On::Tx(&tx);
    let access = Access::of(shop, on, &account, tx.now).await?;
    let entitlements = Entitlements::of(on, &account, &access, tx.now).await?;
    require_usable(&access, &entitlements)?;
    if account.deleted_at.is_some() {
        return Err(Error::not_found("that account"));
    }
    if of_account(on, account_id).await?.len() >= MOST_KEYS {
        let message = format!("An account can have {MOST_KEYS} keys. Revoke one first.");
        return Err(Error::invalid("name", message));
    }
    let key = issue(&tx, account_id, kind, &name, None).await?;
    if let Some(by) = by {
        let action = format!("issue {kind} key");
        by.did(&tx, &action, account_id, &Why::default()).await?;
    }
    tx.commit().await?;
    Ok(key)
}

/// Makes the account if need be.
pub async fn create_for_address(
    shop: &Shop,
    by: &Admin,
    address: &EmailAddress,
    kind: Kind,
) -> Result<String> {
    let tx = shop.db.begin().await?;
    let account = Account::find_or_create(shop, &tx, address, None).await?;
    tx.commit().await?;
    create(shop, Some(by), &account.id, kind, "Issued by the shop").await
}

/// `provisional_for` marks the only browser whose sign-in will leave the key standing.
pub(crate) async fn issue(
    tx: &Tx,
    account_id: &AccountId,
    kind: Kind,
    name: &str,
    provisional_for: Option<&str>,
) -> Result<String> {
    let key = format!("ak_{kind}_{}", secrets::token());
    let hint = &key[key.len() - 4..];
    sql!(
        "INSERT INTO api_keys (id, account_id, hash, kind, name, hint, provisional_for, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8)",
        KeyId::generate(),
        account_id,
        secrets::sha256(&key),
        kind,
        name,
        hint,
        provisional_for.map(secrets::sha256),
        tx.now
    )
    .run(tx)
    .await?;
    let words = format!("A {kind} key ending {hint} was made");
    timeline::add(tx, account_id, &words).await?;
    Ok(key)
}

pub async fn revoke(
    shop: &Shop,
    by: Option<&Admin>,
    account_id: &AccountId,
    key_id: &KeyId,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let revoke = sql!(
        "UPDATE api_keys SET revoked_at = $3
         WHERE id = $1 AND account_id = $2 AND revoked_at IS NULL
         RETURNING hint",
        key_id,
        account_id,
        tx.now
    );
    let Some(hint) = revoke.value::<String>(&tx).await? else {
        return Err(Error::not_found("that key"));
    };
    let words = format!("The key ending {hint} was revoked");
    timeline::add(&tx, account_id, &words).await?;
    if let Some(by) = by {
        by.did(&tx, "revoke key", account_id, &Why::default())
            .await?;
    }
    tx.commit().await
}

/// The address has just been proved. Says whether a key that another browser was shown had to be
/// revoked.
pub(super) async fn settle_provisional(
    tx: &Tx,
    account_id: &AccountId,
    browser: Option<&str>,
) -> Result<bool> {
    let keep_this_browsers = sql!(
        "UPDATE api_keys SET provisional_for = NULL WHERE account_id = $1 AND provisional_for = $2",
        account_id,
        browser.map(secrets::sha256)
    );
    keep_this_browsers.run(tx).await?;
    let revoke_the_rest = sql!(
        "UPDATE api_keys SET revoked_at = $2
         WHERE account_id = $1 AND provisional_for IS NOT NULL AND revoked_at IS NULL",
        account_id,
        tx.now
    );
    revoke_the_rest.changed(tx).await
}
