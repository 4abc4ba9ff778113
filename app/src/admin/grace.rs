//! Failed renewals, and cancellations that are running out.

use aether_core::{
    membership::grace,
    records::audit::Why,
    reports::{Row, Table},
    values::{ids::SubscriptionId, typed},
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Filter, Report, ReportTable},
};
use crate::{
    ui::Folded,
    web::{
        Confirm, FormError, Hidden, HtmlForm, Keyboard, Look, Page, Reply, ServerForm, Submit,
        Submittable, TextField,
    },
};

pub async fn page(desk: Desk) -> Page {
    let failed = Report::read(&desk, Table::Grace).await?;
    let ending = Report::read(&desk, Table::Ending).await?;
    Ok(desk.document("Grace", || {
        view! {
            <ReportTable
                report=failed
                title="Failed renewals"
                empty="Nobody is here."
                action=grace_forms
            >
                <Filter slot label="In grace" value="" />
                <Filter slot label="Grace ran out" value="ended" />
            </ReportTable>
            <ReportTable
                report=ending
                title="Cancellations running out"
                empty="No cancellation is running out."
            />
        }
    }))
}

fn grace_forms(row: &Row) -> AnyView {
    let subscription = row.id.clone();
    view! {
        <Folded summary="Change">
            <ServerForm action=ExtendGrace::ACTION inline=true>
                <Hidden slot name="subscription" value=&subscription />
                <TextField name="days" label="Days" initial="3" keyboard=Keyboard::Number />
                <TextField name="why" label="Reason" />
                <Submit look=Look::Quiet>"Extend"</Submit>
            </ServerForm>
            <ServerForm action=EndGrace::ACTION inline=true>
                <Hidden slot name="subscription" value=&subscription />
                <TextField name="why" label="Reason for ending" />
                <Confirm consequence="End their access now. Paying brings it back." />
                <Submit look=Look::Grave>"End now"</Submit>
            </ServerForm>
            <ServerForm action=ResendGrace::ACTION inline=true>
                <Hidden slot name="subscription" value=&subscription />
                <Submit look=Look::Quiet>"Resend the email"</Submit>
            </ServerForm>
        </Folded>
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "admin/grace/extend", protocol = HtmlForm)]
async fn extend_grace(
    subscription: SubscriptionId,
    days: String,
    why: String,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let days = typed::number("days", &days, 1..=90)?;
    let why = Why::required(&why)?;
    grace::extend(&desk.shop, &desk.by, &subscription, days, &why).await?;
    Ok(Reply::tell("The grace period is extended."))
}

#[server(prefix = "/forms", endpoint = "admin/grace/end", protocol = HtmlForm)]
async fn end_grace(subscription: SubscriptionId, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    grace::end(&desk.shop, &desk.by, &subscription, &why).await?;
    Ok(Reply::tell("The grace period has ended."))
}

#[server(prefix = "/forms", endpoint = "admin/grace/resend", protocol = HtmlForm)]
async fn resend_grace(subscription: SubscriptionId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    grace::resend(&desk.shop, &desk.by, &subscription).await?;
    Ok(Reply::tell("The email is queued again."))
}
