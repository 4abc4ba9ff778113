//! Bridge, which needs the customer's acceptance of the NDA and an admin's approval.

use super::{
    ending, letters,
    settle::{self, Occasion},
};
use crate::{
    Error, Result, Shop,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
    },
    db::{Tx, sql},
    outbox::{self, alerts},
    payments::reviews::Reason,
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::{LetterText, PageText},
    values::{
        catalogue::Tier,
        ids::{AccountId, Label},
        typed,
    },
};

#[derive(sqlx::FromRow)]
pub struct Nda {
    pub version: i64,
    pub text: String,
}

/// The first version is taken from the shop's wording and stored, so that what was accepted can
/// always be read.
pub async fn nda(shop: &Shop) -> Result<Nda> {
    let newest = sql!("SELECT * FROM nda_versions ORDER BY version DESC LIMIT 1");
    if let Some(nda) = newest.first(&shop.db).await? {
        return Ok(nda);
    }
    let text = shop
        .wording
        .filled(PageText::Nda, &[("shop", &shop.settings.shop_name)]);
    sql!(
        "INSERT INTO nda_versions (version, text, created_at) VALUES (1, $1, $2)
         ON CONFLICT DO NOTHING",
        text,
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(Nda { version: 1, text })
}

pub async fn edit_nda(shop: &Shop, by: &Admin, text: &str, why: &Why) -> Result<()> {
    let text = typed::required("text", "agreement", text, 50_000)?;
    if shop.voice.is_broken_by(&text) {
        return Err(Error::invalid(
            "text",
            "The agreement holds an internal name, which customers must not see.",
        ));
    }
    let version = nda(shop).await?.version + 1;
    let tx = shop.db.begin().await?;
    sql!(
        "INSERT INTO nda_versions (version, text, created_at) VALUES ($1, $2, $3)",
        version,
        text,
        tx.now
    )
    .run(&tx)
    .await?;
    let label = format!("version {version}");
    by.did(&tx, "edit the NDA", &Label(&label), why).await?;
    tx.commit().await
}

pub async fn has_accepted(shop: &Shop, account: &Account) -> Result<bool> {
    Ok(account.nda_version == Some(nda(shop).await?.version))
}

pub async fn accept_nda(shop: &Shop, account_id: &AccountId, version: &str) -> Result<()> {
    let current = nda(shop).await?.version;
    if version != current.to_string() {
        return Err(Error::conflict(
            "The agreement changed while you were reading it. Please read this version.",
        ));
    }
    let tx = shop.db.begin().await?;
    Account::locked(&tx, account_id).await?;
    sql!(
        "UPDATE accounts SET nda_version = $2, nda_accepted_at = $3 WHERE id = $1",
        account_id,
        current,
        tx.now
    )
    .run(&tx)
    .await?;
    let step = format!("Accepted version {current} of the NDA");
    timeline::add(&tx, account_id, &step).await?;
    settle::account(shop, &tx, account_id, Occasion::Change).await?;
    tx.commit().await
}

pub(super) async fn tell_owner_if_ready(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    access: &Access,
) -> Result<()> {
    let Some(subscription) = access.subscription() else {
        return Ok(());
    };
    if access.standing != Standing::Pending || account.nda_accepted_at.is_none() {
        return Ok(());
    }
    let key = format!("bridge:{}", subscription.id);
    if !account.note_notice(tx, &key).await? {
        return Ok(());
    }
    let title = "Bridge is waiting for your approval";
    let detail = format!(
        "Account {} has paid for Bridge and accepted the NDA.",
        account.id
    );
    let page = format!("/admin/accounts/{}", account.id);
    alerts::raise(shop, tx, title, &detail, &page).await
}

pub async fn approve(shop: &Shop, by: &Admin, account_id: &AccountId, why: &Why) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    require_subscription(&tx, account_id).await?;
    if account.nda_accepted_at.is_none() {
        return Err(Error::conflict(
            "The customer has not accepted the NDA yet.",
        ));
    }
    let approval = sql!(
        "UPDATE accounts SET bridge_approved_at = $2 WHERE id = $1 AND bridge_approved_at IS NULL",
        account_id,
        tx.now
    );
    if approval.changed(&tx).await? {
        let values = [
            ("contact", shop.settings.direct_contact.as_str()),
            ("link", &letters::account_link(shop)),
        ];
        let letter = outbox::letter(shop, LetterText::BridgeApproved, &values);
        account.notify(shop, &tx, letter).await?;
        by.did(&tx, "approve Bridge", account_id, why).await?;
        settle::account(shop, &tx, account_id, Occasion::Change).await?;
    }
    tx.commit().await
}

/// Refuses Bridge, or revokes it. Either way the customer must not go on paying for it.
pub async fn refuse(shop: &Shop, by: &Admin, account_id: &AccountId, why: &Why) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    let subscription = require_subscription(&tx, account_id).await?;
    sql!(
        "UPDATE accounts SET bridge_approved_at = NULL WHERE id = $1",
        account_id
    )
    .run(&tx)
    .await?;
    ending::void_for_refund(shop, &tx, &subscription.id, Reason::BoughtNothing).await?;
    let link = letters::account_link(shop);
    let letter = outbox::letter(shop, LetterText::BridgeRefused, &[("link", &link)]);
    account.notify(shop, &tx, letter).await?;
    let action = match account.bridge_approved_at {
        Some(_) => "revoke Bridge",
        None => "refuse Bridge",
    };
    by.did(&tx, action, account_id, why).await?;
    settle::account(shop, &tx, account_id, Occasion::Change).await?;
    tx.commit().await
}

async fn require_subscription(tx: &Tx, account_id: &AccountId) -> Result<Subscription> {
    Subscription::of_account(tx.into(), account_id)
        .await?
        .into_iter()
        .find(|each| each.tier_at(tx.now) == Tier::Bridge && each.standing(tx.now).gives_access())
        .ok_or_else(|| Error::conflict("This account has no Bridge subscription."))
}
