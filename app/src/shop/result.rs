//! A buyer's private page: the state of their order, and then the verdict.

use aether_core::{
    Error,
    reports::Tone,
    text::wording::PageText,
    values::ids::SessionId,
    verdicts::{self, AtStripe, Delivered, Failure, Order, Status, writing::Flaw},
};
use leptos::prelude::*;

use super::ruling::{HelpOnly, HelpPassage, PrintedRuling};
use crate::{
    refund_request::{self, RefundRequest},
    ui::{Folded, Note, Steps},
    web::{
        Document, FormError, Hidden, HtmlForm, Id, Look, Page, Reply, ServerForm, Submit,
        Submittable, Visit, Width,
    },
};

pub async fn page(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let outcome = verdicts::outcome(&visit.shop, &session, visit.network).await?;
    let Some(order) = outcome.order else {
        return Ok(awaiting_payment(&visit));
    };
    Ok(match (order.status, outcome.delivered) {
        (Status::AwaitingPayment, _) => awaiting_payment(&visit),
        (Status::Working, _) => deliberating(&visit),
        (_, Some(delivered)) => verdict(&visit, session, order, delivered),
        (_, None) => no_verdict(&visit, session, order),
    })
}

fn awaiting_payment(visit: &Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <Steps names=["Payment", "Deliberating", "Ready"] current=0 />
            <p>
                "Stripe has not confirmed it yet. A card takes seconds; a bank debit can take days."
            </p>
            <MayClose />
        }
    });
    Document::headed("Waiting for your payment", Width::Text, body)
        .waiting(Some(Status::AwaitingPayment))
}

fn deliberating(visit: &Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <Steps names=["Paid", "Deliberating", "Ready"] current=1 />
            <p>"Your payment is confirmed. This usually takes less than a minute."</p>
            <MayClose />
        }
    });
    Document::headed("AETHER is deliberating", Width::Text, body).waiting(Some(Status::Working))
}

#[component]
fn MayClose() -> impl IntoView {
    view! {
        <p class="quiet">
            "This page updates by itself, and you may close it: \
             we email you the verdict and this link."
        </p>
    }
}

fn verdict(visit: &Visit, session: SessionId, order: Order, delivered: Delivered) -> Document {
    let Delivered {
        question,
        ruling,
        flaw,
    } = delivered;
    let date = visit.shop.settings.date(order.ready_at.unwrap_or_default());
    let reference = format!("Order {} · {date}", order.number);
    let body = visit.render(|| {
        let document = match flaw {
            None => view! { <PrintedRuling ruling question reference /> }.into_any(),
            Some(Flaw::FellShort) => view! {
                <ReviewNote passage=PageText::FellShort />
                <PrintedRuling ruling question reference />
            }
            .into_any(),
            Some(Flaw::Withheld) => view! {
                <HelpOnly ruling reference />
                <ReviewNote passage=PageText::NoVerdict />
            }
            .into_any(),
        };
        view! {
            {document}
            <Afterwards session order is_reviewed=flaw.is_some() />
        }
    });
    Document::new("Your verdict", Width::Text, body)
}

#[component]
fn ReviewNote(passage: PageText) -> impl IntoView {
    let text = Visit::current().shop.wording.passage(passage).to_owned();
    view! { <Note tone=Tone::Waiting><p>{text}</p></Note> }
}

fn no_verdict(visit: &Visit, session: SessionId, order: Order) -> Document {
    let Explanation { title, why } = explain(&order);
    // The model may have declined the question because somebody is in danger.
    let help = (order.failure == Some(Failure::NoAnswer))
        .then(|| visit.shop.wording.passage(PageText::Help).to_owned());
    let body = visit.render(|| {
        view! {
            <p>{why}</p>
            {order.erased_at.map(|_| view! { <p>{left_at_stripe(order.at_stripe)}</p> })}
            {help.map(|text| view! { <HelpPassage text /> })}
            <p class="quiet">{format!("Order {}", order.number)}</p>
            <div class="actions">
                <a class="button" href="/">"Ask a question"</a>
            </div>
            <Afterwards session order />
        }
    });
    Document::headed(title, Width::Text, body)
}

fn left_at_stripe(left: Option<AtStripe>) -> &'static str {
    match left {
        None => {
            "Stripe, which took your payment, still has the question. We are asking it to remove \
             that, and this page will say when it has."
        }
        Some(AtStripe::Nothing) => {
            "The question has been removed from the order at Stripe too. Stripe's own logs and \
             any email that you received are beyond our reach."
        }
        Some(AtStripe::InField) => {
            "You typed the question on Stripe's payment page, so it remains at Stripe: we cannot \
             remove it there."
        }
        Some(AtStripe::Refused) => {
            "Stripe refused to change the order, so the question remains at Stripe. Write to us \
             if you want us to take that up with them."
        }
    }
}

struct Explanation {
    title: &'static str,
    why: &'static str,
}

fn explain(order: &Order) -> Explanation {
    match order.failure {
        None if order.ready_at.is_none() => Explanation {
            title: "No longer here",
            why: "We no longer hold this question or its verdict. The email that we sent you has \
                  the verdict.",
        },
        None => Explanation {
            title: "Deleted",
            why: "You deleted this question and its verdict. \
                  We keep only the record of the payment.",
        },
        Some(Failure::Expired) => Explanation {
            title: "This order expired",
            why: "It was not paid in time, so nothing was charged.",
        },
        Some(Failure::PaymentFailed) => Explanation {
            title: "The payment failed",
            why: "Your bank did not complete the payment, so nothing was charged.",
        },
        Some(Failure::Held | Failure::NoAnswer) => Explanation {
            title: "We could not deliver your verdict",
            why: "We are sorry. We opened a refund review for you: \
                  a person decides it, and we email you the outcome.",
        },
        Some(Failure::Refunded) => Explanation {
            title: "This order was refunded",
            why: "Allow 7 to 14 business days for the money to reach you.",
        },
        Some(Failure::ChargedBack) => Explanation {
            title: "This payment was charged back",
            why: "Your bank reversed the payment, so the order was stopped.",
        },
    }
}

/// What the buyer of a paid order can still do.
#[component]
fn Afterwards(
    session: SessionId,
    order: Order,
    /// The shop opened a refund review unasked.
    #[prop(optional)]
    is_reviewed: bool,
) -> impl IntoView {
    order.paid_at?;
    let review = (order.status == Status::Ready && !is_reviewed).then(|| {
        view! {
            <RefundRequest action=ReviewResult::ACTION>
                <Hidden slot name="session" value=&session />
            </RefundRequest>
        }
    });
    Some(view! {
        <div class="afterwards">
            <p class="quiet">"This page is private: anyone who has its address can read it."</p>
            {review}
            {order.erased_at.is_none().then(|| view! { <EraseForm session /> })}
        </div>
    })
}

#[component]
fn EraseForm(session: SessionId) -> impl IntoView {
    view! {
        <Folded summary="Delete my question and verdict">
            <ServerForm action=EraseResult::ACTION>
                <Hidden slot name="session" value=session />
                <p>
                    "This cannot be undone. Print or save the page first if you want to keep it."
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
