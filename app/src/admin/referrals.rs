//! Referral codes.

use aether_core::{
    reports::{Row, Table, Tone},
    values::{ids::PromotionCodeId, typed},
    verdicts::referrals,
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Report, ReportTable},
};
use crate::{
    ui::{Note, Section},
    web::{
        Document, FormError, Hidden, HtmlForm, Keyboard, Look, Reply, ServerForm, Submit,
        Submittable, TextField,
    },
};

pub async fn page(desk: Desk) -> Document {
    // The codes come from Stripe. The form, and what was typed into it, must survive its being
    // down.
    let codes = Report::read(&desk, Table::Codes).await;
    desk.document("Referral codes", || {
        view! {
            <Codes codes />
            <NewCode />
        }
    })
}

#[component]
fn Codes(codes: aether_core::Result<Report>) -> impl IntoView {
    match codes {
        Ok(report) => view! {
            <ReportTable
                report
                title="Codes"
                empty="There are no codes yet. Create one below."
                action=retire_button
            />
        }
        .into_any(),
        Err(error) => view! { <Note tone=Tone::Bad><p>{error.explain()}</p></Note> }.into_any(),
    }
}

fn retire_button(code: &Row) -> AnyView {
    view! {
        <ServerForm action=RetireCode::ACTION inline=true>
            <Hidden slot name="id" value=&code.id />
            <Submit look=Look::Grave>"Retire"</Submit>
        </ServerForm>
    }
    .into_any()
}

#[component]
fn NewCode() -> impl IntoView {
    view! {
        <Section title="New code">
            <ServerForm action=CreateCode::ACTION inline=true>
                <TextField name="code" label="Code" />
                <TextField
                    name="percent"
                    label="Percent off"
                    initial="20"
                    keyboard=Keyboard::Number
                />
                <TextField name="uses" label="Most uses (optional)" keyboard=Keyboard::Number />
                <Submit>"Create code"</Submit>
            </ServerForm>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/referrals/create", protocol = HtmlForm)]
async fn create_code(code: String, percent: String, uses: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let percent = typed::number("percent", percent.trim().trim_end_matches('%'), 1..=100)?;
    let uses = typed::optional_number("uses", &uses, 1..=1_000_000_000)?;
    referrals::create(&desk.shop, &desk.by, &code, percent, uses).await?;
    Ok(Reply::tell("The code is ready to use."))
}

#[server(prefix = "/forms", endpoint = "admin/referrals/retire", protocol = HtmlForm)]
async fn retire_code(id: PromotionCodeId) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    referrals::retire(&desk.shop, &desk.by, &id).await?;
    Ok(Reply::tell("The code is retired."))
}
