//! The buyer's private page: waiting for the payment, uploading, confirming, and the outcome.

use aether_core::{
    Error, Result, Shop,
    certificates::{Execution, Profile, Status, upload, upload::Bundle},
    reports::Tone,
    values::money::counted,
};
use axum::{
    Router,
    extract::{FromRequest, Multipart, Request, State},
    response::Response,
};
use leptos::prelude::*;

use crate::{
    shop::refund_request,
    ui::{self, View},
    web::{
        Choice, Document, Fields, Form, Id, Page, Reply, Visit, Width, answer, problem, respond,
    },
};

pub async fn page(visit: Visit, Id(session_id): Id) -> Page {
    let execution = Execution::find(&visit.shop, &session_id).await?;
    let (bundle, why) = (
        Bundle::of(&visit.shop, &execution).await?,
        execution.failure.map(|failure| failure.words()),
    );
    let may_close =
        || ui::quiet("This page updates by itself, and you may close it: we will email you.");
    let (title, step, body) = match (execution.status, bundle) {
        (Status::AwaitingPayment, _) => (
            "Waiting for your payment",
            0,
            vec![
                ui::para(why.unwrap_or("Stripe has not confirmed it yet.")),
                may_close(),
            ],
        ),
        (Status::AwaitingBundle, None) => ("Upload your bundle", 1, vec![upload_form(&session_id)]),
        (Status::AwaitingBundle, Some(bundle)) => (
            "Confirm the execution",
            2,
            vec![
                confirmation(&visit, &session_id, &bundle),
                ui::folded(
                    "Upload another file instead",
                    false,
                    [upload_form(&session_id)],
                ),
            ],
        ),
        (Status::Working, _) => ("Checking your bundle", 3, vec![may_close()]),
        (Status::Certified, _) => {
            let link = ui::button_link(
                "Open the certificate",
                format!(
                    "/certificates/{}",
                    execution.certificate_id.as_deref().unwrap_or_default()
                ),
            );
            (
                "Your certificate is ready",
                4,
                vec![
                    ui::para(
                        "The execution is complete. Share the certificate's address, not this page's.",
                    ),
                    ui::actions([link]),
                ],
            )
        }
        (Status::Failed, _) => (
            "There is no certificate",
            0,
            vec![ui::note(Tone::Bad, why.map(ui::para))],
        ),
    };
    let steps = (execution.status != Status::Failed)
        .then(|| ui::steps(&["Pay", "Upload", "Confirm", "Certificate"], step));
    let order = ui::quiet(format!(
        "Order {}: {}, {}. This page is private.",
        execution.number,
        execution.tier.name(),
        execution.price()
    ));
    let may_ask = matches!(execution.status, Status::AwaitingBundle | Status::Certified);
    let review = may_ask.then(|| {
        refund_request::form(
            Form::new(&visit, "certify/review", &[("session", &session_id)]),
            true,
        )
    });
    let body = steps
        .into_iter()
        .chain(body)
        .chain([ui::group("afterwards", [order].into_iter().chain(review))]);
    let waiting = matches!(execution.status, Status::AwaitingPayment | Status::Working)
        .then(|| format!("{} {}", execution.status, why.is_some()));
    Ok(Document::headed(title, Width::Text, body)
        .with_script("upload.js")
        .waiting(waiting))
}

fn upload_form(session_id: &str) -> View {
    view! {
        <form id="upload" class="stack" method="post" action=format!("/certify/{session_id}/upload") enctype="multipart/form-data">
            <div class="field">
                <label for="bundle">"Your bundle: a zip, tar or tar.gz, or any single file, of at most 2 GiB"</label>
                <input id="bundle" type="file" name="bundle" required />
            </div>
            <progress hidden aria-label="Upload"></progress>
            <p class="quiet">"Uploading spends nothing. You confirm in the next step."</p>
            <button type="submit">"Upload"</button>
        </form>
    }
    .into_any()
}

fn confirmation(visit: &Visit, session_id: &str, bundle: &Bundle) -> View {
    let looks_like = bundle.looks_like();
    let choice = |profile: Profile| Choice {
        value: profile.id().into(),
        label: profile.id().into(),
        aside: if profile == looks_like {
            "fits your upload".into()
        } else {
            String::new()
        },
        detail: profile.describe().into(),
    };
    let facts = ui::facts([
        ("Size", ui::text(counted(bundle.size, "byte"))),
        ("SHA-256", ui::code(&bundle.hash)),
        ("Looks like", ui::code(looks_like.id())),
    ]);
    let mut form = Form::new(
        visit,
        "certify/confirm",
        &[("session", session_id), ("bundle", &bundle.id)],
    )
    .with(facts);
    if let Some(why) = &bundle.unreadable {
        form = form.with(ui::note(
            Tone::Waiting,
            [ui::para(format!(
                "{why} As it is, only the public profile can take it."
            ))],
        ));
    }
    form = form.choices(
        "profile",
        "Profile",
        looks_like.id(),
        Profile::ALL.map(choice),
    );
    if visit
        .returned
        .as_ref()
        .is_some_and(|returned| returned.field == "anyway")
    {
        form = form.tick("anyway", "Run the profile that I chose anyway", false);
    }
    form.with(ui::quiet(
        "Confirming spends the execution, whatever the verdict.",
    ))
    .submit("Confirm and run")
}

/// A file cannot pass through a server function without being held in memory, so this form has a route of its own.
pub async fn upload(
    State((shop, pages)): State<(Shop, Router)>,
    Id(session_id): Id,
    request: Request,
) -> Response {
    let (parts, body) = request.into_parts();
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    let back = format!("/certify/{session_id}");
    let outcome = receive(&shop, &session_id, Request::from_parts(parts.clone(), body))
        .await
        .map(|()| Reply::Go(back.clone()));
    respond(
        pages,
        parts,
        &visit,
        Fields::parse(format!("back={back}").as_bytes()),
        outcome,
    )
    .await
}

async fn receive(shop: &Shop, session_id: &str, request: Request) -> Result<()> {
    let no_file = || Error::invalid("bundle", "Choose a file to upload.");
    let mut form = Multipart::from_request(request, &())
        .await
        .map_err(|_| no_file())?;
    upload::receive(
        shop,
        session_id,
        None,
        form.next_field().await.ok().flatten().ok_or_else(no_file)?,
    )
    .await
}

#[server(prefix = "/forms", endpoint = "certify/confirm")]
async fn confirm_execution(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let (shop, profile) = (&visit.shop, upload::profile(form.get("profile"))?);
        let bundle = Bundle::of(shop, &Execution::find(shop, form.id("session")).await?).await?;
        let looks_like = bundle.filter(|bundle| bundle.unreadable.is_none()).map(|bundle| bundle.looks_like());
        if let Some(looks_like) = looks_like.filter(|looks_like| !profile.suits(*looks_like) && !form.is_ticked("anyway")) {
            let warning = format!("Your upload looks like {looks_like}, and you chose {profile}. Nothing is spent yet: change the profile, or tick this box.");
            return Err(Error::invalid("anyway", warning));
        }
        upload::confirm(shop, form.id("session"), form.id("bundle"), profile).await?;
        Ok(Reply::Go(format!("/certify/{}", form.id("session"))))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "certify/review")]
async fn review_execution(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        refund_request::send(
            &visit,
            &Execution::find(&visit.shop, form.id("session"))
                .await?
                .number,
            &form,
        )
        .await
    })
    .await
}
