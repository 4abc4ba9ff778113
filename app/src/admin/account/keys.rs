//! Making and revoking an account's API keys for it. The forms are those of the account page.

use aether_core::{
    accounts::keys::{self, Kind},
    values::ids::{AccountId, KeyId},
};
use leptos::prelude::*;

use crate::{
    account::keys::MadeKey,
    admin::desk::Desk,
    web::{FormError, HtmlForm, Reply},
};

#[server(prefix = "/forms", endpoint = "admin/keys", protocol = HtmlForm)]
pub async fn issue_key(account: AccountId, name: String, kind: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let kind = Kind::choose("kind", &kind)?;
    let key = keys::create(&desk.shop, Some(&desk.by), &account, kind, &name).await?;
    Ok(Reply::show(MadeKey(key)))
}

#[server(prefix = "/forms", endpoint = "admin/keys/revoke", protocol = HtmlForm)]
pub async fn withdraw_key(account: AccountId, key: KeyId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    keys::revoke(&desk.shop, Some(&desk.by), &account, &key).await?;
    Ok(Reply::tell("The key is revoked."))
}
