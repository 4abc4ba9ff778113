//! The private page once there is a verdict: the ruling, and what its buyer can do with it.

use aether_core::{
    Error, Result, Shop,
    reports::Tone,
    text::wording::PageText,
    values::{ids::SessionId, network::Network},
    verdicts::{
        self, Delivered, Order,
        revision::{Answer, Offer, Revision},
        sharing,
        writing::Flaw,
    },
};
use leptos::prelude::*;

use super::{
    afterwards::{Afterwards, Standing},
    mailing::SentByAdmin,
    next_steps::{AskAgain, WasItUseful},
    revision::{self, RevisionForm, RevisionNews},
    ruling::{HelpOnly, Versions},
    sharing::Sharing,
};
use crate::{
    ui::Note,
    web::{Document, Id, Page, Visit, Width},
};

pub async fn page(
    visit: &Visit,
    session: SessionId,
    order: Order,
    first: Delivered,
    revision: Option<Revision>,
) -> Page {
    let shop = &visit.shop;
    let standing = Standing::of(shop, &order).await?;
    let standing = standing.ok_or_else(|| Error::fault("a verdict was delivered unpaid"))?;
    let date = shop.settings.date(order.ready_at.unwrap_or_default());
    let reference = format!("Order {} · {date}", order.number);
    if first.flaw == Some(Flaw::Withheld) {
        return Ok(help_only(visit, session, first, reference, standing));
    }
    let offer = Offer::of(shop, (&shop.db).into(), &order, &first).await?;
    let shares = sharing::of(shop, (&shop.db).into(), &order.number).await?;
    let revised = revision.as_ref().and_then(Revision::ruling);
    let latest = revised.unwrap_or(&first.ruling).clone();
    let (is_revised, fell_short) = (revised.is_some(), first.flaw.is_some());
    // Somebody who has just been pointed to help is not polled or sold to.
    let is_withheld = |revision: &Revision| matches!(revision.answer, Answer::Withheld(_));
    let may_be_asked = !revision.as_ref().is_some_and(is_withheld);
    let body = visit.render(|| {
        let vote = may_be_asked.then(|| {
            view! { <WasItUseful session=session.clone() has_voted=order.has_voted() /> }
        });
        let again = may_be_asked.then(|| {
            view! { <AskAgain session=session.clone() ruling=latest offer /> }
        });
        view! {
            <RevisionNews offer revision=revision.clone() />
            <SentByAdmin redirects=standing.redirects.clone() />
            {(fell_short && !is_revised).then(|| view! {
                <ReviewNote passage=PageText::FellShort />
            })}
            <Tools session=session.clone() offer />
            <Versions
                first=first.ruling
                revision=revision.clone()
                question=Some(first.question)
                reference
            />
            {(fell_short && is_revised).then(|| view! {
                <p class="quiet">"The first verdict did not pass our own checks."</p>
            })}
            <div class="afterwards">
                {vote}
                <RevisionForm session=session.clone() offer failed=revision />
                <Sharing session=session.clone() shares is_revised />
                {again}
                <Afterwards session standing />
            </div>
        }
        .into_any()
    });
    Ok(Document::new("Your verdict", Width::Text, body)
        .with_script("verdict.js")
        .waiting(revision::is_awaited(visit, offer).then_some("revising")))
}

fn help_only(
    visit: &Visit,
    session: SessionId,
    delivered: Delivered,
    reference: String,
    standing: Standing,
) -> Document {
    let body = visit.render(|| {
        view! {
            <HelpOnly ruling=delivered.ruling reference />
            <ReviewNote passage=PageText::NoVerdict />
            <SentByAdmin redirects=standing.redirects.clone() />
            <div class="afterwards"><Afterwards session standing /></div>
        }
    });
    Document::new("Your verdict", Width::Text, body)
}

#[component]
fn ReviewNote(passage: PageText) -> impl IntoView {
    let text = Visit::current().shop.wording.passage(passage).to_owned();
    view! { <Note tone=Tone::Waiting><p>{text}</p></Note> }
}

#[component]
fn Tools(session: SessionId, offer: Offer) -> impl IntoView {
    let can_be_revised = matches!(offer, Offer::Until(_));
    view! {
        <nav class="verdict-tools" aria-label="This verdict">
            {can_be_revised.then(|| view! { <a href="#revise">"Revise it free"</a> })}
            <a href="#share">"Share"</a>
            <a href=format!("/result/{session}/text") id="copy" aria-live="polite">
                "Copy as text"
            </a>
        </nav>
    }
}

/// Script copies the text from this page. Without it, the buyer does.
pub async fn as_text(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let (first, revision) = versions(&visit.shop, &session, visit.network).await?;
    let text = verdicts::as_text(&visit.shop, &first, revision.as_ref());
    let body = visit.render(|| {
        view! {
            <p>"Select it and copy it. It holds neither your question nor your private link."</p>
            <div class="actions">
                <a class="button" href=format!("/result/{session}")>"Back to your verdict"</a>
            </div>
            <pre class="to-copy" dir="auto">{text}</pre>
        }
    });
    Ok(Document::headed("Your verdict as text", Width::Text, body))
}

pub async fn versions(
    shop: &Shop,
    session: &SessionId,
    network: Network,
) -> Result<(Delivered, Option<Revision>)> {
    let outcome = verdicts::outcome(shop, session, network).await?;
    let first = outcome.delivered;
    let first = first.ok_or_else(|| Error::not_found("a verdict for that order"))?;
    Ok((first, outcome.revision))
}
