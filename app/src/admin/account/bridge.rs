//! Approving or refusing an account's Bridge subscription.

use aether_core::{
    accounts::{Account, access::Access},
    membership::bridge,
    records::audit::Why,
    values::{catalogue::Tier, ids::AccountId},
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::Section,
    web::{
        Confirm, FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable,
        TextField, Visit,
    },
};

#[component]
pub fn Bridge(account: Account, access: Access) -> impl IntoView {
    let now = Visit::current().shop.now();
    let has_bridge = access.subscriptions.iter().any(|subscription| {
        subscription.tier_at(now) == Tier::Bridge && subscription.standing(now).gives_access()
    });
    if !has_bridge {
        return None;
    }
    let is_approved = account.bridge_approved_at.is_some();
    let refuse = if is_approved {
        "Revoke Bridge"
    } else {
        "Refuse Bridge"
    };
    Some(view! {
        <Section title="Bridge">
            {(!is_approved).then(|| view! {
                <ServerForm action=ApproveBridge::ACTION inline=true>
                    <Hidden slot name="account" value=&account.id />
                    <Submit>"Approve Bridge"</Submit>
                </ServerForm>
            })}
            <ServerForm action=RefuseBridge::ACTION inline=true>
                <Hidden slot name="account" value=&account.id />
                <TextField name="why" label="Reason for saying no" />
                <Confirm consequence="Cancel the subscription now, and open a refund review." />
                <Submit look=Look::Grave>{refuse}</Submit>
            </ServerForm>
        </Section>
    })
}

#[server(prefix = "/forms", endpoint = "admin/account/bridge/approve", protocol = HtmlForm)]
async fn approve_bridge(account: AccountId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    bridge::approve(&desk.shop, &desk.by, &account, &Why::default()).await?;
    Ok(Reply::tell("Bridge is approved."))
}

#[server(prefix = "/forms", endpoint = "admin/account/bridge/refuse", protocol = HtmlForm)]
async fn refuse_bridge(account: AccountId, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    bridge::refuse(&desk.shop, &desk.by, &account, &why).await?;
    Ok(Reply::tell(
        "Bridge is cancelled, and its last payment is in a refund review.",
    ))
}
