//! Suspending an account, and lifting the suspension.

use aether_core::{accounts::suspension, records::audit::Why, values::ids::AccountId};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::Section,
    web::{
        Confirm, FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable,
        TextField,
    },
};

#[component]
pub fn Suspension(account: AccountId, is_suspended: bool) -> impl IntoView {
    let (action, label) = if is_suspended {
        (LiftSuspension::ACTION, "Lift the suspension")
    } else {
        (SuspendAccount::ACTION, "Suspend and stop billing")
    };
    view! {
        <Section title="Suspension">
            <ServerForm action inline=true>
                <Hidden slot name="account" value=account />
                <TextField name="why" label="Reason" />
                {(!is_suspended).then(|| view! {
                    <Confirm consequence="End all access now, and cancel any subscription unrefunded." />
                })}
                <Submit look=Look::Grave>{label}</Submit>
            </ServerForm>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/account/suspend", protocol = HtmlForm)]
async fn suspend_account(account: AccountId, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    suspension::suspend(&desk.shop, &desk.by, &account, &why).await?;
    Ok(Reply::tell("The account is suspended."))
}

#[server(prefix = "/forms", endpoint = "admin/account/lift", protocol = HtmlForm)]
async fn lift_suspension(account: AccountId, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    suspension::lift(&desk.shop, &desk.by, &account, &why).await?;
    Ok(Reply::tell("The suspension is lifted."))
}
