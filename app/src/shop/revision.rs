//! Asking for the free revision, and the news of it.

use aether_core::{
    reports::Tone,
    values::{ids::SessionId, money::grouped},
    verdicts::revision::{self, Answer, MOST_CHARACTERS, Offer, Revision},
};
use leptos::prelude::*;

use super::ruling::HelpPassage;
use crate::{
    ui::Note,
    web::{FormError, Hidden, HtmlForm, Reply, ServerForm, Submit, Submittable, TextArea, Visit},
};

/// Whether the page updates by itself. Without script that means reloading, so it can be stopped.
pub fn is_awaited(visit: &Visit, offer: Offer) -> bool {
    offer == Offer::UnderWay && visit.returned.is_none() && visit.query.get("update") != "no"
}

#[component]
pub fn RevisionNews(offer: Offer, revision: Option<Revision>) -> impl IntoView {
    let can_try_again = matches!(offer, Offer::Until(_));
    match revision.map(|revision| revision.answer) {
        None if offer == Offer::UnderWay => view! { <UnderWay /> }.into_any(),
        Some(Answer::Withheld(ruling)) => view! {
            <HelpPassage text=ruling.summary />
            <p class="quiet">
                "AETHER revises no verdict where somebody may come to harm, so what stands below \
                 was written without what you added."
                {can_try_again.then_some(" If we have misread you, put it in other words.")}
            </p>
        }
        .into_any(),
        Some(Answer::None) if can_try_again => view! {
            <Note tone=Tone::Bad>
                <p>
                    "AETHER could not write the revision. It is unspent, and what you added is \
                     kept: "<a href="#revise">"try again"</a>"."
                </p>
            </Note>
        }
        .into_any(),
        _ => ().into_any(),
    }
}

#[component]
fn UnderWay() -> impl IntoView {
    let visit = Visit::current();
    let path = visit.path().to_owned();
    let updating = if is_awaited(&visit, Offer::UnderWay) {
        let stop = format!("{path}?update=no");
        view! { "This page updates by itself. "<a href=stop>"Stop updating"</a> }.into_any()
    } else {
        view! { <a href=path>"See if it is ready"</a> }.into_any()
    };
    view! {
        <Note tone=Tone::Waiting>
            <p>
                <b>"AETHER is revising this verdict."</b>
                " It usually takes less than a minute. "{updating}
            </p>
        </Note>
    }
}

#[component]
pub fn RevisionForm(
    session: SessionId,
    offer: Offer,
    /// The last try, whose addition is offered again.
    failed: Option<Revision>,
) -> impl IntoView {
    let Offer::Until(until) = offer else {
        return None;
    };
    let until = Visit::current().shop.settings.date(until);
    let initial = failed.map(|failed| failed.addition).unwrap_or_default();
    let most = grouped(MOST_CHARACTERS as i64);
    let form = view! {
        <section id="revise">
            <h2>"Was something missing?"</h2>
            <p>
                "Add it, and AETHER writes the verdict again. This is free, once, until "{until}
                ". You keep both versions."
            </p>
            <ServerForm action=ReviseResult::ACTION>
                <Hidden slot name="session" value=session />
                <div data-most=MOST_CHARACTERS>
                    <TextArea
                        name="addition"
                        label=format!("What should AETHER know? Up to {most} characters")
                        initial
                        rows=4
                        placeholder="A number, a deadline, something that it assumed wrongly…"
                    />
                </div>
                <Submit>"Revise my verdict"</Submit>
            </ServerForm>
        </section>
    };
    Some(form.into_any())
}

#[server(prefix = "/forms", endpoint = "result/revise", protocol = HtmlForm)]
async fn revise_result(session: SessionId, addition: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    revision::ask(&visit.shop, &session, &addition).await?;
    Ok(Reply::go(format!("/result/{session}")))
}
