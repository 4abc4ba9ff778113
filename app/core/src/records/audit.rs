//! An admin's authority, and the append-only record of its use.

use crate::{
    Result,
    db::{Db, Tx, sql},
    values::{ids::Subject, secrets, typed},
};

/// Proof that an admin is acting. A function that takes one needs no other check.
#[derive(Clone)]
pub struct Admin {
    name: String,
}

impl Admin {
    pub(crate) fn signed_in_as(name: &str) -> Self {
        Self {
            name: name.to_owned(),
        }
    }

    /// Whoever can run commands holds the database and its key already.
    pub fn at_the_command_line() -> Self {
        Self {
            name: "command line".into(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub async fn did(&self, tx: &Tx, action: &str, subject: &dyn Subject, why: &Why) -> Result<()> {
        sql!(
            "INSERT INTO audit_log (id, at, admin, action, subject, why)
             VALUES ($1, $2, $3, $4, $5, $6)",
            secrets::id("aud"),
            tx.now,
            self.name,
            action,
            subject.text(),
            why.0
        )
        .run(tx)
        .await?;
        Ok(())
    }

    /// As `did`, for a change that was made at Stripe and has no transaction of ours.
    pub async fn record(
        &self,
        db: &Db,
        action: &str,
        subject: &dyn Subject,
        why: &Why,
    ) -> Result<()> {
        let tx = db.begin().await?;
        self.did(&tx, action, subject, why).await?;
        tx.commit().await
    }
}

/// A reason that somebody typed. Addresses are taken out of it, since it is stored beside an order
/// number.
#[derive(Clone, Default)]
pub struct Why(String);

impl Why {
    pub fn required(typed: &str) -> Result<Self> {
        let reason = typed::required("why", "reason", typed, 2_000)?;
        Ok(Self(typed::without_secrets(&reason)))
    }

    pub fn optional(typed: &str) -> Result<Self> {
        if typed.trim().is_empty() {
            Ok(Self::default())
        } else {
            Self::required(typed)
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}
