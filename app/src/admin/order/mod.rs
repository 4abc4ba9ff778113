//! One order: each step from its payment to its email, and what the owner can do about it.

mod facts;
mod redirect;
mod refund;

use aether_core::{
    payments::reviews::{self, Reason, Status},
    records::audit::Why,
    refunds::decisions,
    reports::{Tone, order::OrderFile},
    values::ids::OrderNumber,
    verdicts::{self, delivery},
};
pub use facts::OrderFacts;
use facts::RelatedCases;
use leptos::prelude::*;
use redirect::SendElsewhere;
pub use refund::AmountFields;
use refund::RefundNow;

use super::{desk::Desk, history::History, jobs::RetryJob};
use crate::{
    ui::{Note, Section},
    web::{
        FormError, Hidden, HtmlForm, Id, Look, Page, Reply, Select, SelectOption, ServerForm,
        Submit, Submittable, TextField,
    },
};

pub async fn page(desk: Desk, Id(number): Id<OrderNumber>) -> Page {
    let file = OrderFile::open(&desk.shop, &desk.by, &number).await?;
    let order = file.order.as_ref();
    let can_resend = !file.is_redirected
        && order.is_some_and(|order| {
            order.status == verdicts::Status::Ready && order.erased_at.is_none()
        });
    let can_run_again = order.is_some_and(|order| order.can_run_again());
    let now = desk.shop.now();
    let can_redirect = order.is_some_and(|order| verdicts::redirect::is_open_to_admins(order, now));
    let is_in_review = file
        .reviews
        .iter()
        .any(|review| review.status == Status::Open);
    let can_be_reviewed = file.refundable.is_positive() && !is_in_review;
    Ok(desk.document(format!("Order {number}"), || {
        view! {
            <Troubles file=&file />
            <dl class="facts">
                <OrderFacts file=&file />
                <RelatedCases file=&file />
            </dl>
            <div class="actions">
                {can_resend.then(|| view! { <ResendButton number=number.clone() /> })}
                {can_run_again.then(|| view! { <RunAgainButton number=number.clone() /> })}
            </div>
            {can_redirect.then(|| view! { <SendElsewhere number=number.clone() /> })}
            {can_be_reviewed.then(|| view! {
                <RefundNow
                    number=number.clone()
                    most=file.refundable.clone()
                    has_subscription=file.payment.subscription_id.is_some()
                />
            })}
            <History steps=file.steps />
            {can_be_reviewed.then(|| view! { <NewReview number /> })}
        }
    }))
}

/// The order's jobs that are failing or dead.
#[component]
fn Troubles<'a>(file: &'a OrderFile) -> impl IntoView + use<> {
    let notes = file.troubles.iter().cloned().map(|(job, cause)| {
        view! {
            <Note tone=Tone::Bad>
                <p dir="auto">{cause}</p>
                <ServerForm action=RetryJob::ACTION inline=true>
                    <Hidden slot name="job" value=job />
                    <Submit look=Look::Quiet>"Retry now"</Submit>
                </ServerForm>
            </Note>
        }
    });
    notes.collect_view()
}

#[component]
fn ResendButton(number: OrderNumber) -> impl IntoView {
    view! {
        <ServerForm action=ResendVerdict::ACTION inline=true>
            <Hidden slot name="number" value=number />
            <Submit look=Look::Quiet>"Resend the email"</Submit>
        </ServerForm>
    }
}

#[component]
pub fn RunAgainButton(number: OrderNumber) -> impl IntoView {
    view! {
        <ServerForm action=RunVerdictAgain::ACTION inline=true>
            <Hidden slot name="number" value=number />
            <Submit look=Look::Quiet>"Run the verdict again"</Submit>
        </ServerForm>
    }
}

#[component]
fn NewReview(number: OrderNumber) -> impl IntoView {
    let reasons = Reason::ALL
        .iter()
        .map(|reason| SelectOption::new(reason.as_str(), reason.words()));
    view! {
        <Section title="Open a refund review">
            <ServerForm action=OpenReview::ACTION inline=true>
                <Hidden slot name="number" value=number />
                <Select name="reason" label="What happened" options=reasons.collect() />
                <TextField name="why" label="Note" />
                <Submit look=Look::Quiet>"Open a review"</Submit>
            </ServerForm>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "admin/orders/resend", protocol = HtmlForm)]
async fn resend_verdict(number: OrderNumber) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    delivery::resend(&desk.shop, &desk.by, &number).await?;
    Ok(Reply::tell("The email is queued again."))
}

#[server(prefix = "/forms", endpoint = "admin/orders/run-again", protocol = HtmlForm)]
async fn run_verdict_again(number: OrderNumber) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    decisions::run_again(&desk.shop, &desk.by, &number).await?;
    Ok(Reply::tell("The verdict is being written again."))
}

#[server(prefix = "/forms", endpoint = "admin/orders/review", protocol = HtmlForm)]
async fn open_review(number: OrderNumber, reason: String, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let reason = Reason::choose("reason", &reason)?;
    let why = Why::optional(&why)?;
    let review = reviews::open_as_admin(&desk.shop, &desk.by, &number, reason, &why).await?;
    Ok(Reply::go(format!("/admin/refunds/{review}")))
}
