//! What is known of an order, as entries of a `<dl class="facts">`.

use aether_core::reports::order::OrderFile;
use leptos::prelude::*;

use crate::{admin::at_stripe::AtStripe, ui::Fact};

#[component]
pub fn OrderFacts<'a>(file: &'a OrderFile) -> impl IntoView + use<> {
    let payment = &file.payment;
    let bought = file.what();
    let total = &payment.total;
    let paid = if payment.tax.is_positive() {
        format!("{total}, with {} of tax", payment.tax)
    } else {
        total.to_string()
    };
    let delivery = file.order.as_ref().map(|order| {
        let failure = order.failure.map(|failure| failure.as_str());
        view! { <StateFact name="Delivery" status=order.status.as_str() failure /> }
    });
    let execution = file.execution.as_ref().map(|execution| {
        let failure = execution.failure.map(|failure| failure.as_str());
        let profile = execution.profile.clone();
        view! {
            <StateFact name="Execution" status=execution.status.as_str() failure />
            {profile.map(|profile| view! { <Fact name="Profile"><code>{profile}</code></Fact> })}
        }
    });
    let refunds = file.refunds.iter().map(|refund| {
        let text = format!("{}, {}", refund.amount, refund.status);
        let id = refund
            .stripe_id
            .as_ref()
            .map(|id| view! { " "<AtStripe id=id.to_string() /> });
        view! { <Fact name="Refund">{text}{id}</Fact> }
    });
    let account = payment.account_id.clone().map(|id| {
        let href = format!("/admin/accounts/{id}");
        view! { <Fact name="Account"><a href=href>{id.to_string()}</a></Fact> }
    });
    let intent = payment.payment_intent.as_ref().map(ToString::to_string);
    let invoice = payment.invoice_id.as_ref().map(ToString::to_string);
    let at_stripe = [intent, invoice].into_iter().flatten();
    let at_stripe = at_stripe.map(|id| view! { <Fact name="At Stripe"><AtStripe id /></Fact> });
    view! {
        <Fact name="Bought">{bought}</Fact>
        <Fact name="Paid">{paid}</Fact>
        {delivery}
        {execution}
        {refunds.collect_view()}
        {account}
        {at_stripe.collect_view()}
    }
}

#[component]
fn StateFact(
    name: &'static str,
    status: &'static str,
    failure: Option<&'static str>,
) -> impl IntoView {
    let state = match failure {
        Some(failure) => format!("{status}: {failure}"),
        None => status.to_owned(),
    };
    view! { <Fact name>{state.replace('_', " ")}</Fact> }
}

/// Links to the order's refund reviews and disputes.
#[component]
pub fn RelatedCases<'a>(file: &'a OrderFile) -> impl IntoView + use<> {
    let reviews = file.reviews.iter().map(|review| {
        let label = format!("{}: {}", review.reason.words(), review.status).replace('_', " ");
        let href = review.page();
        view! { <Fact name="Review"><a href=href>{label}</a></Fact> }
    });
    let disputes = file.disputes.iter().map(|dispute| {
        let label = dispute.kind.name();
        let href = format!("/admin/disputes/{}", dispute.id);
        view! { <Fact name="Dispute"><a href=href>{label}</a></Fact> }
    });
    view! {
        {reviews.collect_view()}
        {disputes.collect_view()}
    }
}
