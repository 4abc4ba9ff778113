//! One of Stripe's ids, as a link to its page in Stripe's dashboard.

use leptos::prelude::*;

use crate::web::Visit;

#[component]
pub fn AtStripe(id: String) -> impl IntoView {
    let shop = &Visit::current().shop;
    if shop.is_sandbox() {
        return view! { <code>{id}</code> }.into_any();
    }
    let mode = if shop.settings.stripe.live {
        ""
    } else {
        "test/"
    };
    let page = match id.split('_').next() {
        Some("pi") => "payments/",
        Some("in") => "invoices/",
        Some("sub") => "subscriptions/",
        Some("cus") => "customers/",
        Some("du" | "dp") => "disputes/",
        _ => "search?query=",
    };
    let href = format!("https://dashboard.stripe.com/{mode}{page}{id}");
    view! { <a href=href rel="noreferrer"><code>{id}</code></a> }.into_any()
}
