//! The turns of a conversation.

use aether_core::chat::{Answer, transcript::Exchange};
use leptos::prelude::*;

use crate::ui::{self, View};

pub fn conversation(greeting: &str, exchanges: Vec<Exchange>) -> View {
    let count = exchanges.len();
    let turns = exchanges
        .into_iter()
        .zip(1..)
        .map(|(each, number)| exchange(each.message, each.answer.as_ref(), number == count));
    let blank = Answer {
        analysis: Some(String::new()),
        direction: Some(String::new()),
        ..Default::default()
    };
    view! {
        <div id="conversation" role="log" aria-label="Conversation">
            <div class="answer">{strand("reply", "AETHER", Some(greeting))}</div>
            {turns.collect_view()}
        </div>
        <template id="exchange">{exchange(String::new(), Some(&blank), false)}</template>
    }
    .into_any()
}

/// The finished answer, which replaces the one that was streamed.
pub fn answer_html(answer: &Answer) -> String {
    ui::html(strands(answer))
}

fn exchange(message: String, answer: Option<&Answer>, is_latest: bool) -> View {
    view! {
        <div class="exchange" id=is_latest.then_some("latest")>
            <div class="said"><b class="speaker">"You"</b><p dir="auto">{message}</p></div>
            <div class="answer">{answer.map_or_else(|| ui::quiet("AETHER is writing…"), strands)}</div>
        </div>
    }
    .into_any()
}

fn strands(answer: &Answer) -> View {
    let pair = [
        strand("analysis", "Analysis", answer.analysis.as_deref()),
        strand("direction", "Direction", answer.direction.as_deref()),
    ];
    vec![
        ui::group("streams", pair.into_iter().flatten()),
        strand("reply", "AETHER", Some(&answer.reply)).into_any(),
    ]
    .into_any()
}

fn strand(name: &'static str, label: &'static str, text: Option<&str>) -> Option<View> {
    let text = text?;
    Some(
        view! { <div data-stream=name hidden=text.is_empty()><b class="speaker">{label}</b>{ui::prose(text)}</div> }
            .into_any(),
    )
}
