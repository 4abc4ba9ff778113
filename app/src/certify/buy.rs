//! Choosing a tier, and paying for one execution.

use aether_core::{
    certificates::{Profile, checkout},
    reports::Tone,
    text::wording::PageText,
    values::{
        catalogue::{ExecutionTier, Product},
        money::grouped,
    },
};
use leptos::prelude::*;

use super::STEPS;
use crate::{
    ui::{Column, DataTable, Note, Section, Steps},
    web::{
        Document, FormError, HtmlForm, Page, Radio, RadioGroup, Reply, Select, SelectOption,
        ServerForm, Submit, Submittable, Visit, Width,
    },
};

pub async fn page(visit: Visit) -> Page {
    visit.shop.require_sold(Product::Certificates)?;
    let body = visit.render(|| {
        view! {
            <p class="lede">
                "VERIFRAX signs a statement that your exact file existed at this time, and what \
                 a check of your choice found inside it. Anyone can confirm it offline. It \
                 claims nothing about whether the contents are true."
            </p>
            <Steps names=STEPS current=0 />
            <OrderForm />
            <Profiles />
            <CheckFirst />
        }
    });
    Ok(Document::headed("Certified verification", Width::Text, body).public())
}

#[component]
fn OrderForm() -> impl IntoView {
    let visit = Visit::current();
    let terms = visit
        .shop
        .wording
        .passage(PageText::CertifyTerms)
        .to_owned();
    let tiers = ExecutionTier::ALL.iter().map(|tier| Radio {
        value: tier.as_str(),
        label: tier.name(),
        aside: format!("EUR or USD {}", grouped(tier.price("eur").cents / 100)),
        detail: "",
    });
    view! {
        <ServerForm action=BuyExecution::ACTION>
            <RadioGroup
                name="tier"
                legend="Tier: all three buy the same execution"
                initial=ExecutionTier::Standard.as_str()
                radios=tiers.collect()
            />
            <Select name="currency" label="Currency">
                <SelectOption slot:options value="eur" label="Euros" />
                <SelectOption slot:options value="usd" label="US dollars" />
            </Select>
            <Note tone=Tone::Plain><p dir="auto">{terms}</p></Note>
            <Submit>"Pay at Stripe"</Submit>
        </ServerForm>
    }
}

#[component]
fn Profiles() -> impl IntoView {
    let rows = Profile::ALL.map(|profile| {
        view! {
            <tr>
                <td><code>{profile.id()}</code></td>
                <td>{profile.describe()}</td>
            </tr>
        }
    });
    view! {
        <Section title="What can be verified">
            <DataTable label="Profiles">
                <Column slot name="Profile" />
                <Column slot name="Verifies" />
                {rows}
            </DataTable>
            <p class="quiet">
                "A bundle may be 2 GiB as sent, 8 GiB unpacked, and have 100,000 entries."
            </p>
        </Section>
    }
}

#[component]
fn CheckFirst() -> impl IntoView {
    view! {
        <Section title="Check before you pay">
            <p>
                "The command-line tool packs a folder and gives the same verdict, \
                 unsigned and free."
            </p>
            <pre>
                <code>
                    "aether bundle create evidence/ -o evidence.zip\n\
                     aether bundle check evidence.zip --profile strict@1.0.0"
                </code>
            </pre>
            <a href="/certificates">"Check a certificate that you were given"</a>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "certify", protocol = HtmlForm)]
async fn buy_execution(tier: String, currency: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let checkout = checkout::start(&visit.shop, &tier, &currency, visit.network).await?;
    Ok(Reply::go(checkout.url))
}
