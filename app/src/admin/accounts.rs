//! Finding accounts, those who wait for the owner, and the NDA.

use aether_core::{
    membership::{
        bridge::{self, Nda},
        waiting,
    },
    records::audit::Why,
    reports::{Row, Table},
    values::{address::EmailAddress, catalogue::Tier, ids::SubscriptionId},
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Report, ReportTable},
};
use crate::{
    ui::{Folded, Section},
    web::{
        FormError, Hidden, HtmlForm, Keyboard, Look, Page, Reply, Select, SelectOption, ServerForm,
        Submit, Submittable, TextArea, TextField,
    },
};

pub async fn page(desk: Desk) -> Page {
    let nda = bridge::nda(&desk.shop).await?;
    let for_bridge = Report::read(&desk, Table::Bridge).await?;
    let unsettled = Report::read(&desk, Table::Waiting).await?;
    let accounts = Report::read(&desk, Table::Accounts).await?;
    Ok(desk.document("Accounts", || {
        view! {
            <ReportTable
                report=for_bridge
                title="Waiting for Bridge"
                empty="Nobody awaits approval."
            />
            <ReportTable
                report=unsettled
                title="Subscriptions that lack an account or a tier"
                empty="No subscription is waiting."
                action=settle_form
            />
            <ReportTable report=accounts title="All accounts" empty="There are no accounts yet." />
            <NdaEditor nda />
        }
    }))
}

fn settle_form(row: &Row) -> AnyView {
    let subscription = row.id.clone();
    view! {
        <Folded summary="Settle">
            <ServerForm action=SettleWaiting::ACTION inline=true>
                <Hidden slot name="subscription" value=subscription />
                <TextField name="email" label="Customer's address" keyboard=Keyboard::Email />
                <Select name="tier" label="Tier">
                    <SelectOption slot:options value="" label="No change" />
                    <SelectOption slot:options value="member" label="Member" />
                    <SelectOption slot:options value="pro" label="Pro" />
                    <SelectOption slot:options value="bridge" label="Bridge" />
                </Select>
                <Submit look=Look::Quiet>"Save"</Submit>
            </ServerForm>
        </Folded>
    }
    .into_any()
}

#[component]
fn NdaEditor(nda: Nda) -> impl IntoView {
    view! {
        <Section title="Bridge's NDA">
            <Folded summary=format!("Edit version {}", nda.version)>
                <ServerForm action=EditNda::ACTION>
                    <TextArea
                        name="text"
                        label="The agreement, in Markdown"
                        initial=nda.text
                        rows=12
                    />
                    <TextField name="why" label="Reason" />
                    <Submit look=Look::Quiet>"Publish a new version"</Submit>
                </ServerForm>
            </Folded>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/accounts/waiting", protocol = HtmlForm)]
async fn settle_waiting(
    subscription: SubscriptionId,
    email: String,
    tier: String,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let address = if email.trim().is_empty() {
        None
    } else {
        Some(EmailAddress::parse(&email)?)
    };
    let tier = Tier::monthly(&tier);
    waiting::answer(&desk.shop, &desk.by, &subscription, address, tier).await?;
    Ok(Reply::tell(
        "Saved. The subscription is being read from Stripe again.",
    ))
}

#[server(prefix = "/forms", endpoint = "admin/accounts/nda", protocol = HtmlForm)]
async fn edit_nda(text: String, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::optional(&why)?;
    bridge::edit_nda(&desk.shop, &desk.by, &text, &why).await?;
    Ok(Reply::tell("The new version is published."))
}
