//! The buyer's private page: waiting for the payment, uploading, confirming, and the outcome.

use aether_core::{
    certificates::{Bundle, Execution, Status},
    reports::Tone,
    values::ids::SessionId,
};
use leptos::prelude::*;

use super::{STEPS, confirm::ConfirmForm, upload::UploadForm};
use crate::{
    refund_request::{self, RefundRequest},
    ui::{Folded, Note, Steps},
    web::{Document, FormError, Hidden, HtmlForm, Id, Page, Reply, Submittable, Visit, Width},
};

pub async fn page(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let execution = Execution::find(&visit.shop, &session).await?;
    let bundle = Bundle::of(&visit.shop, &execution).await?;
    let title = match execution.status {
        Status::AwaitingPayment => "Waiting for your payment",
        Status::AwaitingBundle if bundle.is_none() => "Upload your bundle",
        Status::AwaitingBundle => "Confirm the execution",
        Status::Working => "Checking your bundle",
        Status::Certified => "Your certificate is ready",
        Status::Failed => "There is no certificate",
    };
    let is_waiting = matches!(execution.status, Status::AwaitingPayment | Status::Working);
    let state = format!("{} {}", execution.status, execution.failure.is_some());
    let body = visit.render(|| {
        view! {
            <Stage session=session.clone() execution=execution.clone() bundle />
            <Afterwards session execution />
        }
    });
    Ok(Document::headed(title, Width::Text, body)
        .with_script("upload.js")
        .waiting(is_waiting.then_some(state)))
}

#[component]
fn Stage(session: SessionId, execution: Execution, bundle: Option<Bundle>) -> impl IntoView {
    let failure = execution.failure.map(|failure| failure.words());
    match (execution.status, bundle) {
        (Status::AwaitingPayment, _) => view! {
            <Steps names=STEPS current=0 />
            <p>{failure.unwrap_or("Stripe has not confirmed it yet.")}</p>
            <MayClose />
        }
        .into_any(),
        (Status::AwaitingBundle, None) => view! {
            <Steps names=STEPS current=1 />
            <UploadForm session />
        }
        .into_any(),
        (Status::AwaitingBundle, Some(bundle)) => view! {
            <Steps names=STEPS current=2 />
            <ConfirmForm session=session.clone() bundle />
            <Folded summary="Upload another file instead"><UploadForm session /></Folded>
        }
        .into_any(),
        (Status::Working, _) => view! {
            <Steps names=STEPS current=3 />
            <MayClose />
        }
        .into_any(),
        (Status::Certified, _) => {
            let id = execution.certificate_id.unwrap_or_default();
            view! {
                <Steps names=STEPS current=STEPS.len() />
                <p>
                    "The execution is complete. Share the certificate's address, not this page's."
                </p>
                <div class="actions">
                    <a class="button" href=format!("/certificates/{id}")>"Open the certificate"</a>
                </div>
            }
            .into_any()
        }
        (Status::Failed, _) => view! {
            <Note tone=Tone::Bad>{failure.map(|failure| view! { <p>{failure}</p> })}</Note>
        }
        .into_any(),
    }
}

#[component]
fn MayClose() -> impl IntoView {
    view! {
        <p class="quiet">"This page updates by itself, and you may close it: we will email you."</p>
    }
}

#[component]
fn Afterwards(session: SessionId, execution: Execution) -> impl IntoView {
    let order = format!(
        "Order {}: {}, {}.",
        execution.number,
        execution.tier.name(),
        execution.price
    );
    let may_ask = matches!(execution.status, Status::AwaitingBundle | Status::Certified);
    view! {
        <div class="afterwards">
            <p class="quiet">{order}" This page is private."</p>
            {may_ask.then(|| view! {
                <RefundRequest action=ReviewExecution::ACTION takes_a_note=true>
                    <Hidden slot name="session" value=session />
                </RefundRequest>
            })}
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "certify/review", protocol = HtmlForm)]
async fn review_execution(
    session: SessionId,
    reason: String,
    why: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let execution = Execution::find(&visit.shop, &session).await?;
    refund_request::open(&visit.shop, &execution.number, &reason, &why).await
}
