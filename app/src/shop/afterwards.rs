//! Where a paid order stands, and what its buyer can still do about it.

use aether_core::{
    Error, Result, Shop,
    payments::Payment,
    values::ids::SessionId,
    verdicts::{
        self, Order, Status,
        delivery::{self, Mailing},
        redirect::{self, Redirect},
    },
};
use leptos::prelude::*;

use super::mailing::{MailingFact, RedirectForm};
use crate::{
    refund_request::{self, RefundRequest, ReviewFact, ReviewStanding},
    ui::{Fact, Folded},
    web::{FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, Visit},
};

pub struct Standing {
    payment: Payment,
    review: ReviewStanding,
    /// None when there is no verdict to send.
    mailing: Option<Mailing>,
    pub redirects: Vec<Redirect>,
    is_delivered: bool,
    is_erased: bool,
    is_refundable: bool,
}

impl Standing {
    /// None for an order that was never paid.
    pub async fn of(shop: &Shop, order: &Order) -> Result<Option<Self>> {
        if order.paid_at.is_none() {
            return Ok(None);
        }
        let (is_delivered, is_erased) = (order.status == Status::Ready, order.erased_at.is_some());
        let mailing = if is_delivered && !is_erased {
            Some(delivery::mailing(shop, order).await?)
        } else {
            None
        };
        let payment = Payment::find((&shop.db).into(), &order.number).await?;
        Ok(Some(Self {
            is_refundable: payment.refundable((&shop.db).into()).await?.is_positive(),
            payment,
            review: ReviewStanding::of(shop, &order.number).await?,
            mailing,
            redirects: redirect::of((&shop.db).into(), &order.number).await?,
            is_delivered,
            is_erased,
        }))
    }
}

#[component]
pub fn Afterwards(session: SessionId, standing: Standing) -> impl IntoView {
    let Standing {
        payment,
        review,
        mailing,
        redirects,
        ..
    } = standing;
    let date = Visit::current().shop.settings.date(payment.paid_at);
    let paid = format!("{} on {date}. ", payment.total);
    let receipt = format!("/result/{session}/receipt");
    let redirect = mailing.map(|mailing| {
        let left = redirect::left_to_buyer(&redirects);
        let is_needed = mailing == Mailing::Failed && redirects.is_empty();
        view! { <RedirectForm session=session.clone() left is_needed /> }
    });
    let request =
        (standing.is_delivered && standing.is_refundable && !review.is_open()).then(|| {
            let session = session.clone();
            view! {
                <RefundRequest action=ReviewResult::ACTION>
                    <Hidden slot name="session" value=session />
                </RefundRequest>
            }
        });
    let first_inbox = (!redirects.is_empty()).then_some(
        " Whoever got the first email has that address, and would see a revision. Letters about \
         a refund still go there.",
    );
    view! {
        <section id="order">
            <h2>"Your order"</h2>
            <dl class="facts">
                <Fact name="Paid">{paid}<a href=receipt>"Receipt"</a></Fact>
                {mailing.map(|mailing| view! { <MailingFact mailing redirects /> })}
                <ReviewFact standing=review />
            </dl>
            <p class="quiet">"This page is private: anyone who has its address can read it."{first_inbox}</p>
            {redirect}
            {request}
            {(!standing.is_erased).then(|| view! { <EraseForm session /> })}
        </section>
    }
    .into_any()
}

#[component]
fn EraseForm(session: SessionId) -> impl IntoView {
    view! {
        <Folded summary="Delete my question and verdict">
            <ServerForm action=EraseResult::ACTION>
                <Hidden slot name="session" value=session />
                <p>
                    "This cannot be undone, and any revision and shared link go too. Print or \
                     save the page first if you want to keep it."
                </p>
                <Submit look=Look::Grave>"Delete for good"</Submit>
            </ServerForm>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "result/erase", protocol = HtmlForm)]
async fn erase_result(session: SessionId) -> Result<Reply, FormError> {
    let visit = Visit::current();
    verdicts::erase(&visit.shop, &session).await?;
    Ok(Reply::go(format!("/result/{session}")))
}

#[server(prefix = "/forms", endpoint = "result/review", protocol = HtmlForm)]
async fn review_result(
    session: SessionId,
    reason: String,
    why: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let order = Order::of_session(&visit.shop, &session).await?;
    let order = order.ok_or_else(|| Error::not_found("that order"))?;
    refund_request::open(&visit.shop, &order.number, &reason, &why).await
}
