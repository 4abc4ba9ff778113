//! The chat page: the `list` of conversations at the side, a `bar` above the `turns` of one, and the
//! `composer` at the foot. Script streams a reply into it; without script, the form waits for it.

mod bar;
mod composer;
mod export;
mod leaving;
mod list;
mod paywall;
mod turns;

use aether_core::{
    accounts::access::Access,
    chat::{Answer, Conversation, Heading, Which, transcript},
    reports::Tone,
    values::ids::ConversationId,
};
use axum::{Router, http::StatusCode, routing::get};
use leptos::prelude::*;
pub use turns::answer_html;

use self::{bar::Bar, composer::Composer, list::List, paywall::Paywall, turns::Turns};
use crate::{
    account::GraceNotice,
    ui::Note,
    web::{Document, Id, Page, Visit, Width},
};

/// A conversation's own title is kept out of the window's, which a browser's history records.
const TITLE: &str = "Sisters chat";

/// An exchange that was answered with help alone. It is shown once, and stored nowhere.
struct Unstored {
    message: String,
    answer: Answer,
}

pub fn routes() -> Router {
    Router::new()
        .route("/chat", get(latest))
        .route("/chat/export", get(export::all))
        .route("/chat/{conversation}", get(one))
        .route("/chat/{conversation}/export", get(export::one))
        .route("/sign-out", get(leaving::page))
}

fn address_of(conversation: &ConversationId) -> String {
    format!("/chat/{conversation}")
}

async fn latest(visit: Visit) -> Page<(StatusCode, Document)> {
    page(visit, Which::Latest).await
}

async fn one(visit: Visit, Id(conversation): Id<String>) -> Page<(StatusCode, Document)> {
    page(visit, Which::parse(&conversation)).await
}

async fn page(visit: Visit, which: Which) -> Page<(StatusCode, Document)> {
    let shop = &visit.shop;
    let conversation = match &visit.chat_key {
        Some(key) => transcript::read(shop, key, &which).await?,
        None => None,
    };
    // Read second, so that a reply that is shown as cut has been given back.
    let free_left = visit.speaker().allowance(shop).await?.free_left;
    let headings = visit.conversations().await?;
    let access = match &visit.account {
        Some(account) => Some(Access::of(shop, (&shop.db).into(), account, shop.now()).await?),
        None => None,
    };
    let is_missing = conversation.is_none() && matches!(which, Which::One(_));
    let is_writing = conversation.as_ref().is_some_and(Conversation::is_writing);
    let body = visit.render(|| {
        view! {
            <Chat headings conversation free_left>
                {access.map(|access| view! { <GraceNotice access /> })}
                {is_missing.then(|| view! { <Missing /> })}
            </Chat>
        }
    });
    let document = Document::new(TITLE, Width::Window, body)
        .with_script("chat.js")
        .waiting(is_writing.then_some("writing"));
    let status = if is_missing {
        StatusCode::NOT_FOUND
    } else {
        StatusCode::OK
    };
    Ok((status, document))
}

#[component]
fn Chat(
    headings: Vec<Heading>,
    /// None for one that has not begun.
    conversation: Option<Conversation>,
    /// None for a subscriber.
    free_left: Option<i64>,
    /// Notices, to stand above the turns.
    children: Children,
) -> impl IntoView {
    let is_writing = conversation.as_ref().is_some_and(Conversation::is_writing);
    let (heading, exchanges) = match conversation {
        Some(Conversation { heading, exchanges }) => (Some(heading), exchanges),
        None => (None, Vec::new()),
    };
    let id = heading.as_ref().map(|heading| heading.id.clone());
    // Nothing is offered for sale under a reply that gives help, is unfinished or is owed.
    let is_owed = exchanges.last().is_some_and(|last| last.has_free_retry);
    let is_helping = Visit::current().shown::<Unstored>().is_some();
    let is_shut = free_left == Some(0) && !is_helping && !is_writing && !is_owed;
    view! {
        <div id="chat">
            <List headings current=id.clone() />
            <div class="pane">
                <Bar heading=heading.clone() />
                <div class="notices">{children()}</div>
                <div id="scroll" role="region" aria-label="Messages" tabindex="0">
                    <div class="column">
                        <Turns conversation=id exchanges />
                        <Paywall is_shut />
                    </div>
                </div>
                <Composer heading free_left is_writing />
            </div>
        </div>
    }
}

#[component]
fn Missing() -> impl IntoView {
    view! {
        <Note tone=Tone::Waiting>
            <p>
                "That conversation is not in this browser. It was deleted, or it was begun in \
                 another. You can start a new one here."
            </p>
        </Note>
    }
}
