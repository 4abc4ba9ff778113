//! The turns of a conversation.

use aether_core::{
    chat::{Answer, Exchange, Progress},
    text::wording::PageText,
    values::{
        ids::{ConversationId, ExchangeId},
        money::counted,
    },
};
use leptos::prelude::*;

use super::{
    Unstored, address_of,
    composer::{Retry, Suggestions},
};
use crate::{
    ui::{Html, ModelProse, Prose},
    web::{Hidden, ServerForm, Submittable, Visit},
};

/// So that a long conversation opens as fast as a short one, only its end is shown unasked.
const BYTES_SHOWN: usize = 20_000;
/// About what an exchange's markup adds to its text.
const BYTES_OF_MARKUP: usize = 600;

#[component]
pub fn Turns(conversation: Option<ConversationId>, exchanges: Vec<Exchange>) -> impl IntoView {
    let visit = Visit::current();
    let conversation = conversation.unwrap_or_default();
    let count = exchanges.len();
    let beyond_bound = count - how_many_fit(&exchanges);
    let left_out = match visit.query.get("show") {
        "all" => 0,
        _ => beyond_bound,
    };
    let earlier = (left_out > 0).then(|| {
        let href = format!("{}?show=all#earlier", address_of(&conversation));
        let label = format!("Show {}", counted(left_out as i64, "earlier exchange"));
        view! { <p class="earlier"><a href=href>{label}</a></p> }
    });
    let turns = exchanges.into_iter().enumerate().skip(left_out);
    let turns = turns.map(|(index, exchange)| {
        let is_latest = index + 1 == count;
        let anchor = match is_latest {
            true => Some("latest"),
            false => (index + 1 == beyond_bound).then_some("earlier"),
        };
        let retry_in = is_latest.then(|| conversation.clone());
        view! { <StoredTurn exchange anchor retry_in /> }
    });
    let unstored = visit
        .shown::<Unstored>()
        .map(|Unstored { message, answer }| {
            // With no script, only focus can bring it into view.
            view! {
                <div class="exchange" tabindex="-1" autofocus>
                    <Said message=message.clone() />
                    <div class="answer"><Strands answer=answer.clone() /></div>
                </div>
            }
        });
    view! {
        {(count == 0).then(|| view! { <Opening /> })}
        {earlier}
        <div id="conversation" role="log" aria-label="Conversation">
            {turns.collect_view()}
            {unstored}
        </div>
        <Blank />
    }
}

/// Counting from the last, which is always shown.
fn how_many_fit(exchanges: &[Exchange]) -> usize {
    let mut bytes = 0;
    let fitting = exchanges.iter().rev().take_while(|exchange| {
        let is_first = bytes == 0;
        bytes += exchange.size() + BYTES_OF_MARKUP;
        is_first || bytes <= BYTES_SHOWN
    });
    fitting.count()
}

#[component]
fn Opening() -> impl IntoView {
    let visit = Visit::current();
    let greeting = visit.shop.wording.passage(PageText::ChatGreeting);
    view! {
        <div class="opening">
            <Prose text=greeting />
            <Suggestions />
            <p class="quiet">"Conversations live in this browser, and not in your account."</p>
        </div>
    }
}

/// The script copies it, and streams into whichever strands the reply has.
#[component]
fn Blank() -> impl IntoView {
    let answer = Answer {
        analysis: Some(String::new()),
        direction: Some(String::new()),
        ..Default::default()
    };
    view! {
        <template id="exchange">
            <div class="exchange">
                <Said message=String::new() />
                <div class="answer" aria-busy="true"><Strands answer /></div>
            </div>
        </template>
    }
}

#[component]
fn StoredTurn(
    exchange: Exchange,
    anchor: Option<&'static str>,
    /// The conversation, if this is its last exchange.
    retry_in: Option<ConversationId>,
) -> impl IntoView {
    let is_writing = exchange.progress == Progress::Writing;
    let is_cut = exchange.progress == Progress::Cut;
    let remark = remark_on(&exchange, retry_in.is_some());
    let answer = exchange.answer.unwrap_or_default();
    let can_be_copied = !is_writing && !answer.reply.is_empty();
    let retry = retry_in.filter(|_| !is_writing).map(|conversation| {
        view! { <RetryButton conversation exchange=exchange.id.clone() is_cut /> }
    });
    view! {
        <div class="exchange" id=anchor data-id=exchange.id.to_string()>
            <Said message=exchange.message />
            <div class="answer" aria-busy=is_writing.then_some("true")><Strands answer /></div>
            {remark.map(|remark| {
                view! { <p class=if is_cut { "remark cut" } else { "remark" }>{remark}</p> }
            })}
            <div class="tools">
                {retry}
                {can_be_copied.then(|| view! { <button class="tool copy">"Copy"</button> })}
            </div>
        </div>
    }
}

fn remark_on(exchange: &Exchange, can_be_retried: bool) -> Option<&'static str> {
    Some(match exchange.progress {
        Progress::Whole => return None,
        Progress::Writing => "AETHER is writing…",
        Progress::Stopped => "You stopped this reply.",
        Progress::Cut if !can_be_retried => "This reply was cut off.",
        Progress::Cut if exchange.has_free_retry => "This reply was cut off. A retry is free.",
        Progress::Cut => "This reply was cut off, and was not counted.",
    })
}

#[component]
fn RetryButton(conversation: ConversationId, exchange: ExchangeId, is_cut: bool) -> impl IntoView {
    view! {
        <ServerForm action=Retry::ACTION inline=true>
            <Hidden slot name="conversation" value=conversation />
            <Hidden slot name="exchange" value=exchange />
            <button type="submit" class=(!is_cut).then_some("tool")>"Retry"</button>
        </ServerForm>
    }
}

#[component]
fn Said(message: String) -> impl IntoView {
    view! {
        <div class="said">
            <h2 class="speaker">"You"</h2>
            <p dir="auto">{message}</p>
        </div>
    }
}

/// The finished answer, which replaces the one that was streamed.
pub fn answer_html(answer: &Answer) -> String {
    Html::render(|| view! { <Strands answer=answer.clone() /> }).into_string()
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
            <h2 class="speaker">{speaker}</h2>
            <ModelProse text />
        </div>
    }
}
