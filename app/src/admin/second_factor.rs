//! An admin's authenticator: enrolling it, and entering its code.

use aether_core::accounts::{
    Account,
    admins::{self, Admission},
};
use leptos::prelude::*;
use qrcode::{QrCode, render::svg};

use super::desk::not_an_admin;
use crate::{
    ui::Prose,
    web::{
        Document, FormError, HtmlForm, Keyboard, Page, Reply, ServerForm, Submit, Submittable,
        TextField, Visit, Width,
    },
};

pub async fn page(visit: Visit) -> Page {
    let account = candidate(&visit).await?;
    let new_key = match admins::enrolment(&visit.shop, account).await? {
        Some(enrolment) => Some(Key {
            qr_code: QrCode::new(&enrolment.url)?,
            secret: enrolment.secret,
        }),
        None => None,
    };
    let body = visit.render(|| {
        view! {
            {new_key.map(|key| view! { <Enrolment key /> })}
            <ServerForm action=CheckSecondFactor::ACTION>
                <TextField
                    name="code"
                    label="Code from your authenticator"
                    keyboard=Keyboard::OneTimeCode
                />
                <Submit>"Open the dashboard"</Submit>
            </ServerForm>
            <Prose text="Lost it? Run `aether admin reset-totp` with your address on the server." />
        }
    });
    Ok(Document::headed("Second factor", Width::Narrow, body))
}

struct Key {
    qr_code: QrCode,
    secret: String,
}

#[component]
fn Enrolment(key: Key) -> impl IntoView {
    let file = key
        .qr_code
        .render::<svg::Color>()
        .min_dimensions(200, 200)
        .build();
    // The file's XML declaration has no place inside HTML.
    let image = file[file.find("<svg").unwrap_or(0)..].to_owned();
    view! {
        <p>
            "The dashboard needs a second factor. \
             Scan this with an authenticator app, or type the key into it."
        </p>
        <div role="img" aria-label="QR code of the key" inner_html=image></div>
        <pre><code>{key.secret}</code></pre>
    }
}

/// An admin, whether or not they have entered a code yet.
async fn candidate(visit: &Visit) -> aether_core::Result<&Account> {
    match visit.admission().await? {
        Admission::Admitted(_) | Admission::NeedsCode => visit.customer(),
        Admission::Refused => Err(not_an_admin()),
    }
}

#[server(prefix = "/forms", endpoint = "admin/verify", protocol = HtmlForm)]
async fn check_second_factor(code: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = candidate(&visit).await?;
    admins::check_code(&visit.shop, account, &code).await?;
    visit.pass_second_factor().await?;
    Ok(Reply::go("/admin"))
}
