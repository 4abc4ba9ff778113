//! The agreement that a Bridge subscriber accepts.

use aether_core::membership::bridge;
use leptos::prelude::*;

use super::sign_in::Onward;
use crate::{
    ui::Prose,
    web::{
        Checkbox, Document, FormError, Hidden, HtmlForm, Page, Query, Reply, ServerForm, Submit,
        Submittable, Tick, Visit, Width, local_path,
    },
};

pub async fn page(visit: Visit, Query(Onward { next }): Query<Onward>) -> Page {
    visit.customer()?;
    let nda = bridge::nda(&visit.shop).await?;
    let body = visit.render(|| {
        view! {
            <p class="quiet">
                "Version "{nda.version}". Bridge needs your acceptance, and then our approval."
            </p>
            <div class="card"><Prose text=nda.text /></div>
            <ServerForm action=AcceptNda::ACTION>
                <Hidden slot name="version" value=nda.version />
                <Hidden slot name="next" value=next />
                <Checkbox name="accept" label="I have read this agreement, and I accept it" />
                <Submit>"Accept and go on"</Submit>
            </ServerForm>
        }
    });
    Ok(Document::headed(
        "Non-disclosure agreement",
        Width::Text,
        body,
    ))
}

#[server(prefix = "/forms", endpoint = "account/nda", protocol = HtmlForm)]
async fn accept_nda(version: String, next: String, accept: Tick) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    if !accept.is_ticked() {
        let message = "Tick the box to accept the agreement.";
        return Err(FormError::invalid("accept", message));
    }
    bridge::accept_nda(&visit.shop, &account.id, &version).await?;
    visit.flash("You have accepted the agreement.").await?;
    Ok(Reply::go(local_path(&next).unwrap_or("/account")))
}
