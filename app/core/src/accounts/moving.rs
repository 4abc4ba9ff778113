//! Changing an account's address. What is known of the old address goes with it, so a move is no
//! way round a suspension or a spent trial.

use stripe_core::customer::UpdateCustomer;

use super::{
    Account, community,
    marks::{self, Mark},
    sessions, sign_in, trial,
};
use crate::{
    Context, Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::{self, Recipient},
    rate_limit::counters,
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        clock::{DAY, MINUTE},
        ids::{AccountId, CustomerId},
        network::Network,
        secrets,
    },
};

const ATTEMPTS: i64 = 5;
const REQUESTS_A_DAY: i64 = 5;

/// Sends a code to the new address. Whether that has an account is told only once it is proved.
pub async fn begin(
    shop: &Shop,
    account: &Account,
    new: &EmailAddress,
    network: Network,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    require_movable(shop, &tx, account, new).await?;
    let requests = shop.vault.hash("changes of address", account.id.as_str());
    if !counters::take(&tx, &requests, REQUESTS_A_DAY, tx.now + DAY).await?
        || !sign_in::take_share_of_mail(shop, &tx, new, network).await?
    {
        let message = "Too many codes have been asked for. Try again tomorrow.";
        return Err(Error::too_many(message, DAY));
    }
    let code = sign_in::new_code();
    sql!(
        "INSERT INTO address_changes (account_id, sealed_address, code_hash, attempts, expires_at)
         VALUES ($1, $2, $3, 0, $4)
         ON CONFLICT (account_id) DO UPDATE
         SET sealed_address = $2, code_hash = $3, attempts = 0, expires_at = $4",
        account.id,
        shop.vault.seal(new),
        code_hash(shop, &account.id, &code),
        tx.now + 10 * MINUTE
    )
    .run(&tx)
    .await?;
    let letter = outbox::letter(shop, LetterText::ProveAddress, &[("code", &code)]);
    let sealed = outbox::seal(shop, Recipient::Address(new.clone()), letter);
    jobs::queue(&tx, &account.id, Job::MailAtOnce { sealed }).await?;
    tx.commit().await
}

/// The address that a code has been sent to, while that can still be used.
pub async fn awaited(shop: &Shop, account_id: &AccountId) -> Result<Option<EmailAddress>> {
    let sealed = sql!(
        "SELECT sealed_address FROM address_changes
         WHERE account_id = $1 AND expires_at > $2 AND attempts < $3",
        account_id,
        shop.now(),
        ATTEMPTS
    );
    let sealed: Option<String> = sealed.value(&shop.db).await?;
    sealed.map(|sealed| shop.vault.open(&sealed)).transpose()
}

/// Every browser is signed out, the caller's too.
pub async fn with_code(shop: &Shop, account_id: &AccountId, typed: &str) -> Result<()> {
    let tx = shop.db.begin().await?;
    let attempt = sql!(
        "UPDATE address_changes SET attempts = attempts + 1
         WHERE account_id = $1 AND expires_at > $2 AND attempts < $3
         RETURNING code_hash, sealed_address",
        account_id,
        tx.now,
        ATTEMPTS
    );
    let open: Option<(String, String)> = attempt.first(&tx).await?;
    let given = code_hash(shop, account_id, &sign_in::digits(typed));
    let Some((_, sealed)) = open.filter(|(code, _)| secrets::same(code, &given)) else {
        tx.commit().await?;
        let message = "That code is wrong or more than ten minutes old. \
                       After five tries, ask for a new one.";
        return Err(Error::invalid("code", message));
    };
    let new = shop.vault.open(&sealed).context("opening a new address")?;
    carry_out(shop, &tx, account_id, &new).await?;
    tx.commit().await
}

