//! One site's usage of the API, and changing its quota.

use aether_core::{
    accounts::{Account, access::Access},
    records::audit::Why,
    usage::plan::{self, MOST_UNITS, Override, Plan},
    values::{catalogue::Tier, ids::AccountId, typed},
};
use axum::response::Response;
use leptos::prelude::*;

use super::desk::Desk;
use crate::{
    account::usage::{MonthOfUsage, UsageReport, WhichMonth, evidence_of},
    ui::Section,
    web::{
        Checkbox, FormError, Hidden, HtmlForm, Id, Keyboard, Page, Query, Reply, ServerForm,
        Submit, Submittable, TextField, Tick,
    },
};

pub async fn page(desk: Desk, Id(id): Id<AccountId>) -> Page {
    let shop = &desk.shop;
    let account = Account::find((&shop.db).into(), &id).await?;
    let access = Access::of(shop, (&shop.db).into(), &account, shop.now()).await?;
    let usage = MonthOfUsage::read(shop, &account, access.tier).await?;
    let name = match account.email {
        Some(_) => account.address(),
        None => id.as_str(),
    };
    let evidence = format!("/admin/usage/{id}/evidence");
    Ok(desk.document(format!("Usage of {name}"), || {
        view! {
            <a href=format!("/admin/accounts/{id}")>"The account"</a>
            <Quota account=id tier=access.tier plan=usage.plan.clone() />
            <Section title="This month"><UsageReport usage evidence /></Section>
        }
    }))
}

#[component]
fn Quota(account: AccountId, tier: Tier, plan: Plan) -> impl IntoView {
    let is_soft = plan.soft.map_or(tier.allowance().soft, |soft| soft != 0);
    view! {
        <Section title="Quota">
            <p class="quiet">
                "Leave the number empty to follow the tier, "{tier.name()}
                ". A soft limit is capped at twice itself unless you say otherwise."
            </p>
            <ServerForm action=SetQuota::ACTION inline=true>
                <Hidden slot name="account" value=account />
                <TextField
                    name="limit"
                    label="Events a month"
                    initial=digits(plan.monthly_limit)
                    keyboard=Keyboard::Number
                />
                <TextField
                    name="cap_multiplier"
                    label="Cap multiplier"
                    initial=digits(plan.cap_multiplier)
                    keyboard=Keyboard::Number
                />
                <Checkbox name="soft" label="Soft: bill overage" initial=is_soft />
                <TextField name="why" label="Reason" />
                <Submit>"Set quota"</Submit>
            </ServerForm>
        </Section>
    }
}

fn digits(number: Option<i64>) -> String {
    number.map(|number| number.to_string()).unwrap_or_default()
}

pub async fn evidence(
    desk: Desk,
    Id(id): Id<AccountId>,
    Query(which): Query<WhichMonth>,
) -> Page<Response> {
    let account = Account::find((&desk.shop.db).into(), &id).await?;
    evidence_of(&desk.shop, &account, &which)
}

#[server(prefix = "/forms", endpoint = "admin/usage/quota", protocol = HtmlForm)]
async fn set_quota(
    account: AccountId,
    limit: String,
    cap_multiplier: String,
    soft: Tick,
    why: String,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let cap_multiplier = typed::optional_number("cap_multiplier", &cap_multiplier, 1..=1_000)?;
    let limit = typed::optional_number("limit", &limit, 0..=MOST_UNITS)?;
    let quota = limit.map(|limit| Override {
        limit,
        soft: soft.is_ticked(),
        cap_multiplier,
    });
    let why = Why::required(&why)?;
    plan::set_quota(&desk.shop, &desk.by, &account, quota, &why).await?;
    Ok(Reply::tell("The quota is set, and in force now."))
}
