//! A dispute's evidence: staged at Stripe first, and then submitted once.

use aether_core::{
    Shop,
    disputes::{Dispute, evidence},
    payments::Payment,
    values::ids::DisputeId,
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::Section,
    web::{
        Checkbox, FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable,
        TextArea, Tick,
    },
};

/// What is staged, or else a draft. None when the dispute takes no evidence.
pub async fn text(
    shop: &Shop,
    dispute: &Dispute,
    payment: &Payment,
) -> aether_core::Result<Option<String>> {
    if !evidence::can_be_answered(dispute) {
        return Ok(None);
    }
    match &dispute.evidence {
        Some(staged) => Ok(Some(staged.clone())),
        None => Ok(Some(evidence::draft(shop, payment).await?)),
    }
}

#[component]
pub fn Evidence(dispute: DisputeId, text: String, is_staged: bool) -> impl IntoView {
    let label = "Drafted from delivery and usage records. Staging sends nothing to the bank.";
    view! {
        <Section title="Evidence">
            <ServerForm action=StageEvidence::ACTION>
                <Hidden slot name="dispute" value=&dispute />
                <TextArea name="text" label initial=text rows=12 />
                <Submit look=Look::Quiet>"Stage at Stripe"</Submit>
            </ServerForm>
            {is_staged.then(|| view! { <SubmitForm dispute /> })}
        </Section>
    }
}

#[component]
fn SubmitForm(dispute: DisputeId) -> impl IntoView {
    view! {
        <div class="card">
            <ServerForm action=SubmitEvidence::ACTION inline=true>
                <Hidden slot name="dispute" value=dispute />
                <Checkbox
                    name="confirm"
                    label="I understand that the staged evidence can be submitted only once"
                />
                <Submit>"Submit to the bank"</Submit>
            </ServerForm>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "admin/disputes/stage", protocol = HtmlForm)]
async fn stage_evidence(dispute: DisputeId, text: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    evidence::stage(&desk.shop, &desk.by, &dispute, &text).await?;
    Ok(Reply::tell(
        "The evidence is staged at Stripe, and not yet submitted.",
    ))
}

#[server(prefix = "/forms", endpoint = "admin/disputes/submit", protocol = HtmlForm)]
async fn submit_evidence(dispute: DisputeId, confirm: Tick) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    if !confirm.is_ticked() {
        return Err(FormError::invalid("confirm", "Tick the box to submit."));
    }
    evidence::submit(&desk.shop, &desk.by, &dispute).await?;
    Ok(Reply::tell("The evidence is submitted."))
}
