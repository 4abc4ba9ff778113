//! The form with which a customer asks for a refund review, whatever they bought.

use aether_core::{
    Shop,
    payments::reviews::{self, Reason},
    records::audit::Why,
    values::ids::OrderNumber,
};
use leptos::prelude::*;

use crate::{
    ui::Folded,
    web::{
        FormAction, FormError, Hidden, Look, Reply, Select, SelectOption, ServerForm, Submit,
        TextArea,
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
