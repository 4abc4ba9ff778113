//! The form with which a customer asks for a refund review, whatever they bought, and where that
//! review stands.

use aether_core::{
    Shop,
    payments::reviews::{self, Reason, Review},
    records::audit::Why,
    refunds::{self, Refund},
    values::ids::OrderNumber,
};
use leptos::prelude::*;

use crate::{
    ui::{Fact, Folded},
    web::{
        FormAction, FormError, Hidden, Look, Reply, Select, SelectOption, ServerForm, Submit,
        TextArea, Visit,
    },
};

/// Its server function takes the hidden fields that name the purchase, `reason` and `why`.
#[component]
pub fn RefundRequest(
    action: FormAction,
    hidden: Vec<Hidden>,
    #[prop(optional)] takes_a_note: bool,
) -> impl IntoView {
    let reasons = Reason::OF_CUSTOMERS.map(|each| SelectOption::new(each.as_str(), each.words()));
    view! {
        <Folded summary="Ask for a refund review">
            <ServerForm action hidden>
                <Select name="reason" label="What went wrong?" options=reasons.into() />
                {takes_a_note.then(|| view! {
                    <TextArea name="why" label="Anything that we should know (optional)" rows=3 />
                })}
                <a href="/refunds">"Read the refund policy"</a>
                <Submit look=Look::Quiet>"Ask for a review"</Submit>
            </ServerForm>
        </Folded>
    }
}

/// The caller has checked that the visitor may speak for this order.
pub async fn open(
    shop: &Shop,
    number: &OrderNumber,
    reason: &str,
    why: &str,
) -> Result<Reply, FormError> {
    let why = Why::optional(why)?;
    reviews::request(shop, number, reason, &why).await?;
    Ok(Reply::tell(
        "Your refund review is open. A person will decide it, and we will email you the outcome.",
    ))
}

pub struct ReviewStanding {
    review: Option<Review>,
    refunds: Vec<Refund>,
}

impl ReviewStanding {
    pub async fn of(shop: &Shop, number: &OrderNumber) -> aether_core::Result<Self> {
        Ok(Self {
            review: Review::latest((&shop.db).into(), number).await?,
            refunds: Refund::of_payment((&shop.db).into(), number).await?,
        })
    }

    pub fn is_open(&self) -> bool {
        let review = self.review.as_ref();
        review.is_some_and(|review| review.status == reviews::Status::Open)
    }
}

/// It never gives the reason for a review, which may be a suspicion of fraud.
#[component]
pub fn ReviewFact(standing: ReviewStanding) -> impl IntoView {
    let shop = Visit::current().shop.clone();
    let review = standing
        .review
        .map(|review| review_in_words(&shop, &review));
    let refunds = standing.refunds.iter().map(refund_in_words);
    let lines: Vec<String> = review.into_iter().chain(refunds).collect();
    if lines.is_empty() {
        return None;
    }
    let lines = lines.into_iter().map(|line| view! { <p>{line}</p> });
    Some(view! { <Fact name="Refund">{lines.collect_view()}</Fact> })
}

fn review_in_words(shop: &Shop, review: &Review) -> String {
    let date = shop
        .settings
        .date(review.decided_at.unwrap_or(review.opened_at));
    match review.status {
        reviews::Status::Open => {
            format!("Under review since {date}. A person decides, and we email you the outcome.")
        }
        reviews::Status::Approved => format!("Approved on {date}."),
        reviews::Status::Declined => {
            let reason = shop.voice.mask(review.decision.as_deref().unwrap_or(""));
            format!("Declined on {date}. {reason}")
        }
        reviews::Status::RunAgain => format!("On {date} we ran the order again instead."),
        reviews::Status::Settled => format!("The review was settled on {date}."),
    }
}

fn refund_in_words(refund: &Refund) -> String {
    let amount = &refund.amount;
    match refund.status {
        refunds::Status::Requested | refunds::Status::Pending => {
            format!("{amount} is being refunded.")
        }
        refunds::Status::Succeeded => {
            format!("{amount} was refunded. Allow 7 to 14 business days for it to reach you.")
        }
        refunds::Status::Failed => format!("A refund of {amount} did not go through."),
    }
}
