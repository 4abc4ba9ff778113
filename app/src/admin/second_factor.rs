//! An admin's authenticator: enrolling it, and entering its code.

use aether_core::{
    Error, Result,
    accounts::{Account, admins, admins::Admission},
};
use leptos::prelude::*;
use qrcode::{QrCode, render::svg};

use crate::{
    ui,
    web::{Document, Fields, Form, Page, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit) -> Page {
    let mut body = Vec::new();
    if let Some(enrolment) = admins::enrolment(&visit.shop, candidate(&visit).await?).await? {
        let image = QrCode::new(&enrolment.url)?
            .render::<svg::Color>()
            .min_dimensions(200, 200)
            .build();
        let image = image[image.find("<svg").unwrap_or(0)..].to_owned();
        body.extend([
            ui::para(
                "The dashboard needs a second factor. Scan this with an authenticator app, or type the key into it.",
            ),
            view! { <div role="img" aria-label="QR code of the key" inner_html=image></div> }.into_any(),
            ui::code_block(enrolment.secret),
        ]);
    }
    body.push(
        Form::new(&visit, "admin/verify", &[])
            .line("code", "Code from your authenticator", "")
            .submit("Open the dashboard"),
    );
    body.push(ui::prose(
        "Lost it? Run `aether admin reset-totp` with your address on the server.",
    ));
    Ok(Document::headed("Second factor", Width::Narrow, body))
}

async fn candidate(visit: &Visit) -> Result<&Account> {
    match visit.admission().await? {
        Admission::Refused => Err(Error::Forbidden(
            "Only the shop's admins can open the dashboard.".into(),
        )),
        _ => visit.customer(),
    }
}

#[server(prefix = "/forms", endpoint = "admin/verify")]
async fn check_second_factor(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        admins::check_code(&visit.shop, candidate(&visit).await?, form.get("code")).await?;
        visit
            .pass_second_factor()
            .await
            .map(|()| Reply::Go("/admin".into()))
    })
    .await
}