/// For somebody who has lost their old inbox. Nothing proves the new address but the owner's word.
pub async fn by_owner(
    shop: &Shop,
    by: &Admin,
    account_id: &AccountId,
    new: &EmailAddress,
    why: &Why,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    carry_out(shop, &tx, account_id, new).await?;
    by.did(&tx, "move account", account_id, why).await?;
    tx.commit().await
}

/// Returns the old address.
async fn require_movable(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    new: &EmailAddress,
) -> Result<EmailAddress> {
    let old = account.email.clone();
    let old = old.ok_or_else(|| Error::conflict("This account has been deleted."))?;
    if old == *new {
        return Err(Error::invalid(
            "email",
            "That is the account's address already.",
        ));
    }
    let marks = marks::of(shop, tx.into(), account.address_hash.as_deref()).await?;
    if marks.contains(&Mark::Suspended) {
        return Err(Error::Suspended);
    }
    Ok(old)
}

async fn carry_out(shop: &Shop, tx: &Tx, account_id: &AccountId, new: &EmailAddress) -> Result<()> {
    let account = Account::locked(tx, account_id).await?;
    let old = require_movable(shop, tx, &account, new).await?;
    require_free(shop, tx, new).await?;
    community::leave_allow_list(shop, tx, &account).await?;
    let [old_hash, new_hash] = [&old, new].map(|each| shop.vault.address_hash(each));
    let changes = [
        sql!(
            "UPDATE accounts SET email = $2, address_hash = $3 WHERE id = $1",
            account_id,
            new,
            new_hash
        ),
        sql!("DELETE FROM sign_ins WHERE address_hash = $1", old_hash),
        sql!(
            "DELETE FROM address_changes WHERE account_id = $1",
            account_id
        ),
    ];
    for change in changes {
        change.run(tx).await?;
    }
    if marks::clear(shop, tx.into(), &old_hash, Mark::Supporter).await? {
        marks::set(shop, tx.into(), &new_hash, Mark::Supporter).await?;
    }
    trial::carry_over(shop, tx, &old, new).await?;
    sessions::end_all(tx.into(), account_id).await?;
    community::keep_in_step(shop, tx, account_id).await?;
    timeline::add(tx, account_id, "Address changed").await?;
    let letter = outbox::letter(
        shop,
        LetterText::AddressChanged,
        &[("address", new.as_str())],
    );
    outbox::queue(shop, tx, Recipient::Address(old), letter).await?;
    let account = account_id.clone();
    jobs::queue(tx, account_id, Job::UpdateCustomers { account }).await
}

async fn require_free(shop: &Shop, tx: &Tx, new: &EmailAddress) -> Result<()> {
    if Account::at(tx.into(), new).await?.is_some() {
        return Err(Error::conflict(
            "That address has an account of its own. Delete that one first, or use another address.",
        ));
    }
    marks::respell(shop, tx.into(), new).await?;
    let hash = shop.vault.address_hash(new);
    if marks::of(shop, tx.into(), Some(&hash))
        .await?
        .contains(&Mark::Suspended)
    {
        return Err(Error::conflict(
            "That address is suspended, so no account can move to it.",
        ));
    }
    Ok(())
}

/// Stripe sends invoices and receipts to its own copy of the address.
pub async fn tell_stripe(shop: &Shop, account_id: &AccountId) -> Result<()> {
    let account = Account::find((&shop.db).into(), account_id).await?;
    let Some(address) = &account.email else {
        return Ok(());
    };
    let customers = sql!(
        "SELECT id FROM stripe_customers WHERE account_id = $1 AND deleted_at IS NULL",
        account_id
    );
    for id in customers.column::<CustomerId>(&shop.db).await? {
        let request = UpdateCustomer::new(id.as_str()).email(address.as_str());
        if let Err(error) = shop.stripe.send(&request).await
            && !error.is_missing()
        {
            return Err(error);
        }
    }
    Ok(())
}

fn code_hash(shop: &Shop, account_id: &AccountId, code: &str) -> String {
    shop.vault
        .hash("code for a new address", &format!("{account_id} {code}"))
}
