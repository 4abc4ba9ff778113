//! "Lost your link?"

use aether_core::verdicts::lost_links;
use leptos::prelude::*;

use crate::{
    ui,
    web::{Document, Fields, Form, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit) -> Document {
    let form = Form::new(&visit, "lost-link", &[])
        .line("email", "Email address", "")
        .submit("Email me my links");
    let about = ui::para(
        "Enter the address that you paid with. We ask Stripe which orders are yours, and email you their links.",
    );
    Document::headed("Lost your link?", Width::Narrow, [about, form]).public()
}

#[server(prefix = "/forms", endpoint = "lost-link")]
async fn send_links(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        lost_links::send(&visit.shop, form.get("email"), visit.network).await?;
        Reply::tell("If that address has any orders, their links are on the way to it.")
    })
    .await
}
