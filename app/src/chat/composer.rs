//! The box that a message is typed into, and the forms that begin and stop a reply.

use aether_core::{
    Error,
    chat::{self, Event, Heading, Message, Replying, Which},
    text::wording::PageText,
    values::{ids::ExchangeId, money::counted},
};
use leptos::prelude::*;

use super::{Unstored, address_of};
use crate::web::{FormError, Hidden, HtmlForm, Reply, ServerForm, Submittable, TextArea, Visit};

pub const COMPOSER: &str = "composer";

/// They fill the box and are not sent, since a trial has only three exchanges.
const SUGGESTIONS: [&str; 4] = [
    "Help me choose between two job offers.",
    "Find the weak points in my business idea.",
    "Help me decide whether to raise my prices.",
    "Help me prepare for a hard conversation.",
];

#[component]
pub fn Composer(
    heading: Option<Heading>,
    /// None for a subscriber.
    free_left: Option<i64>,
    is_writing: bool,
) -> impl IntoView {
    let visit = Visit::current();
    let (conversation, unsent) = match heading {
        Some(heading) => (heading.id.to_string(), heading.unsent),
        None => (Which::NEW.to_owned(), None),
    };
    let kept = unsent.is_some().then_some(match free_left {
        Some(0) => "Your message is kept while you sign in or subscribe.",
        _ => "Your message was kept. Send it when you are ready.",
    });
    let initial = refused_message(&visit).or(suggested(&visit)).or(unsent);
    let left = free_left.map(|left| format!("{} left.", counted(left, "free exchange")));
    view! {
        <div class="foot">
            <button id="to-latest" class="second" hidden=true>"Jump to the latest"</button>
            <ServerForm action=Say::ACTION id=COMPOSER>
                <Hidden slot name="conversation" value=conversation />
                <TextArea
                    name="message"
                    label="Your message"
                    placeholder="Write to AETHER"
                    initial=initial.unwrap_or_default()
                    rows=1
                />
                <button id="send" type="submit" hidden=is_writing>"Send"</button>
                <button id="stop" class="second" formaction=Stop::ACTION.path() hidden=!is_writing>
                    "Stop"
                </button>
            </ServerForm>
            <p class="quiet" role="status">
                <b id="left">{left}</b>" "<span id="kept">{kept}</span>
            </p>
            <p class="quiet">{visit.shop.wording.passage(PageText::Disclaimer).to_owned()}</p>
        </div>
    }
}

/// The box is also sent by the paywall's buttons, and may have been for a conversation now gone.
fn refused_message(visit: &Visit) -> Option<String> {
    let refused = visit.returned.as_deref().filter(|form| form.is_refusal)?;
    let message = refused.fields.get("message");
    (!message.is_empty()).then(|| message.to_owned())
}

fn suggested(visit: &Visit) -> Option<String> {
    let number: usize = visit.query.get("suggestion").parse().ok()?;
    let is_fresh = visit.returned.is_none();
    let suggestion = SUGGESTIONS.get(number).filter(|_| is_fresh)?;
    Some((*suggestion).to_owned())
}

#[component]
pub fn Suggestions() -> impl IntoView {
    let links = SUGGESTIONS.into_iter().enumerate().map(|(number, text)| {
        view! { <li><a href=format!("/chat/new?suggestion={number}")>{text}</a></li> }
    });
    view! { <ul id="suggestions" aria-label="Suggestions">{links.collect_view()}</ul> }
}

#[server(prefix = "/forms", endpoint = "chat", protocol = HtmlForm)]
async fn say(conversation: String, message: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let said = Message {
        message: message.replace("\r\n", "\n"),
        history: None,
    };
    let which = Which::parse(&conversation);
    once_ended(chat::say_in(&visit.shop, visit.speaker(), which, said, true).await?).await
}

#[server(prefix = "/forms", endpoint = "chat/retry", protocol = HtmlForm)]
pub async fn retry(conversation: String, exchange: ExchangeId) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let which = Which::parse(&conversation);
    once_ended(chat::retry(&visit.shop, visit.speaker(), which, &exchange, true).await?).await
}

/// The reply is asked for live, so that another tab can follow it, and a cut one is kept.
async fn once_ended(mut replying: Replying) -> Result<Reply, FormError> {
    loop {
        match replying.recv().await {
            Some(Event::Delta(..)) => {}
            Some(Event::Done(answer)) if answer.is_only_help => {
                let message = replying.message;
                return Ok(Reply::show(Unstored { message, answer }));
            }
            Some(Event::Done(_)) => break,
            Some(Event::Cut(error)) => {
                tracing::warn!(%error, "a reply was cut off");
                break;
            }
            Some(Event::Failed(error)) => return Err(error.into()),
            None => return Err(Error::fault("the exchange ended without an answer").into()),
        }
    }
    let address = match &replying.stored_as {
        Some((conversation, _)) => address_of(conversation),
        None => "/chat".to_owned(),
    };
    Ok(Reply::go(format!("{address}#latest")))
}

#[server(prefix = "/forms", endpoint = "chat/stop", protocol = HtmlForm)]
async fn stop(conversation: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let which = Which::parse(&conversation);
    if let Some(key) = &visit.chat_key {
        chat::stop(&visit.shop, key, &which).await?;
    }
    Ok(Reply::go(match &which {
        Which::One(conversation) => address_of(conversation),
        Which::Latest | Which::New => "/chat".to_owned(),
    }))
}
