//! The frame around every page.

use aether_core::{Shop, accounts::admins, text::wording::PageText, values::catalogue::Product};
use leptos::prelude::*;

use super::{Document, Visit, Width};
use crate::{
    assets,
    ui::{View, html, link, tab},
};

const DASHBOARD: [(&str, &str); 10] = [
    ("Overview", "/admin"),
    ("Refunds", "/admin/refunds"),
    ("Orders", "/admin/orders"),
    ("Disputes", "/admin/disputes"),
    ("Grace", "/admin/grace"),
    ("Accounts", "/admin/accounts"),
    ("Usage", "/admin/usage"),
    ("Referral codes", "/admin/referrals"),
    ("Events and jobs", "/admin/jobs"),
    ("Audit", "/admin/audit"),
];

pub fn layout(
    shop: &Shop,
    visit: Option<&Visit>,
    document: &Document,
    flash: Option<String>,
) -> String {
    let path = visit.map_or("", Visit::path);
    let width = match document.width {
        Width::Narrow => "narrow",
        Width::Text => "text",
        Width::Wide => "wide",
        Width::Dashboard => "dashboard",
    };
    let dashboard = (document.width == Width::Dashboard).then(|| {
        let is_current = |to: &str| path == to || (to != "/admin" && path.starts_with(to));
        view! { <nav class="sections" aria-label="Dashboard">{DASHBOARD.map(|(label, to)| tab(label, to, is_current(to)))}</nav> }
    });
    let page = view! {
        <html lang="en">
            {head(shop, visit, document)}
            <body>
                {masthead(shop, visit, path)}
                <div class=format!("sheet {width}")>
                    {dashboard}
                    <main id="main" data-waiting=document.waiting.clone() data-here=document.waiting.as_ref().and(visit).map(|visit| visit.here.clone())
                        inner_html=format!("{}{}", message(visit, flash).map(html).unwrap_or_default(), document.body)></main>
                </div>
                {footer(shop)}
            </body>
        </html>
    };
    format!("<!doctype html>{}", html(page.into_any()))
}

fn head(shop: &Shop, visit: Option<&Visit>, document: &Document) -> View {
    let scripts = [
        Some("forms.js"),
        document.script,
        document.waiting.as_ref().map(|_| "wait.js"),
    ]
    .into_iter()
    .flatten();
    let refresh = document.waiting.as_ref().and(visit).map(|visit| {
        view! { <noscript><meta http-equiv="refresh" content=format!("3; url={}", visit.here) /></noscript> }
    });
    view! {
        <head>
            <meta charset="utf-8" />
            <meta name="viewport" content="width=device-width, initial-scale=1" />
            <title>{format!("{} · {}", document.title, shop.settings.shop_name)}</title>
            {(!document.is_public).then(|| view! { <meta name="robots" content="noindex" /> })}
            <link rel="icon" href=assets::url("icon.svg") />
            <link rel="stylesheet" href=assets::url("style.css") />
            {scripts.map(|name| view! { <script type="module" src=assets::url(name)></script> }).collect_view()}
            {refresh}
        </head>
    }
    .into_any()
}

fn masthead(shop: &Shop, visit: Option<&Visit>, path: &str) -> View {
    let (sells, account) = (
        |product| shop.settings.sells(product),
        visit.and_then(|visit| visit.account.as_ref()),
    );
    let links = [
        ("Verdict", "/", sells(Product::Verdicts)),
        ("Chat", "/chat", sells(Product::Chat)),
        ("Certify", "/certify", sells(Product::Certificates)),
        ("Prices", "/pricing", true),
        (
            "Dashboard",
            "/admin",
            account.is_some_and(|account| admins::is_listed(shop, account)),
        ),
        ("Account", "/account", account.is_some()),
        ("Sign in", "/sign-in", account.is_none()),
    ];
    let links = links
        .into_iter()
        .filter(|link| link.2)
        .map(|(label, to, _)| {
            tab(
                label,
                to,
                path == to
                    || path
                        .strip_prefix(to)
                        .is_some_and(|rest| rest.starts_with('/')),
            )
        });
    let banner = shop.is_sandbox().then(|| {
        view! { <p class="banner">"Sandbox: no money moves. "{link("Inbox", "/sandbox/inbox")}" · "{link("Controls", "/sandbox")}</p> }
    });
    view! {
        <header>
            <a class="skip" href="#main">"Skip to the content"</a>
            {banner}
            <div class="masthead">
                <a class="brand" href="/"><b>"AETHER"</b>" "<span>{shop.settings.shop_name.clone()}</span></a>
                <nav aria-label="Shop">{links.collect_view()}</nav>
            </div>
        </header>
    }
    .into_any()
}

/// A form's message that no part of the page has shown.
fn message(visit: Option<&Visit>, flash: Option<String>) -> Option<View> {
    let returned = visit.and_then(|visit| visit.returned.as_deref());
    let (text, is_refusal) = returned
        .and_then(|returned| Some((returned.place_message()?, returned.is_refusal)))
        .or(flash.map(|text| (text, false)))?;
    let (class, role) = if is_refusal {
        ("note bad", "alert")
    } else {
        ("note good", "status")
    };
    Some(view! { <p class=class role=role>{text}</p> }.into_any())
}

fn footer(shop: &Shop) -> View {
    let settings = &shop.settings;
    let links = [
        ("Lost your link?", "/lost-link"),
        ("API", "/api"),
        ("Terms", "/terms"),
        ("Privacy", "/privacy"),
        ("Refund policy", "/refunds"),
    ];
    let seller = [
        Some(settings.shop_name.as_str()),
        settings.postal_address.as_deref(),
    ]
    .into_iter()
    .flatten()
    .collect::<Vec<_>>()
    .join(" · ");
    view! {
        <footer>
            <nav aria-label="About">{links.map(|(label, to)| link(label, to))}</nav>
            <p>{shop.wording.passage(PageText::Disclaimer).to_owned()}</p>
            <p>{seller}" · "{link(&settings.support_email, format!("mailto:{}", settings.support_email))}</p>
        </footer>
    }
    .into_any()
}
