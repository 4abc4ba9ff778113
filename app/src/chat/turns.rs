//! The turns of a conversation.

use aether_core::{
    chat::{Answer, transcript::Exchange},
    text::wording::PageText,
};
use leptos::prelude::*;

use super::Unstored;
use crate::{
    ui::{Html, Prose},
    web::Visit,
};

#[component]
pub fn Conversation(exchanges: Vec<Exchange>) -> impl IntoView {
    let visit = Visit::current();
    let greeting = visit.shop.wording.passage(PageText::ChatGreeting);
    let count = exchanges.len();
    let turns = exchanges.into_iter().enumerate().map(|(index, exchange)| {
        let is_latest = index + 1 == count;
        view! { <Turn message=exchange.message answer=exchange.answer is_latest /> }
    });
    let unstored = visit
        .shown::<Unstored>()
        .map(|Unstored { message, answer }| {
            // With no script, only focus can bring it into view.
            view! {
                <div tabindex="-1" autofocus>
                    <Turn message=message.clone() answer=Some(answer.clone()) is_latest=false />
                </div>
            }
        });
    // The script copies the template, and streams into whichever strands the reply has.
    let blank = Answer {
        analysis: Some(String::new()),
        direction: Some(String::new()),
        ..Default::default()
    };
    view! {
        <div id="conversation" role="log" aria-label="Conversation">
            <div class="answer">
                <Strand name="reply" speaker="AETHER" text=greeting />
            </div>
            {turns.collect_view()}
            {unstored}
        </div>
        <template id="exchange">
            <Turn message=String::new() answer=Some(blank) is_latest=false />
        </template>
    }
}

/// The finished answer, which replaces the one that was streamed.
pub fn answer_html(answer: &Answer) -> String {
    Html::render(|| view! { <Strands answer=answer.clone() /> }).into_string()
}

#[component]
fn Turn(
    message: String,
    /// None while AETHER is writing.
    answer: Option<Answer>,
    is_latest: bool,
) -> impl IntoView {
    let answer = match answer {
        Some(answer) => view! { <Strands answer /> }.into_any(),
        None => view! { <p class="quiet">"AETHER is writing…"</p> }.into_any(),
    };
    view! {
        <div class="exchange" id=is_latest.then_some("latest")>
            <div class="said">
                <b class="speaker">"You"</b>
                <p dir="auto">{message}</p>
            </div>
            <div class="answer">{answer}</div>
        </div>
    }
}

#[component]
fn Strands(answer: Answer) -> impl IntoView {
    let analysis = answer
        .analysis
        .map(|text| view! { <Strand name="analysis" speaker="Analysis" text /> });
    let direction = answer
        .direction
        .map(|text| view! { <Strand name="direction" speaker="Direction" text /> });
    view! {
        <div class="streams">{analysis}{direction}</div>
        <Strand name="reply" speaker="AETHER" text=answer.reply />
    }
}

#[component]
fn Strand(name: &'static str, speaker: &'static str, #[prop(into)] text: String) -> impl IntoView {
    let is_empty = text.is_empty();
    view! {
        <div data-stream=name hidden=is_empty>
            <b class="speaker">{speaker}</b>
            <Prose text />
        </div>
    }
}
