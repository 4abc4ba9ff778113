//! What the owner does on a customer's behalf: cancel their subscription, or change their address.

use aether_core::{
    accounts::{Account, access::Access, moving},
    membership::{changes, ending},
    records::audit::Why,
    values::{address::EmailAddress, ids::AccountId},
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::{Folded, Section},
    web::{
        Confirm, FormAction, FormError, Hidden, HtmlForm, Keyboard, Look, Reply, ServerForm,
        Submit, Submittable, TextField, Tick, Visit,
    },
};

#[component]
pub fn Help(account: AccountId, access: Access) -> impl IntoView {
    let settings = &Visit::current().shop.settings;
    let subscription = access.subscription();
    let running = subscription.filter(|it| it.is_live() || access.standing.gives_access());
    let at_period_end = running.filter(|it| it.is_paid_up() && !it.is_cancelled()).map(|it| {
        let (price, date) = (it.price(), settings.date(it.period_end));
        let consequence = format!("Stop billing {price}. They keep their plan until {date}.");
        let label = "Cancel at the period's end";
        view! { <Cancel action=CancelLater::ACTION account=account.clone() label consequence /> }
    });
    let now = running.map(|it| {
        let price = it.price();
        let consequence = format!("Stop billing {price} and end access now. Nothing is refunded.");
        let label = "Cancel now";
        view! { <Cancel action=CancelNow::ACTION account=account.clone() label consequence /> }
    });
    view! { <Section title="On their behalf">{at_period_end}{now}<Move account /></Section> }
}

#[component]
fn Cancel(
    action: FormAction,
    account: AccountId,
    label: &'static str,
    consequence: String,
) -> impl IntoView {
    view! {
        <Folded summary=label>
            <ServerForm action inline=true>
                <Hidden slot name="account" value=account />
                <TextField name="why" label="Why it is cancelled" />
                <Confirm consequence />
                <Submit look=Look::Grave>{label}</Submit>
            </ServerForm>
        </Folded>
    }
}

#[component]
fn Move(account: AccountId) -> impl IntoView {
    view! {
        <Folded summary="Move to a new address">
            <ServerForm action=MoveAccount::ACTION inline=true>
                <Hidden slot name="account" value=account />
                <TextField name="email" label="New address" keyboard=Keyboard::Email />
                <TextField name="why" label="How you know that it is theirs" />
                <Confirm consequence="Give the account to this address. The old one is told." />
                <Submit look=Look::Grave>"Move the account"</Submit>
            </ServerForm>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "admin/account/cancel", protocol = HtmlForm)]
async fn cancel_later(account: AccountId, why: String, confirm: Tick) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    confirm.require()?;
    let account = Account::find((&desk.shop.db).into(), &account).await?;
    changes::cancel_for_customer(&desk.shop, &desk.by, &account, &why).await?;
    Ok(Reply::tell("The subscription will not renew."))
}

#[server(prefix = "/forms", endpoint = "admin/account/end", protocol = HtmlForm)]
async fn cancel_now(account: AccountId, why: String, confirm: Tick) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    confirm.require()?;
    ending::end_for_customer(&desk.shop, &desk.by, &account, &why).await?;
    Ok(Reply::tell("The subscription has ended."))
}

#[server(prefix = "/forms", endpoint = "admin/account/move", protocol = HtmlForm)]
async fn move_account(
    account: AccountId,
    email: String,
    why: String,
    confirm: Tick,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let (address, why) = (EmailAddress::parse(&email)?, Why::required(&why)?);
    confirm.require()?;
    moving::by_owner(&desk.shop, &desk.by, &account, &address, &why).await?;
    Ok(Reply::tell(
        "The account is moved, and signed out everywhere.",
    ))
}
