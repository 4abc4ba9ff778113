//! Accounts: who somebody is, what they may use, and how they prove it.

pub mod access;
pub mod admins;
pub mod community;
pub mod deletion;
pub mod export;
pub mod features;
pub mod keys;
pub mod marks;
pub mod moving;
pub(crate) mod profile;
pub mod sessions;
pub mod sign_in;
mod subscription;
pub mod supporters;
pub mod suspension;
pub mod trial;

pub use subscription::{Owing, Subscription};

use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    outbox::{self, Recipient},
    records::timeline,
    services::mail::Letter,
    values::{
        address::EmailAddress,
        catalogue::Tier,
        clock::Time,
        ids::{AccountId, SubscriptionId},
    },
};

#[derive(Clone, sqlx::FromRow)]
pub struct Account {
    pub id: AccountId,
    /// None once the account is deleted.
    pub email: Option<EmailAddress>,
    pub(crate) address_hash: Option<String>,
    pub created_at: Time,
    pub created_by_subscription: Option<SubscriptionId>,
    pub first_signed_in_at: Option<Time>,
    pub nda_version: Option<i64>,
    pub nda_accepted_at: Option<Time>,
    pub bridge_approved_at: Option<Time>,
    pub discord_user: Option<String>,
    discord_tier: Option<Tier>,
    listed_as: Option<String>,
    list_sequence: i64,
    pub deleted_at: Option<Time>,
}

impl Account {
    /// Finds a deleted account too.
    pub async fn find(on: On<'_>, id: &AccountId) -> Result<Self> {
        sql!("SELECT * FROM accounts WHERE id = $1", id)
            .first(on)
            .await?
            .ok_or_else(|| Error::not_found("that account"))
    }

    pub async fn at(on: On<'_>, address: &EmailAddress) -> Result<Option<Self>> {
        sql!("SELECT * FROM accounts WHERE email = $1", address)
            .first(on)
            .await
    }

    /// `subscription` is the purchase that would be the account's origin, if it is new.
    pub async fn find_or_create(
        shop: &Shop,
        tx: &Tx,
        address: &EmailAddress,
        subscription: Option<&SubscriptionId>,
    ) -> Result<Self> {
        let id = AccountId::generate();
        let created = sql!(
            "INSERT INTO accounts (id, email, address_hash, created_at, created_by_subscription)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            id,
            address,
            shop.vault.address_hash(address),
            tx.now,
            subscription
        );
        if created.changed(tx).await? {
            timeline::add(tx, &id, "Account created").await?;
            marks::respell(shop, tx.into(), address).await?;
        }
        Self::at(tx.into(), address)
            .await?
            .ok_or_else(|| Error::conflict("That account is being deleted. Try again."))
    }

    /// Reads the account, taking turns with everything else that changes it or bills it.
    pub async fn locked(tx: &Tx, id: &AccountId) -> Result<Self> {
        Self::lock(tx, id).await?;
        Self::find(tx.into(), id).await
    }

    pub(crate) async fn lock(tx: &Tx, id: &AccountId) -> Result<()> {
        tx.lock(&format!("account:{id}")).await
    }

    pub fn address(&self) -> &str {
        self.email.as_ref().map_or("", EmailAddress::as_str)
    }

    /// Sends the letter unless one with this key has been sent, and says whether it did.
    pub async fn notify_once(
        &self,
        shop: &Shop,
        tx: &Tx,
        key: &str,
        letter: Letter,
    ) -> Result<bool> {
        let is_new = self.deleted_at.is_none() && self.note_notice(tx, key).await?;
        if is_new {
            self.notify(shop, tx, letter).await?;
        }
        Ok(is_new)
    }

    /// False when a notice with this key has been given before.
    pub(crate) async fn note_notice(&self, tx: &Tx, key: &str) -> Result<bool> {
        sql!(
            "INSERT INTO notices (account_id, key, sent_at) VALUES ($1, $2, $3)
             ON CONFLICT DO NOTHING",
            self.id,
            key,
            tx.now
        )
        .changed(tx)
        .await
    }

    pub async fn notify(&self, shop: &Shop, tx: &Tx, letter: Letter) -> Result<()> {
        timeline::add(tx, &self.id, &format!("Email: {}", letter.subject)).await?;
        outbox::queue(shop, tx, Recipient::Account(self.id.clone()), letter).await
    }
}
