//! Keeps Discord roles and the owner's allow-list in step with an account's access.

use serde_json::json;

use super::{
    Account,
    access::{Access, Standing},
    features::{self, Entitlements, Feature},
    supporters,
};
use crate::{
    Context, Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job, Lease},
    services::webhooks,
    values::{
        catalogue::Tier,
        clock::{DAY, Time},
        error::Service,
        ids::AccountId,
    },
};

/// Call it after any change to an account. It queues only what differs from what was last
/// announced, and books the next look for the moment when time alone will change something.
pub async fn keep_in_step(shop: &Shop, tx: &Tx, account_id: &AccountId) -> Result<()> {
    let account = Account::locked(tx, account_id).await?;
    let access = Access::of(shop, tx.into(), &account, tx.now).await?;
    announce(
        shop,
        tx,
        &account,
        &access,
        is_listed(shop, &access, tx.now),
    )
    .await?;
    update_role(tx, &account, &access).await?;
    book_next_review(shop, tx, &account, &access).await
}

async fn book_next_review(shop: &Shop, tx: &Tx, account: &Account, access: &Access) -> Result<()> {
    let overrides = features::overrides(tx.into(), &account.id, tx.now).await?;
    let mut changes: Vec<Time> = overrides.iter().map(|each| each.expires_at).collect();
    changes.extend(access.standing.until());
    changes.extend(listed_until(shop, access));
    changes.extend(access.subscription().and_then(|each| each.held_until));
    let Some(next) = changes.into_iter().filter(|at| *at > tx.now).min() else {
        return Ok(());
    };
    let name = format!("review_{}_{}", account.id, next.0);
    let job = Job::ReviewAccount {
        account: account.id.clone(),
    };
    jobs::queue_once(tx, &name, &account.id, job, next).await
}

/// Somebody whose subscription has lapsed stays on the allow-list for a while.
pub fn listed_until(shop: &Shop, access: &Access) -> Option<Time> {
    let Standing::Lapsed { since } = access.standing else {
        return None;
    };
    Some(since + DAY * shop.settings.allowlist_days)
}

/// Before a change of address, since a list may be kept by address.
pub(super) async fn leave_allow_list(shop: &Shop, tx: &Tx, account: &Account) -> Result<()> {
    let access = Access::of(shop, tx.into(), account, tx.now).await?;
    announce(shop, tx, account, &access, false).await
}

fn is_listed(shop: &Shop, access: &Access, now: Time) -> bool {
    access.standing.gives_access() || listed_until(shop, access).is_some_and(|until| now < until)
}

async fn announce(
    shop: &Shop,
    tx: &Tx,
    account: &Account,
    access: &Access,
    is_listed: bool,
) -> Result<()> {
    let until = listed_until(shop, access);
    let listed_as = is_listed.then(|| format!("{} {}", access.tier, access.standing.as_str()));
    if shop.settings.access_webhook.is_none() || listed_as == account.listed_as {
        return Ok(());
    }
    let kind = if account.listed_as.is_none() {
        "access.granted"
    } else if is_listed {
        "access.changed"
    } else {
        "access.revoked"
    };
    let sequence = account.list_sequence + 1;
    sql!(
        "UPDATE accounts SET listed_as = $2, list_sequence = $3 WHERE id = $1",
        account.id,
        listed_as,
        sequence
    )
    .run(tx)
    .await?;
    let data = json!({
        "account_id": account.id,
        "email": account.email,
        "sequence": sequence,
        "tier": access.tier,
        "standing": access.standing.as_str(),
        "listed_until": until.filter(|_| is_listed).map(Time::rfc3339),
    });
    let body = json!({ "type": kind, "timestamp": tx.now.rfc3339(), "data": data }).to_string();
    let sealed = shop.vault.seal(&body);
    jobs::queue(tx, &account.id, Job::AnnounceAccess { sealed }).await
}

pub async fn send_announcement(shop: &Shop, lease: &Lease, sealed: &str) -> Result<()> {
    let Some(endpoint) = &shop.settings.access_webhook else {
        return Ok(());
    };
    let body: String = shop.vault.open(sealed).context("opening an announcement")?;
    let id = lease.id.as_str();
    webhooks::send(&shop.http, shop.now(), endpoint, None, id, &body).await
}

