//! What becomes of a buyer who has charged a payment back.

use aether_core::{
    disputes::{Question, buyer},
    records::audit::Why,
    reports::Tone,
    values::ids::DisputeId,
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::{Note, Section},
    web::{
        Confirm, FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable,
        TextField,
    },
};

#[component]
pub fn Buyer(
    dispute: DisputeId,
    /// What the shop asks its owner, if anything.
    question: Option<Question>,
) -> impl IntoView {
    let (answer, look, label) = match question {
        Some(Question::Suspend) => ("suspend", Look::Grave, "Suspend the buyer"),
        _ => ("lift", Look::Quiet, "Lift the suspension"),
    };
    view! {
        <Section title="The buyer">
            {question.map(|question| view! { <OpenQuestion dispute=dispute.clone() question /> })}
            <ServerForm action=DecideOnBuyer::ACTION inline=true>
                <Hidden slot name="dispute" value=dispute />
                <Hidden slot name="answer" value=answer />
                <TextField name="why" label="Reason" />
                {(answer == "suspend").then(|| view! {
                    <Confirm consequence="End all access now, and cancel any subscription unrefunded." />
                })}
                <Submit look>{label}</Submit>
            </ServerForm>
        </Section>
    }
}

#[component]
fn OpenQuestion(dispute: DisputeId, question: Question) -> impl IntoView {
    view! {
        <Note tone=Tone::Waiting>
            <p>{question.words()}</p>
            <ServerForm action=DecideOnBuyer::ACTION inline=true>
                <Hidden slot name="dispute" value=dispute />
                <Hidden slot name="answer" value="" />
                <Submit look=Look::Quiet>"Leave them as they are"</Submit>
            </ServerForm>
        </Note>
    }
}

/// An empty `answer` leaves the buyer as they are, which needs no reason.
#[server(prefix = "/forms", endpoint = "admin/disputes/buyer", protocol = HtmlForm)]
async fn decide_on_buyer(
    dispute: DisputeId,
    answer: String,
    why: String,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let answer = Question::parse(&answer);
    let why = match answer {
        Some(_) => Why::required(&why)?,
        None => Why::default(),
    };
    buyer::decide(&desk.shop, &desk.by, &dispute, answer, &why).await?;
    Ok(Reply::tell("Your decision about the buyer is in force."))
}
