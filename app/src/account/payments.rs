//! An account's latest payments, and asking for a refund review of one.

use aether_core::{Error, accounts::export, payments::Payment, values::ids::OrderNumber};
use axum::response::Redirect;
use leptos::prelude::*;

use crate::{
    refund_request::{self, RefundRequest},
    ui::Section,
    web::{FormError, Hidden, HtmlForm, Id, Page, Reply, Submittable, Visit},
};

const MOST_LISTED: usize = 12;

#[component]
pub fn Payments(payments: Vec<Payment>) -> impl IntoView {
    if payments.is_empty() {
        return None;
    }
    let items = payments
        .into_iter()
        .take(MOST_LISTED)
        .map(|payment| view! { <PaymentItem payment /> });
    Some(view! {
        <Section title="Payments">
            <ul class="rows">{items.collect_view()}</ul>
            <p class="quiet">
                "Verdicts are never listed here: nothing joins them to your account."
            </p>
        </Section>
    })
}

#[component]
fn PaymentItem(payment: Payment) -> impl IntoView {
    let date = Visit::current().shop.settings.date(payment.paid_at);
    let bought = payment.purchase.name();
    let total = payment.total.clone();
    let invoice = format!("/account/invoice/{}", payment.number);
    view! {
        <li>
            <p>
                {format!("{date}: {bought}, {total} (order {}) · ", payment.number)}
                <a href=invoice>"Invoice"</a>
            </p>
            <RefundRequest action=ReviewPayment::ACTION takes_a_note=true>
                <Hidden slot name="number" value=payment.number />
            </RefundRequest>
        </li>
    }
}

pub async fn invoice(visit: Visit, Id(number): Id<OrderNumber>) -> Page<Redirect> {
    let page = export::invoice_page(&visit.shop, &visit.customer()?.id, &number).await?;
    Ok(Redirect::to(&page))
}

#[server(prefix = "/forms", endpoint = "account/review", protocol = HtmlForm)]
async fn review_payment(
    number: OrderNumber,
    reason: String,
    why: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let payments = export::payments((&visit.shop.db).into(), &visit.customer()?.id).await?;
    let is_theirs = payments.iter().any(|payment| payment.number == number);
    if !is_theirs {
        return Err(Error::not_found("that payment").into());
    }
    refund_request::open(&visit.shop, &number, &reason, &why).await
}
