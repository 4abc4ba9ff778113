//! Running the shop: what is on sale, its wording, and the settings in force.

mod going_live;
mod preview;
mod quality;
mod sales;
mod wording;

use aether_core::{
    operations::checklist,
    reports::{figures::Figures, weekly},
};
pub use going_live::GoingLive;
use leptos::prelude::*;
pub use wording::passage;

use super::desk::Desk;
use crate::{
    ui::{Column, DataTable, Folded, Section},
    web::{FormError, Hidden, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable, Visit},
};

pub async fn page(desk: Desk) -> Page {
    let checklist = checklist::read(&desk.shop, &desk.by).await?;
    if checklist.tried_at.is_none() {
        checklist::ask_for_findings(&desk.shop, &desk.by).await?;
    }
    let totals = Figures::recent(&desk.shop, &desk.by, quality::DAYS).await?;
    let is_on = weekly::is_on(&desk.shop).await?;
    Ok(desk.document("Settings", || {
        view! {
            <sales::Sales />
            <wording::Passages />
            <quality::Quality totals />
            <GoingLive checklist />
            <WeeklyEmail is_on />
            <InForce />
        }
    }))
}

#[component]
fn WeeklyEmail(is_on: bool) -> impl IntoView {
    let (state, turn) = if is_on {
        (
            "Each Monday the admins get the week's figures and what is waiting.",
            "off",
        )
    } else {
        ("The weekly email is off.", "on")
    };
    view! {
        <Section title="Weekly email">
            <p>{state}</p>
            <ServerForm action=TurnWeekly::ACTION inline=true>
                <Hidden slot name="turn" value=turn />
                <Submit look=Look::Quiet>"Turn it "{turn}</Submit>
            </ServerForm>
        </Section>
    }
}

#[component]
fn InForce() -> impl IntoView {
    let shown = Visit::current().shop.settings.shown.clone();
    let rows = shown.into_iter().map(|setting| {
        let value = match (setting.is_set, setting.value.as_str()) {
            (true, value) => value.to_owned(),
            (false, "") => "not set".into(),
            (false, default) => format!("{default} (the default)"),
        };
        view! { <tr><td><code>{setting.name}</code></td><td dir="auto">{value}</td></tr> }
    });
    view! {
        <Section title="Settings in force">
            <p class="quiet">
                "These are this node's. Change them in "<code>".env"</code>" and restart. \
                 A secret is hidden, and an address shows only its host."
            </p>
            <Folded summary="Show them">
                <DataTable label="The settings and their values">
                    <Column slot name="Setting" />
                    <Column slot name="Value" />
                    {rows.collect_view()}
                </DataTable>
            </Folded>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/settings/weekly", protocol = HtmlForm)]
async fn turn_weekly(turn: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let (on, sentence) = match turn.as_str() {
        "on" => (true, "The weekly email is turned on."),
        "off" => (false, "The weekly email is turned off."),
        _ => return Err(FormError::invalid("turn", "Turn it on or off.")),
    };
    weekly::turn(&desk.shop, &desk.by, on).await?;
    Ok(Reply::tell(sentence))
}
