//! A buyer's private page: the state of their order, and then the verdict.

use aether_core::{
    text::wording::PageText,
    values::ids::SessionId,
    verdicts::{self, AtStripe, Failure, Order, Status},
};
use leptos::prelude::*;

use super::{
    afterwards::{Afterwards, Standing},
    ruling::HelpPassage,
    verdict,
};
use crate::{
    ui::Steps,
    web::{Document, Id, Page, Visit, Width},
};

pub async fn page(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let outcome = verdicts::outcome(&visit.shop, &session, visit.network).await?;
    let Some(order) = outcome.order else {
        return Ok(awaiting_payment(&visit));
    };
    match (order.status, outcome.delivered) {
        (Status::AwaitingPayment, _) => Ok(awaiting_payment(&visit)),
        (Status::Working, _) => Ok(deliberating(&visit)),
        (_, Some(first)) => verdict::page(&visit, session, order, first, outcome.revision).await,
        (_, None) => no_verdict(&visit, session, order).await,
    }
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

async fn no_verdict(visit: &Visit, session: SessionId, order: Order) -> Page {
    let standing = Standing::of(&visit.shop, &order).await?;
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
            {standing.map(|standing| view! {
                <div class="afterwards"><Afterwards session standing /></div>
            })}
        }
    });
    Ok(Document::headed(title, Width::Text, body))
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
