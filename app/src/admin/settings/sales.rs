//! Pausing and resuming each product.

use aether_core::{operations::pauses, reports::Tone, values::catalogue::Product};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::{Badge, Folded, Section},
    web::{
        FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, TextField, Visit,
    },
};

#[component]
pub fn Sales() -> impl IntoView {
    let products = Visit::current().shop.settings.products.clone();
    let items = products
        .into_iter()
        .map(|product| view! { <li><Sale product /></li> });
    view! {
        <Section title="Sales">
            <p class="quiet">
                "A pause stops new sales and free use. Whatever has been paid for is still \
                 delivered. A Payment Link goes on selling until you turn it off at Stripe."
            </p>
            <ul class="rows">{items.collect_view()}</ul>
        </Section>
    }
}

fn name_of(product: Product) -> &'static str {
    match product {
        Product::Verdicts => "verdicts",
        Product::Chat => "the chat",
        Product::Api => "the API",
        Product::Certificates => "verifications",
    }
}

#[component]
fn Sale(product: Product) -> impl IntoView {
    let name = name_of(product);
    match Visit::current().shop.controls.pause_of(product) {
        Some(notice) => view! {
            <p dir="auto">
                <Badge tone=Tone::Waiting>"Paused"</Badge>" Visitors read: "{notice}
            </p>
            <ServerForm action=ResumeSales::ACTION inline=true>
                <Hidden slot name="product" value=product />
                <Submit>"Resume "{name}</Submit>
            </ServerForm>
        }
        .into_any(),
        None => view! {
            <Folded summary=format!("On sale: {name}. Pause it")>
                <ServerForm action=PauseSales::ACTION>
                    <Hidden slot name="product" value=product />
                    <TextField name="notice" label="Notice for visitors" initial=pauses::USUAL_NOTICE />
                    <Submit look=Look::Grave>"Pause "{name}</Submit>
                </ServerForm>
            </Folded>
        }
        .into_any(),
    }
}

#[server(prefix = "/forms", endpoint = "admin/settings/pause", protocol = HtmlForm)]
async fn pause_sales(product: String, notice: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let product = Product::choose("product", &product)?;
    pauses::pause(&desk.shop, &desk.by, product, &notice).await?;
    Ok(Reply::tell(format!(
        "Sales of {} are paused.",
        name_of(product)
    )))
}

#[server(prefix = "/forms", endpoint = "admin/settings/resume", protocol = HtmlForm)]
async fn resume_sales(product: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let product = Product::choose("product", &product)?;
    pauses::resume(&desk.shop, &desk.by, product).await?;
    Ok(Reply::tell(format!(
        "Sales of {} have resumed.",
        name_of(product)
    )))
}
