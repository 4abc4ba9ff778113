//! The search box that every page of the dashboard has.
//!
//! What is typed may be an email address, so it is posted, and its answer has no URL of its own.

use aether_core::reports::{Tone, search};
use leptos::prelude::*;

use super::desk::Desk;
use crate::{
    ui::Note,
    web::{FormError, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, TextField, Visit},
};

#[derive(Clone)]
struct Found {
    hits: Vec<Hit>,
    is_whole: bool,
}

#[derive(Clone)]
struct Hit {
    label: String,
    href: String,
}

#[component]
pub fn Search() -> impl IntoView {
    let visit = Visit::current();
    let results = visit
        .shown::<Found>()
        .cloned()
        .map(|found| view! { <Results found /> });
    // The two addresses do the same. Each stays on the page where programs know it.
    let action = match visit.path() {
        "/admin/accounts" => SearchAccounts::ACTION,
        _ => SearchOrders::ACTION,
    };
    view! {
        <div class="search">
            <ServerForm action inline=true>
                <TextField name="search" label="Order number, email address or Stripe id" />
                <Submit look=Look::Quiet>"Search"</Submit>
            </ServerForm>
            {results}
        </div>
    }
}

#[component]
fn Results(found: Found) -> impl IntoView {
    let remark = match (found.is_whole, found.hits.is_empty()) {
        (false, _) => Some("Stripe could not be asked, so orders are missing. Try again."),
        (true, true) => Some("Nothing was found. A guest's order needs their whole address."),
        (true, false) => None,
    };
    let items = found
        .hits
        .into_iter()
        .map(|hit| view! { <li><a href=hit.href>{hit.label}</a></li> });
    view! {
        {remark.map(|remark| view! { <Note tone=Tone::Plain><p>{remark}</p></Note> })}
        <ul class="rows">{items.collect_view()}</ul>
    }
}

async fn find(text: &str) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let found = search::everything(&desk.shop, &desk.by, text).await?;
    let accounts = found.accounts.iter().map(|account| Hit {
        label: match &account.email {
            Some(address) => format!("Account: {}", address.as_str()),
            None => format!("Account: {} (deleted)", account.id),
        },
        href: format!("/admin/accounts/{}", account.id),
    });
    let orders = found.payments.iter().map(|payment| {
        let (number, bought) = (&payment.number, payment.purchase.name());
        let date = desk.shop.settings.date(payment.paid_at);
        Hit {
            label: format!("{number}: {bought}, {}, {date}", payment.total),
            href: format!("/admin/orders/{number}"),
        }
    });
    Ok(Reply::show(Found {
        hits: accounts.chain(orders).collect(),
        is_whole: found.is_whole,
    }))
}

#[server(prefix = "/forms", endpoint = "admin/orders/search", protocol = HtmlForm)]
async fn search_orders(search: String) -> Result<Reply, FormError> {
    find(&search).await
}

#[server(prefix = "/forms", endpoint = "admin/accounts/search", protocol = HtmlForm)]
async fn search_accounts(search: String) -> Result<Reply, FormError> {
    find(&search).await
}
