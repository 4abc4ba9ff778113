//! "Lost your link?"

use aether_core::verdicts::lost_links;
use leptos::prelude::*;

use crate::web::{
    Document, FormError, HtmlForm, Keyboard, Reply, ServerForm, Submit, Submittable, TextField,
    Visit, Width,
};

pub async fn page(visit: Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <p>
                "Enter the address that you paid with. \
                 We ask Stripe which orders are yours, and email you their links."
            </p>
            <ServerForm action=SendLinks::ACTION>
                <TextField name="email" label="Email address" keyboard=Keyboard::Email />
                <Submit>"Email me my links"</Submit>
            </ServerForm>
        }
    });
    Document::headed("Lost your link?", Width::Narrow, body).public()
}

#[server(prefix = "/forms", endpoint = "lost-link", protocol = HtmlForm)]
async fn send_links(email: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    lost_links::send(&visit.shop, &email, visit.network).await?;
    Ok(Reply::tell(
        "If that address has any orders, their links are on the way to it.",
    ))
}
