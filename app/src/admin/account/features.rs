//! An account's features, and overriding what its tier gives.

use aether_core::{
    accounts::features::{self, Entitlements, Feature, Override},
    records::audit::Why,
    reports::Tone,
    values::{clock::DAY, ids::AccountId, typed},
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::{Badge, Column, DataTable, Section},
    web::{
        Confirm, FormError, Hidden, HtmlForm, Keyboard, Look, Reply, Select, SelectOption,
        ServerForm, Submit, Submittable, TextField, Visit,
    },
};

#[component]
pub fn Features(
    account: AccountId,
    entitlements: Entitlements,
    overrides: Vec<Override>,
) -> impl IntoView {
    let visit = Visit::current();
    let rows = entitlements.features.into_iter().map(|(feature, is_on)| {
        let decided_by = match overrides.iter().find(|each| each.feature == feature) {
            Some(found) => {
                let until = visit.shop.settings.date(found.expires_at);
                format!("Override until {until}: {}", found.note)
            }
            None => "The tier".into(),
        };
        view! { <FeatureRow feature is_on decided_by /> }
    });
    let rows = rows.collect_view();
    view! {
        <Section title="Features">
            <DataTable label="Features">
                <Column slot name="Feature" />
                <Column slot name="State" />
                <Column slot name="Decided by" />
                {rows}
            </DataTable>
            <OverrideForm account />
        </Section>
    }
}

#[component]
fn FeatureRow(feature: Feature, is_on: bool, decided_by: String) -> impl IntoView {
    let tone = if is_on { Tone::Good } else { Tone::Plain };
    let state = if is_on { "on" } else { "off" };
    view! {
        <tr>
            <td><code>{feature.as_str()}</code></td>
            <td><Badge tone>{state}</Badge></td>
            <td>{decided_by}</td>
        </tr>
    }
}

#[component]
fn OverrideForm(account: AccountId) -> impl IntoView {
    let features = Feature::ALL
        .iter()
        .map(|feature| SelectOption::new(feature.as_str(), feature.as_str()));
    view! {
        <ServerForm action=OverrideFeature::ACTION inline=true>
            <Hidden slot name="account" value=account />
            <Select name="feature" label="Feature" options=features.collect() />
            <Select name="state" label="Set to">
                <SelectOption slot:options value="on" label="On" />
                <SelectOption slot:options value="off" label="Off" />
                <SelectOption slot:options value="tier" label="Follow the tier" />
            </Select>
            <TextField name="days" label="For days" initial="30" keyboard=Keyboard::Number />
            <TextField name="why" label="Note" />
            <Confirm consequence="This applies at once. Off ends the feature even if it is paid for, and refunds nothing." />
            <Submit look=Look::Quiet>"Override"</Submit>
        </ServerForm>
    }
}

#[server(prefix = "/forms", endpoint = "admin/account/override", protocol = HtmlForm)]
async fn override_feature(
    account: AccountId,
    feature: String,
    state: String,
    days: String,
    why: String,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let setting = if state == "tier" {
        None
    } else {
        let days = typed::number("days", &days, 1..=3_650)?;
        let expires_at = desk.shop.now() + DAY * days as u32;
        Some((state == "on", expires_at))
    };
    let feature = Feature::choose("feature", &feature)?;
    let why = Why::required(&why)?;
    features::set_override(&desk.shop, &desk.by, &account, feature, setting, &why).await?;
    Ok(Reply::tell("The feature is set."))
}
