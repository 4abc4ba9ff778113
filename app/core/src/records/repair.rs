//! Converts what an earlier release stored in a form that could join a question to a person. It
//! needs the key, which a migration does not have. It runs once, and a crash only repeats it.

use std::collections::BTreeSet;

use crate::{
    Result,
    db::{Db, Query, Tx, sql},
    values::{
        address::EmailAddress,
        ids::{AccountId, SessionId},
        secrets::Vault,
        text_enum,
    },
};

text_enum! {
    pub enum Stage {
        Due = "due",
        /// The old rows may still lie in the database's files.
        Converted = "converted",
        Done = "done",
    }
}

pub async fn run(db: &Db, vault: &Vault) -> Result<()> {
    let stage = || sql!("SELECT repair FROM shop");
    if stage().value(db).await? == Some(Stage::Done) {
        return Ok(());
    }
    let tx = db.begin().await?;
    tx.lock("repair").await?;
    if stage().value(&tx).await? == Some(Stage::Due) {
        seal_sessions(&tx, vault).await?;
        spell_domains_in_ascii(&tx, vault).await?;
        rewrite_marks(&tx, vault).await?;
        let advance = sql!("UPDATE shop SET repair = $1", Stage::Converted);
        advance.run(&tx).await?;
    }
    tx.commit().await?;
    if let Err(error) = db.rewrite_files().await {
        tracing::warn!(%error, "old rows were not erased; the next start tries again");
        return Ok(());
    }
    let finish = sql!("UPDATE shop SET repair = $1", Stage::Done);
    finish.run(db).await.map(drop)
}

macro_rules! seal_table {
    ($tx:expr, $vault:expr, $table:literal) => {
        seal_in_batches(
            $tx,
            $vault,
            |after| {
                sql!(
                    concat!(
                        "SELECT number, session_hash FROM ",
                        $table,
                        " WHERE number > $1 AND session_hash IS NOT NULL ORDER BY number LIMIT 2000"
                    ),
                    after
                )
            },
            |rows| {
                sql!(
                    concat!(
                        "UPDATE ",
                        $table,
                        " SET session_hash = value ->> 1, sealed_session = value ->> 2
                         FROM JSON_ROWS($1) WHERE number = value ->> 0"
                    ),
                    rows
                )
            },
        )
    };
}

async fn seal_sessions(tx: &Tx, vault: &Vault) -> Result<()> {
    seal_table!(tx, vault, "orders").await?;
    seal_table!(tx, vault, "executions").await?;
    seal_table!(tx, vault, "payments").await?;
    let next_events = |after: &str| {
        sql!(
            "SELECT id, object_id FROM stripe_events
             WHERE id > $1 AND kind LIKE 'checkout.session.%' AND object_id <> ''
             ORDER BY id LIMIT 2000",
            after
        )
    };
    let store_events = |rows: &str| {
        sql!(
            "UPDATE stripe_events SET object_id = value ->> 2
             FROM JSON_ROWS($1) WHERE stripe_events.id = value ->> 0",
            rows
        )
    };
    seal_in_batches(tx, vault, next_events, store_events).await
}

/// `next` selects keys and ids after a key. `store` takes rows of a key, a hash and a sealed id.
async fn seal_in_batches(
    tx: &Tx,
    vault: &Vault,
    next: fn(&str) -> Query,
    store: fn(&str) -> Query,
) -> Result<()> {
    let mut after = String::new();
    loop {
        let batch: Vec<(String, SessionId)> = next(&after).all(tx).await?;
        let Some((last, _)) = batch.last() else {
            return Ok(());
        };
        after = last.clone();
        let rows: Vec<_> = batch
            .iter()
            .map(|(key, id)| (key, vault.session_hash(id), vault.seal(id)))
            .collect();
        store(&serde_json::to_string(&rows)?).run(tx).await?;
    }
}

/// Where both spellings have an account, the accented one stays as it is, with its keys.
async fn spell_domains_in_ascii(tx: &Tx, vault: &Vault) -> Result<()> {
    let all = sql!("SELECT id, email FROM accounts WHERE email IS NOT NULL");
    for (id, stored) in all.all::<(AccountId, EmailAddress)>(tx).await? {
        let address = EmailAddress::parse(stored.as_str()).unwrap_or(stored.clone());
        if address == stored {
            continue;
        }
        let [old, new] = [&stored, &address].map(|each| vault.address_hash(each));
        let respelling = sql!(
            "UPDATE accounts SET email = $2, address_hash = $3
             WHERE id = $1 AND NOT EXISTS (SELECT 1 FROM accounts WHERE email = $2)",
            id,
            address,
            new
        );
        if !respelling.changed(tx).await? {
            tracing::warn!(account = %id, "another account has this address under another spelling");
            continue;
        }
        let [old_trial, new_trial] = [&stored, &address].map(|each| vault.trial_key(each));
        let moves = [
            sql!(
                "INSERT INTO address_marks (hash, mark) SELECT $2, mark FROM address_marks
                 WHERE hash = $1 ON CONFLICT DO NOTHING",
                old,
                new
            ),
            sql!("DELETE FROM address_marks WHERE hash = $1", old),
            sql!(
                "UPDATE authenticators SET address_hash = $2 WHERE address_hash = $1",
                old,
                new
            ),
            sql!(
                "INSERT INTO counters (key, count, expires_at) SELECT $2, count, expires_at
                 FROM counters WHERE key = $1 ON CONFLICT DO NOTHING",
                old_trial,
                new_trial
            ),
        ];
        for statement in moves {
            statement.run(tx).await?;
        }
    }
    Ok(())
}

/// Each mark was written beside the order or the dispute that caused it, under the hash that its
/// account holds. They are all written again, together and in the order of their new keys.
async fn rewrite_marks(tx: &Tx, vault: &Vault) -> Result<()> {
    let removal = sql!("DELETE FROM address_marks RETURNING hash, mark");
    let marks: Vec<(String, String)> = removal.all(tx).await?;
    let marks: BTreeSet<_> = marks
        .into_iter()
        .map(|(hash, mark)| (vault.mark_key(&mark, &hash), mark))
        .collect();
    sql!(
        "INSERT INTO address_marks (hash, mark) SELECT value ->> 0, value ->> 1 FROM JSON_ROWS($1)",
        serde_json::to_string(&marks)?
    )
    .run(tx)
    .await?;
    // PostgreSQL shows which transaction last wrote a row, and that may have been a dispute's.
    let touch = sql!("UPDATE accounts SET list_sequence = list_sequence");
    touch.run(tx).await.map(drop)
}
