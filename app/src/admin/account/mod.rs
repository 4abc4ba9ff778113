//! One account, and what the owner can do to it.

mod bridge;
mod facts;
mod features;
mod help;
mod keys;
mod suspension;

use aether_core::{
    accounts::{self, Account, export, features::Entitlements},
    records::timeline,
    values::ids::AccountId,
};
use leptos::prelude::*;

use self::{
    bridge::Bridge,
    facts::AccountFacts,
    features::Features,
    help::Help,
    keys::{IssueKey, WithdrawKey},
    suspension::Suspension,
};
use super::{desk::Desk, history::History};
use crate::{
    account::keys::{Keys, ShownKey},
    web::{Id, Page, Submittable},
};

pub async fn page(desk: Desk, Id(id): Id<AccountId>) -> Page {
    let shop = &desk.shop;
    let account = Account::find((&shop.db).into(), &id).await?;
    let (access, entitlements) = Entitlements::now(shop, &account).await?;
    let payments = export::payments((&shop.db).into(), &id).await?;
    let overrides = accounts::features::overrides((&shop.db).into(), &id, shop.now()).await?;
    let keys = accounts::keys::of_account((&shop.db).into(), &id).await?;
    let steps = timeline::of(&shop.db, &id).await?;
    let is_deleted = account.deleted_at.is_some();
    let title = if is_deleted {
        "A deleted account".to_owned()
    } else {
        account.address().to_owned()
    };
    Ok(desk.document(title, || {
        view! {
            <ShownKey />
            <AccountFacts account=account.clone() access=access.clone() payments />
            {(!is_deleted).then(|| view! {
                <Bridge account=account.clone() access=access.clone() />
                <Help account=id.clone() access=access.clone() />
                <Features account=id.clone() entitlements overrides />
                <Keys account keys create=IssueKey::ACTION revoke=WithdrawKey::ACTION />
                <Suspension account=id is_suspended=access.is_suspended() />
            })}
            <History steps />
        }
    }))
}
