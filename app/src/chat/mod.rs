//! The chat page. Script streams a reply into it; without script, the form waits for the reply.

mod turns;

use aether_core::{
    Error,
    accounts::access::Access,
    chat::{
        self, Answer, Event, Message,
        transcript::{self, Exchange},
    },
    membership::offers::Offer,
    text::wording::PageText,
    values::money::counted,
};
use axum::{Router, routing::get};
use leptos::prelude::*;
use turns::Conversation;
pub use turns::answer_html;

use crate::{
    account::{GraceNotice, SubscribeButton},
    web::{
        Document, FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable,
        TextArea, Visit, Width,
    },
};

/// An exchange that was answered with help alone. It is shown once, and stored nowhere.
struct Unstored {
    message: String,
    answer: Answer,
}

pub fn routes() -> Router {
    Router::new().route("/chat", get(page))
}

async fn page(visit: Visit) -> Page {
    let shop = &visit.shop;
    let allowance = visit.speaker().allowance(shop).await?;
    let exchanges = match &visit.chat_key {
        Some(key) => transcript::read(shop, key).await?,
        None => Vec::new(),
    };
    let access = match &visit.account {
        Some(account) => Some(Access::of((&shop.db).into(), account, shop.now()).await?),
        None => None,
    };
    let is_writing = exchanges.last().is_some_and(|last| last.answer.is_none());
    let width = if allowance.two_streams {
        Width::Wide
    } else {
        Width::Text
    };
    let body = visit.render(|| {
        view! {
            {access.map(|access| view! { <GraceNotice access /> })}
            <Chat exchanges free_left=allowance.free_left />
        }
    });
    Ok(Document::headed("Sisters chat", width, body)
        .with_script("chat.js")
        .waiting(is_writing.then_some("writing")))
}

#[component]
fn Chat(
    exchanges: Vec<Exchange>,
    /// None for a subscriber.
    free_left: Option<i64>,
) -> impl IntoView {
    let left = free_left.map(|left| format!("{} left.", counted(left, "free exchange")));
    // Nothing is offered for sale under a reply that is only help.
    let is_shut = free_left == Some(0) && Visit::current().shown::<Unstored>().is_none();
    view! {
        <div class="chat">
            <Conversation exchanges />
            <Gate is_shut />
            <ServerForm action=Say::ACTION>
                <TextArea name="message" label="Your message" rows=3 />
                <Submit>"Send"</Submit>
            </ServerForm>
            <div class="under">
                <p id="left" class="quiet" role="status">{left}</p>
                <ServerForm action=ForgetConversation::ACTION inline=true>
                    <Submit look=Look::Quiet>"Delete this conversation"</Submit>
                </ServerForm>
            </div>
            <p class="quiet">
                "Only this browser holds the key to your conversation. \
                 It is deleted after 30 days, or when you sign out."
            </p>
        </div>
    }
}

/// It is always in the page, for the script to show.
#[component]
fn Gate(is_shut: bool) -> impl IntoView {
    let visit = Visit::current();
    let help = visit.shop.wording.passage(PageText::Help).to_owned();
    let sign_in = visit.account.is_none().then(|| {
        view! {
            <p>
                "A subscriber already, or did somebody else on your network use them? "
                <a href="/sign-in?next=/chat">"Sign in"</a>
            </p>
        }
    });
    view! {
        <section id="gate" class="card" hidden=!is_shut>
            <h2>"Carry on with AETHER"</h2>
            <p>
                "The free exchanges are used. \
                 Subscribe, and this conversation goes on where it stopped."
            </p>
            <SubscribeButton offer=Offer::member() />
            {sign_in}
            <p class="quiet">{help}</p>
        </section>
    }
}

#[server(prefix = "/forms", endpoint = "chat", protocol = HtmlForm)]
async fn say(message: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let message = message.replace("\r\n", "\n");
    let said = Message {
        message: message.clone(),
        history: None,
    };
    let mut events = chat::say(&visit.shop, visit.speaker(), said, false).await?;
    match events.recv().await {
        Some(Event::Failed(error)) => Err(error.into()),
        Some(Event::Done(answer)) if answer.is_only_help => {
            let message = visit.shop.voice.answering(&message).mask(&message);
            Ok(Reply::show(Unstored { message, answer }))
        }
        Some(_) => Ok(Reply::go("/chat#latest")),
        None => Err(Error::fault("the exchange ended without an answer").into()),
    }
}

#[server(prefix = "/forms", endpoint = "chat/forget", protocol = HtmlForm)]
async fn forget_conversation() -> Result<Reply, FormError> {
    let visit = Visit::current();
    if let Some(key) = &visit.chat_key {
        transcript::forget(&visit.shop, key).await?;
    }
    Ok(Reply::go("/chat"))
}
