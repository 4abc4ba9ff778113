//! Withdrawing from a purchase, where the shop offers that right.

use aether_core::{refunds::withdrawal, values::ids::OrderNumber};
use leptos::prelude::*;

use crate::web::{
    Document, FormError, HtmlForm, Keyboard, Page, Reply, ServerForm, Submit, Submittable,
    TextField, Visit, Width,
};

struct Received(OrderNumber);

pub async fn page(visit: Visit) -> Page {
    withdrawal::require_offered(&visit.shop)?;
    if let Some(Received(number)) = visit.shown() {
        let body = visit.render(|| view! { <Acknowledgement number=number.to_string() /> });
        return Ok(Document::headed(
            "We have your withdrawal",
            Width::Narrow,
            body,
        ));
    }
    let body = visit.render(|| {
        view! {
            <p>
                "You need no account and give no reason. The order number is in our email, on your \
                 result page, or under Payments in your account."
            </p>
            <ServerForm action=Withdraw::ACTION>
                <TextField name="number" label="Order number" />
                <TextField name="email" label="The address you paid with" keyboard=Keyboard::Email />
                <Submit>"Confirm withdrawal"</Submit>
            </ServerForm>
            <p class="quiet"><a href="/lost-link">"Lost the email?"</a></p>
        }
    });
    Ok(Document::headed("Withdraw from a purchase", Width::Narrow, body).public())
}

#[component]
fn Acknowledgement(number: String) -> impl IntoView {
    view! {
        <p>
            "You have withdrawn from order "{number}". We are emailing you a record of it, and have \
             opened a refund review. A person decides it, and we email you the outcome."
        </p>
        <div class="actions"><a class="button" href="/">"Go to the shop"</a></div>
    }
}

#[server(prefix = "/forms", endpoint = "withdraw", protocol = HtmlForm)]
async fn withdraw(number: String, email: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let number = withdrawal::give_notice(&visit.shop, &number, &email, visit.network).await?;
    Ok(Reply::show(Received(number)))
}
