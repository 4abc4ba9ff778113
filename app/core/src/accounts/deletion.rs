//! Deleting an account. It needs no outside service: what Stripe must be told is queued.

use super::{
    Account, community,
    marks::{self, Mark},
    suspension,
};
use crate::{
    Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    values::ids::AccountId,
};

/// The id stays, with the payments and the usage ledger under it, so that a late event finds a
/// closed account instead of making a new one. The hashes of a suspension and of a spent trial stay
/// too.
pub async fn delete(shop: &Shop, account_id: &AccountId) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let Some(hash) = &account.address_hash else {
        return Ok(());
    };
    sql!(
        "UPDATE accounts SET deleted_at = $2 WHERE id = $1",
        account_id,
        tx.now
    )
    .run(&tx)
    .await?;
    // The allow-list is told while the address is still here to tell it by.
    community::unlink(&tx, account_id).await?;
    community::keep_in_step(shop, &tx, account_id).await?;
    suspension::stop_billing(&tx, account_id).await?;
    marks::clear(shop, (&tx).into(), hash, Mark::Supporter).await?;
    erase(&tx, account_id, hash).await?;
    let close_site = Job::CloseSite {
        site: account.id.clone(),
        sealed_address: shop.vault.seal(&account.email),
    };
    jobs::queue(&tx, account_id, close_site).await?;
    tx.commit().await
}

/// Removes all that names the person or that they wrote.
async fn erase(tx: &Tx, account_id: &AccountId, address_hash: &str) -> Result<()> {
    let erasures = [
        sql!("DELETE FROM sign_ins WHERE address_hash = $1", address_hash),
        sql!(
            "UPDATE accounts SET email = NULL, address_hash = NULL WHERE id = $1",
            account_id
        ),
        sql!("DELETE FROM sessions WHERE account_id = $1", account_id),
        sql!(
            "DELETE FROM address_changes WHERE account_id = $1",
            account_id
        ),
        sql!("DELETE FROM api_keys WHERE account_id = $1", account_id),
        sql!("DELETE FROM overrides WHERE account_id = $1", account_id),
        sql!("DELETE FROM notices WHERE account_id = $1", account_id),
        sql!("DELETE FROM timeline WHERE subject = $1", account_id),
        sql!("DELETE FROM site_plans WHERE site_id = $1", account_id),
        sql!("DELETE FROM api_verdicts WHERE site_id = $1", account_id),
        sql!(
            "UPDATE reviews SET note = ''
             WHERE number IN (SELECT number FROM payments WHERE account_id = $1)",
            account_id
        ),
    ];
    for erasure in erasures {
        erasure.run(tx).await?;
    }
    Ok(())
}
