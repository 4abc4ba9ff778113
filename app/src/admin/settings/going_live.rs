//! The checklist from the sandbox to real payments.

use aether_core::{
    operations::checklist::{self, Checklist, Step},
    reports::Tone,
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::{Badge, Folded, Section},
    web::{FormError, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, Visit},
};

#[component]
pub fn GoingLive(checklist: Checklist) -> impl IntoView {
    let settings = &Visit::current().shop.settings;
    let tried = match checklist.tried_at {
        Some(at) => format!("Your services were tried on {}.", settings.moment(at)),
        None => "Your services have not been tried under these settings yet.".to_owned(),
    };
    let (done, to_do): (Vec<_>, Vec<_>) = checklist
        .steps
        .into_iter()
        .partition(|step| step.to_do.is_none());
    let count = format!("{} of {} done", done.len(), done.len() + to_do.len());
    view! {
        <Section title="Going live">
            <Steps steps=to_do />
            <Folded summary=count><Steps steps=done /></Folded>
            <ServerForm action=TryServices::ACTION inline=true>
                <p class="quiet">{tried}</p>
                <Submit look=Look::Quiet>"Try the services"</Submit>
            </ServerForm>
        </Section>
    }
}

#[component]
fn Steps(steps: Vec<Step>) -> impl IntoView {
    let items = steps.into_iter().map(|Step { what, to_do }| {
        let (tone, state) = match to_do {
            Some(_) => (Tone::Waiting, "To do"),
            None => (Tone::Good, "Done"),
        };
        let how = to_do.map(|how| view! { " "<span class="quiet">{how.replace('`', "")}</span> });
        view! { <li><p><Badge tone>{state}</Badge>" "{what}"."{how}</p></li> }
    });
    view! { <ul class="rows">{items.collect_view()}</ul> }
}

#[server(prefix = "/forms", endpoint = "admin/settings/examine", protocol = HtmlForm)]
async fn try_services() -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    checklist::ask_for_findings(&desk.shop, &desk.by).await?;
    Ok(Reply::tell(
        "The services are being tried. Reload this page in a minute.",
    ))
}