/// `code` is what Discord sent back; the caller has checked the `state` that came with it.
pub async fn link_discord(shop: &Shop, account_id: &AccountId, code: &str) -> Result<()> {
    let user = shop.discord()?.identify(code).await?;
    supporters::recognise(shop, &Account::find((&shop.db).into(), account_id).await?).await?;
    let tx = shop.db.begin().await?;
    let linked_elsewhere = sql!(
        "SELECT 1 FROM accounts WHERE discord_user = $1 AND id <> $2",
        user,
        account_id
    );
    if linked_elsewhere.exists(&tx).await? {
        return Err(Error::conflict(
            "That Discord user is linked to another account. Unlink it there first.",
        ));
    }
    unlink(&tx, account_id).await?;
    sql!(
        "UPDATE accounts SET discord_user = $2 WHERE id = $1",
        account_id,
        user
    )
    .run(&tx)
    .await?;
    keep_in_step(shop, &tx, account_id).await?;
    tx.commit().await
}

pub async fn unlink_discord(shop: &Shop, account_id: &AccountId) -> Result<()> {
    let tx = shop.db.begin().await?;
    unlink(&tx, account_id).await?;
    tx.commit().await
}

pub(super) async fn unlink(tx: &Tx, account_id: &AccountId) -> Result<()> {
    let Some(user) = Account::locked(tx, account_id).await?.discord_user else {
        return Ok(());
    };
    sql!(
        "UPDATE accounts SET discord_user = NULL, discord_tier = NULL WHERE id = $1",
        account_id
    )
    .run(tx)
    .await?;
    queue_roles(tx, account_id, &user).await
}

async fn update_role(tx: &Tx, account: &Account, access: &Access) -> Result<()> {
    let Some(user) = &account.discord_user else {
        return Ok(());
    };
    let entitlements = Entitlements::of(tx.into(), account, access, tx.now).await?;
    let tier = if entitlements.has(Feature::Community) {
        access.tier.max(Tier::Supporter)
    } else {
        Tier::Free
    };
    if account.discord_tier == Some(tier) {
        return Ok(());
    }
    sql!(
        "UPDATE accounts SET discord_tier = $2 WHERE id = $1",
        account.id,
        tier
    )
    .run(tx)
    .await?;
    queue_roles(tx, &account.id, user).await
}

/// The new job stands in for any that is still waiting for the person to join.
async fn queue_roles(tx: &Tx, account_id: &AccountId, user: &str) -> Result<()> {
    let job = Job::SetDiscordRoles { user: user.into() };
    sql!(
        "DELETE FROM jobs WHERE subject = $1 AND payload = $2 AND lease IS NULL",
        account_id,
        serde_json::to_string(&job)?
    )
    .run(tx)
    .await?;
    jobs::queue(tx, account_id, job).await
}

/// Gives the role of the user's tier, or of the nearest mapped tier below it, and takes the other
/// mapped roles.
pub async fn set_roles(shop: &Shop, user: &str) -> Result<()> {
    let Ok(discord) = shop.discord() else {
        return Ok(());
    };
    let roles = &discord.settings.roles;
    let tier = role_tier(shop, user).await?;
    let wanted = match tier {
        Some(tier) if tier > Tier::Free => roles.range(..=tier).next_back().map(|(_, role)| role),
        _ => None,
    };
    if let Some(role) = wanted {
        discord.give_role(user, role).await?;
    }
    for role in roles.values().filter(|role| Some(*role) != wanted) {
        discord.take_role(user, role).await?;
    }
    // Another job may have set a newer tier's roles meanwhile, which this one has just undone.
    if role_tier(shop, user).await? != tier {
        return Err(Service::Discord.failed("the tier changed meanwhile"));
    }
    Ok(())
}

async fn role_tier(shop: &Shop, user: &str) -> Result<Option<Tier>> {
    sql!(
        "SELECT discord_tier FROM accounts WHERE discord_user = $1",
        user
    )
    .value(&shop.db)
    .await
}
