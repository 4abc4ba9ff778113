//! What stands around every page: the head, the masthead and the footer.
//!
//! An error can come before the visit is known, so these components take it as a prop that may
//! be missing.

use aether_core::{Shop, accounts::admins, text::wording::PageText, values::catalogue::Product};
use leptos::prelude::*;

use super::sale_notices::SaleNotices;
use super::{Document, Visit, Width};
use crate::{
    assets,
    ui::{Html, Tab},
};

pub fn render(
    shop: &Shop,
    visit: Option<&Visit>,
    document: Document,
    flash: Option<String>,
) -> String {
    let page = Html::render(|| {
        view! { <Layout shop=shop.clone() visit=visit.cloned() document flash /> }
    });
    format!("<!doctype html>{}", page.as_str())
}

#[component]
fn Layout(
    shop: Shop,
    visit: Option<Visit>,
    document: Document,
    flash: Option<String>,
) -> impl IntoView {
    let path = visit.as_ref().map_or("", Visit::path).to_owned();
    let here = visit.as_ref().map(|visit| visit.here.clone());
    let reloads = here.clone().filter(|_| document.waiting.is_some());
    let is_answer = visit.as_ref().is_some_and(answers_a_form);
    let address = here.filter(|_| is_answer);
    let fills_window = document.width == Width::Window;
    let wait_script = (document.waiting.is_some() && !fills_window).then_some("wait.js");
    let scripts = [Some("forms.js"), document.script, wait_script];
    let sheet = match document.width {
        Width::Narrow => "sheet narrow",
        Width::Text => "sheet text",
        Width::Wide => "sheet wide",
        Width::Dashboard => "sheet dashboard",
        Width::Window => "sheet window",
    };
    let is_dashboard = document.width == Width::Dashboard;
    let heading = document.is_headed.then(|| document.title.clone());
    let opening = Html::render(|| {
        view! {
            <Message visit=visit.clone() flash />
            {visit.clone().map(|visit| view! { <SaleNotices visit /> })}
            {heading.map(|heading| view! { <h1>{heading}</h1> })}
        }
    });

    view! {
        <html lang="en">
            <Head
                title=format!("{} · {}", document.title, shop.settings.shop_name)
                is_public=document.is_public
                scripts=scripts.into_iter().flatten().collect()
                reloads=reloads.clone()
            />
            <body>
                <Masthead shop=shop.clone() visit />
                <div class=sheet>
                    {is_dashboard.then(|| view! { <DashboardSections path /> })}
                    <main
                        id="main"
                        data-waiting=document.waiting
                        data-here=reloads
                        data-address=address
                        inner_html={opening.into_string() + document.body.as_str()}
                    ></main>
                </div>
                {(!fills_window).then(|| view! { <Footer shop /> })}
            </body>
        </html>
    }
}

/// Whether the page stands at the address of a form that has done its work.
fn answers_a_form(visit: &Visit) -> bool {
    let returned = visit.returned.as_deref();
    returned.is_some_and(|returned| returned.message.is_some() && !returned.is_refusal)
}

#[component]
fn Head(
    title: String,
    is_public: bool,
    scripts: Vec<&'static str>,
    /// The address that a browser without script asks for again.
    reloads: Option<String>,
) -> impl IntoView {
    let scripts = scripts
        .into_iter()
        .map(|name| view! { <script type="module" src=assets::url(name)></script> });
    let refresh = reloads.map(|address| {
        view! {
            <noscript>
                <meta http-equiv="refresh" content=format!("3; url={address}") />
            </noscript>
        }
    });
    view! {
        <head>
            <meta charset="utf-8" />
            <meta name="viewport" content="width=device-width, initial-scale=1" />
            <title>{title}</title>
            {(!is_public).then(|| view! { <meta name="robots" content="noindex" /> })}
            <link rel="icon" href=assets::url("icon.svg") />
            <link rel="stylesheet" href=assets::url("style.css") />
            {scripts.collect_view()}
            {refresh}
        </head>
    }
}

