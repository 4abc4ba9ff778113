//! One refund review, and deciding it.

use aether_core::{
    payments::reviews::{Review, Status},
    records::audit::Why,
    refunds::{
        Policy,
        decisions::{self, Approval},
    },
    reports::{Tone, order::OrderFile},
    values::{
        ids::{OrderNumber, ReviewId},
        money::Money,
    },
};
use leptos::prelude::*;

use super::{
    desk::Desk,
    history::{History, When},
    order::{AmountFields, OrderFacts, RunAgainButton},
};
use crate::{
    ui::{Badge, Fact, Note, Section},
    web::{
        FormError, Hidden, HtmlForm, Id, Look, Page, Reply, ServerForm, Submit, Submittable,
        TextField, Tick,
    },
};

pub async fn page(desk: Desk, Id(id): Id<ReviewId>) -> Page {
    let review = Review::find((&desk.shop.db).into(), &id).await?;
    let number = review.number.clone();
    let file = OrderFile::open(&desk.shop, &desk.by, &number).await?;
    let policy = Policy::of((&desk.shop.db).into(), &review, &file.payment).await?;
    let is_open = review.status == Status::Open;
    Ok(desk.document(format!("Review of {number}"), || {
        view! {
            <dl class="facts">
                <ReviewFacts review />
                <OrderFacts file=&file />
            </dl>
            {is_open.then(|| view! { <Decision review=id number file=&file policy /> })}
            <History steps=file.steps />
        }
    }))
}

#[component]
fn ReviewFacts(review: Review) -> impl IntoView {
    let tone = if review.status == Status::Open {
        Tone::Waiting
    } else {
        Tone::Plain
    };
    let status = review.status.as_str().replace('_', " ");
    let order_page = format!("/admin/orders/{}", review.number);
    let has_note = !review.note.is_empty();
    let decision = review.decision.filter(|decision| !decision.is_empty());
    view! {
        <Fact name="Status"><Badge tone>{status}</Badge></Fact>
        <Fact name="Reason">{review.reason.words()}</Fact>
        <Fact name="Opened by">
            "The "{review.opened_by.to_string()}", on "<When time=review.opened_at />
        </Fact>
        <Fact name="Order"><a href=order_page>{review.number.to_string()}</a></Fact>
        {has_note.then(|| view! { <Fact name="Their note">{review.note}</Fact> })}
        {decision.map(|decision| view! { <Fact name="Decision">{decision}</Fact> })}
    }
}

#[component]
fn Decision<'a>(
    review: ReviewId,
    number: OrderNumber,
    file: &'a OrderFile,
    policy: Policy,
) -> impl IntoView + use<> {
    let tone = match policy {
        Policy::Grounds => Tone::Good,
        Policy::Goodwill => Tone::Waiting,
        Policy::NoRefund | Policy::ChargedBack => Tone::Bad,
    };
    let can_approve = matches!(policy, Policy::Grounds | Policy::Goodwill);
    let can_run_again = file
        .order
        .as_ref()
        .is_some_and(|order| order.can_run_again());
    let most = file.refundable.clone();
    let has_subscription = file.payment.subscription_id.is_some();
    view! {
        <Section title="Decision">
            <Note tone><p>{policy.words()}</p></Note>
            {can_approve.then(|| view! {
                <div class="card"><ApproveForm review=review.clone() most has_subscription /></div>
            })}
            {can_run_again.then(|| view! { <div class="card"><RunAgainButton number /></div> })}
            <div class="card"><DeclineForm review /></div>
        </Section>
    }
}

#[component]
fn ApproveForm(review: ReviewId, most: Money, has_subscription: bool) -> impl IntoView {
    view! {
        <ServerForm action=ApproveRefund::ACTION inline=true>
            <Hidden slot name="review" value=review />
            <AmountFields most has_subscription />
            <Submit>"Approve refund"</Submit>
        </ServerForm>
    }
}

#[component]
fn DeclineForm(review: ReviewId) -> impl IntoView {
    view! {
        <ServerForm action=DeclineRefund::ACTION inline=true>
            <Hidden slot name="review" value=review />
            <TextField name="why" label="Reason for declining, sent to the customer" />
            <Submit look=Look::Grave>"Decline"</Submit>
        </ServerForm>
    }
}

#[server(prefix = "/forms", endpoint = "admin/refunds/approve", protocol = HtmlForm)]
async fn approve_refund(
    review: ReviewId,
    amount: String,
    why: String,
    cancel: Tick,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let approval = Approval {
        amount,
        why: Why::optional(&why)?,
        cancel_subscription: cancel.is_ticked(),
    };
    decisions::approve(&desk.shop, &desk.by, &review, &approval).await?;
    Ok(Reply::tell(
        "The refund is approved. The customer is emailed as soon as Stripe accepts it.",
    ))
}

#[server(prefix = "/forms", endpoint = "admin/refunds/decline", protocol = HtmlForm)]
async fn decline_refund(review: ReviewId, why: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let why = Why::required(&why)?;
    decisions::decline(&desk.shop, &desk.by, &review, &why).await?;
    Ok(Reply::tell(
        "The refund is declined, and the customer is being told why.",
    ))
}
