//! Making and revoking a read-only link, and the page that it opens.

use aether_core::{
    reports::Tone,
    values::ids::SessionId,
    verdicts::sharing::{self, Share},
};
use leptos::prelude::*;

use super::ruling::Versions;
use crate::{
    ui::{Folded, Note},
    web::{
        Checkbox, Document, FormError, Hidden, HtmlForm, Id, Look, Page, Reply, ServerForm, Submit,
        Submittable, Tick, Visit, Width,
    },
};

pub async fn page(visit: Visit, Id(token): Id<String>) -> Page {
    let shared = sharing::read(&visit.shop, &token).await?;
    let reference = visit.shop.settings.date(shared.ready_at);
    let body = visit.render(|| {
        let warning = shared.fell_short.then(|| {
            let which = match shared.revision {
                Some(_) => "The first verdict",
                None => "This verdict",
            };
            let words = format!("{which} did not pass our own checks, so do not rely on it.");
            view! { <Note tone=Tone::Waiting><p>{words}</p></Note> }
        });
        view! {
            {warning}
            <Versions
                first=shared.ruling
                revision=shared.revision
                question=shared.question
                reference
            />
            <div class="afterwards">
                <p>"Somebody asked AETHER for this verdict, and shared it with you to read."</p>
                <div class="actions">
                    <a class="button" href="/">"Ask a question of your own"</a>
                </div>
            </div>
        }
    });
    Ok(Document::new("A shared verdict", Width::Text, body))
}

#[component]
pub fn Sharing(session: SessionId, shares: Vec<Share>, is_revised: bool) -> impl IntoView {
    let links = (!shares.is_empty()).then(|| {
        let links = shares
            .into_iter()
            .map(|share| view! { <Link session=session.clone() share is_revised /> });
        view! { <ul class="rows links">{links.collect_view()}</ul> }
    });
    let label = if is_revised {
        "Include the question and what I added"
    } else {
        "Include the question"
    };
    view! {
        <section id="share">
            <h2>"Share it"</h2>
            <p>
                "Pass on a read-only link, and not this page: whoever has this page's address can \
                 also delete the verdict. The verdict's own words may repeat your details."
            </p>
            {links}
            <ServerForm action=ShareResult::ACTION inline=true>
                <Hidden slot name="session" value=session />
                <Checkbox name="with_question" label />
                <Submit look=Look::Quiet>"Make a link"</Submit>
            </ServerForm>
        </section>
    }
    .into_any()
}

#[component]
fn Link(session: SessionId, share: Share, is_revised: bool) -> impl IntoView {
    let url = share.url(&Visit::current().shop);
    let versions = match (is_revised, share.with_revision) {
        (false, _) => "The verdict",
        (true, false) => "Only the first verdict",
        (true, true) => "Both versions",
    };
    let with = if share.with_question {
        "with"
    } else {
        "without"
    };
    let href = url.clone();
    view! {
        <li>
            <p><b>{format!("{versions}, {with} the question")}</b></p>
            <p><a href=href>{url}</a></p>
            <button type="button" class="second" data-copies-link hidden aria-live="polite">
                "Copy link"
            </button>
            <Folded summary="Revoke this link">
                <ServerForm action=RevokeShare::ACTION>
                    <Hidden slot name="session" value=session />
                    <Hidden slot name="token" value=share.token />
                    <p>"It stops opening, for everybody who has it."</p>
                    <Submit look=Look::Grave>"Revoke"</Submit>
                </ServerForm>
            </Folded>
        </li>
    }
}

#[server(prefix = "/forms", endpoint = "result/share", protocol = HtmlForm)]
async fn share_result(session: SessionId, with_question: Tick) -> Result<Reply, FormError> {
    let visit = Visit::current();
    sharing::make(&visit.shop, &session, with_question.is_ticked()).await?;
    Ok(Reply::go(format!("/result/{session}#share")))
}

#[server(prefix = "/forms", endpoint = "result/revoke", protocol = HtmlForm)]
async fn revoke_share(session: SessionId, token: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    sharing::revoke(&visit.shop, &session, &token).await?;
    Ok(Reply::tell("The link is revoked, and no longer opens."))
}
