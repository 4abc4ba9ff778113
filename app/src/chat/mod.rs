//! The chat page. Script streams a reply into it; without script, the form waits for the whole reply.

mod turns;

use aether_core::{
    Error,
    accounts::access::Access,
    chat,
    chat::{Event, Message, transcript},
    membership::offers::Offer,
    text::wording::PageText,
    values::money::counted,
};
use axum::{Router, routing::get};
use leptos::prelude::*;
pub use turns::answer_html;

use crate::{
    account, shop,
    ui::{self, View},
    web::{Document, Fields, Form, Page, Reply, Visit, Width, answer},
};

pub fn routes() -> Router {
    Router::new().route("/chat", get(page))
}

async fn page(visit: Visit) -> Page {
    let (shop, speaker) = (&visit.shop, visit.speaker());
    let allowance = speaker.allowance(shop).await?;
    let exchanges = match &visit.chat_key {
        Some(key) => transcript::read(shop, key).await?,
        None => Vec::new(),
    };
    let notice = match &visit.account {
        Some(account) => account::grace_notice(
            &visit,
            &Access::of((&shop.db).into(), account, shop.now()).await?,
        ),
        None => None,
    };
    let is_writing = exchanges.last().is_some_and(|last| last.answer.is_none());
    let forget = Form::new(&visit, "chat/forget", &[])
        .inline()
        .submit_quietly("Delete this conversation");
    let left = allowance
        .free_left
        .map(|left| format!("{} left.", counted(left, "free exchange")));
    let body = [
        turns::conversation(shop.wording.passage(PageText::ChatGreeting), exchanges),
        gate(&visit, allowance.free_left == Some(0)),
        Form::new(&visit, "chat", &[])
            .area("message", "Your message", "", 3, "")
            .submit("Send"),
        ui::group(
            "under",
            [
                view! { <p id="left" class="quiet" role="status">{left}</p> }.into_any(),
                forget,
            ],
        ),
        ui::quiet(
            "Only this browser holds the key to your conversation. It is deleted after 30 days, or when you sign out.",
        ),
    ];
    let width = if allowance.two_streams {
        Width::Wide
    } else {
        Width::Text
    };
    let document = Document::headed(
        "Sisters chat",
        width,
        notice.into_iter().chain([ui::group("chat", body)]),
    );
    Ok(document
        .with_script("chat.js")
        .waiting(is_writing.then_some("writing")))
}

/// It is always in the page, for the script to show.
fn gate(visit: &Visit, is_shut: bool) -> View {
    let sign_in = visit.account.is_none().then(|| {
        view! { <p>"A subscriber already, or did somebody else on your network use them? "{ui::link("Sign in", "/sign-in?next=/chat")}</p> }
    });
    view! {
        <section id="gate" class="card" hidden=!is_shut>
            <h2>"Carry on with AETHER"</h2>
            <p>"The free exchanges are used. Subscribe, and this conversation goes on where it stopped."</p>
            {shop::subscribe_button(visit, &Offer::member())}
            {sign_in}
        </section>
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "chat")]
async fn say(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let message = Message {
            message: form.get("message").replace("\r\n", "\n"),
            history: None,
        };
        match chat::say(&visit.shop, visit.speaker(), message, false)
            .await?
            .recv()
            .await
        {
            Some(Event::Failed(error)) => Err(error),
            Some(_) => Ok(Reply::Go("/chat#latest".into())),
            None => Err(Error::fault("the exchange ended without an answer")),
        }
    })
    .await
}

#[server(prefix = "/forms", endpoint = "chat/forget")]
async fn forget_conversation() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        if let Some(key) = &visit.chat_key {
            transcript::forget(&visit.shop, key).await?;
        }
        Ok(Reply::Go("/chat".into()))
    })
    .await
}