#[component]
fn Masthead(shop: Shop, visit: Option<Visit>) -> impl IntoView {
    let settings = &shop.settings;
    let path = visit.as_ref().map_or("", Visit::path);
    let account = visit.as_ref().and_then(|visit| visit.account.as_ref());
    let is_admin = account.is_some_and(|account| admins::is_listed(&shop, account));
    let link = |label: &'static str, href: &'static str| {
        let is_current = path == href || path.starts_with(&format!("{href}/"));
        view! { <Tab href is_current>{label}</Tab> }
    };
    view! {
        <header>
            <a class="skip" href="#main">"Skip to the content"</a>
            {shop.is_sandbox().then(|| view! { <SandboxBanner /> })}
            <div class="masthead">
                <a class="brand" href="/">
                    <b>"AETHER"</b>" "<span>{settings.shop_name.clone()}</span>
                </a>
                <nav aria-label="Shop">
                    {settings.sells(Product::Verdicts).then(|| link("Verdict", "/"))}
                    {settings.sells(Product::Chat).then(|| link("Chat", "/chat"))}
                    {settings.sells(Product::Certificates).then(|| link("Certify", "/certify"))}
                    {link("Prices", "/pricing")}
                    {is_admin.then(|| link("Dashboard", "/admin"))}
                    {match account {
                        Some(_) => link("Account", "/account"),
                        None => link("Sign in", "/sign-in"),
                    }}
                </nav>
            </div>
        </header>
    }
}

#[component]
fn SandboxBanner() -> impl IntoView {
    view! {
        <p class="banner">
            "Sandbox: no money moves. "
            <a href="/sandbox/inbox">"Inbox"</a>" · "<a href="/sandbox">"Controls"</a>
        </p>
    }
}

#[component]
fn DashboardSections(path: String) -> impl IntoView {
    let link = |label: &'static str, href: &'static str| {
        view! { <Tab href is_current=path.starts_with(href)>{label}</Tab> }
    };
    view! {
        <nav class="sections" aria-label="Dashboard">
            <Tab href="/admin" is_current={path == "/admin"}>"Overview"</Tab>
            {link("Money", "/admin/money")}
            {link("Refunds", "/admin/refunds")}
            {link("Orders", "/admin/orders")}
            {link("Disputes", "/admin/disputes")}
            {link("Grace", "/admin/grace")}
            {link("Accounts", "/admin/accounts")}
            {link("Usage", "/admin/usage")}
            {link("Referral codes", "/admin/referrals")}
            {link("Books", "/admin/books")}
            {link("Events and jobs", "/admin/jobs")}
            {link("Audit", "/admin/audit")}
            {link("Settings", "/admin/settings")}
        </nav>
    }
}

/// A form's message that no part of the page has shown, or else the flash.
#[component]
fn Message(visit: Option<Visit>, flash: Option<String>) -> impl IntoView {
    let returned = visit.as_ref().and_then(|visit| visit.returned.as_deref());
    let unplaced = returned.and_then(|returned| returned.place_message());
    let is_refusal = unplaced.is_some() && returned.is_some_and(|returned| returned.is_refusal);
    let class = if is_refusal { "note bad" } else { "note good" };
    let role = if is_refusal { "alert" } else { "status" };
    unplaced
        .or(flash)
        .map(|text| view! { <p class=class role=role>{text}</p> })
}

#[component]
fn Footer(shop: Shop) -> impl IntoView {
    let settings = &shop.settings;
    let address = settings.postal_address.clone();
    let support = settings.support_email.clone();
    let mailto = format!("mailto:{support}");
    view! {
        <footer>
            <nav aria-label="About">
                <a href="/lost-link">"Lost your link?"</a>
                <a href="/api">"API"</a>
                <a href="/terms">"Terms"</a>
                <a href="/privacy">"Privacy"</a>
                <a href="/refunds">"Refund policy"</a>
                {settings.stripe.withdrawal_rights.then(|| view! {
                    <a href="/withdraw">"Withdraw from a purchase"</a>
                })}
            </nav>
            <p>{shop.wording.passage(PageText::Disclaimer).to_owned()}</p>
            <p>
                {settings.shop_name.clone()}" · "
                {address.map(|address| format!("{address} · "))}
                <a href=mailto>{support}</a>
            </p>
        </footer>
    }
}
