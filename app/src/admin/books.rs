//! Whether the shop agrees with Stripe, and what there needs the owner.

use aether_core::{
    books::nightly,
    jobs::Job,
    outbox::conditions::{self, Condition, Standing},
    reports::{
        Tone,
        agreement::{self, UnpaidOverage},
    },
    values::clock::Time,
    worker,
};
use leptos::prelude::*;

use super::{at_stripe::AtStripe, desk::Desk};
use crate::{
    ui::{Column, DataTable, Note, Section},
    web::{FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable, Visit},
};

pub async fn page(desk: Desk) -> Page {
    let agreed_at = nightly::agreed_at(&desk.shop).await?;
    let mut standing = conditions::standing(&desk.shop).await?.into_iter();
    let differences = standing.find(|each| each.condition == Condition::BooksDiffer);
    let troubles = agreement::subscriptions_in_trouble(&desk.shop, &desk.by).await?;
    let unpaid = agreement::unpaid_overage(&desk.shop, &desk.by).await?;
    Ok(desk.document("Books", || {
        view! {
            <p>
                <LastAgreement agreed_at />
                " Each night the shop compares its payments, refunds, disputes, subscriptions and \
                 overage invoices with Stripe's, and mends what it can."
            </p>
            <ServerForm action=CompareBooks::ACTION inline=true>
                <Submit look=Look::Quiet>"Compare now"</Submit>
            </ServerForm>
            {differences.map(|differences| view! { <Differences differences /> })}
            <Troubles troubles />
            <Unpaid unpaid />
        }
    }))
}

#[component]
pub fn LastAgreement(agreed_at: Option<Time>) -> impl IntoView {
    match agreed_at {
        Some(at) => {
            let moment = Visit::current().shop.settings.moment(at);
            format!("The books last agreed with Stripe's on {moment}.")
        }
        None => "The books are compared with Stripe's each night.".to_owned(),
    }
}

#[component]
fn Differences(differences: Standing) -> impl IntoView {
    let lines = differences.cause.split(";\n").map(str::to_owned);
    let items = lines.map(|line| view! { <li>{line}</li> }).collect_view();
    view! {
        <Section title="Differences">
            <p>{differences.condition.words().cure}</p>
            <ul class="rows">{items}</ul>
        </Section>
    }
}

#[component]
fn Troubles(troubles: Vec<String>) -> impl IntoView {
    if troubles.is_empty() {
        return None;
    }
    let notes = troubles
        .into_iter()
        .map(|trouble| view! { <Note tone=Tone::Waiting><p>{trouble}</p></Note> });
    Some(view! { <Section title="Subscriptions that need you">{notes.collect_view()}</Section> })
}

#[component]
fn Unpaid(unpaid: Vec<UnpaidOverage>) -> impl IntoView {
    if unpaid.is_empty() {
        return None;
    }
    let shop = Visit::current().shop.clone();
    let rows = unpaid.into_iter().map(move |overage| {
        let site = overage.site_id.to_string();
        let href = format!("/admin/usage/{site}");
        view! {
            <tr>
                <td><AtStripe id=overage.invoice_id.to_string() /></td>
                <td><a href=href>{site}</a></td>
                <td>{overage.month}</td>
                <td class="numeral">{overage.amount.to_string()}</td>
                <td>{shop.settings.date(overage.overdue_at)}</td>
            </tr>
        }
    });
    Some(view! {
        <Section title="Unpaid overage">
            <DataTable label="Overage invoices that are unpaid or cannot be finalized">
                <Column slot name="Invoice" />
                <Column slot name="Site" />
                <Column slot name="Month" />
                <Column slot name="Amount" numeral=true />
                <Column slot name="Since" />
                {rows.collect_view()}
            </DataTable>
        </Section>
    })
}

#[server(prefix = "/forms", endpoint = "admin/books/compare", protocol = HtmlForm)]
async fn compare_books() -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    worker::request(&desk.shop, &desk.by, Job::CompareBooks).await?;
    Ok(Reply::tell(
        "The comparison has begun. Reload this page in a minute.",
    ))
}
