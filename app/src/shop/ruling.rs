//! A verdict, set as a printed ruling.

use aether_core::verdicts::{Passage, Ruling, Token};
use leptos::prelude::*;

use crate::ui::{self, View};

const SHOWN_UNFOLDED: usize = 600;

pub fn ruling(ruling: Ruling, question: &str, reference: String) -> View {
    let passage = |Passage { title, text }| view! { <section dir="auto"><h2>{title}</h2><p>{text}</p></section> };
    let advice =
        |Passage { title, text }| view! { <li dir="auto"><h3>{title}</h3><p>{text}</p></li> };
    let recommendations = (!ruling.recommendations.is_empty()).then(|| {
        view! { <section><h2>"Recommendations, best first"</h2><ol>{ruling.recommendations.into_iter().map(advice).collect_view()}</ol></section> }
    });
    let asked = match question.chars().count() {
        _ if question.trim().is_empty() => ui::quiet("No question was given."),
        ..=SHOWN_UNFOLDED => ui::classed("question", question),
        _ => ui::folded("Your question", false, [ui::classed("question", question)]),
    };
    view! {
        <article class="ruling">
            <div class="docket"><h1>{ruling.tier.name()}</h1><span>{reference}</span></div>
            {asked}
            {stamp(ruling.verdict)}
            <p class="summary" dir="auto">{ruling.summary}</p>
            {ruling.sections.into_iter().map(passage).collect_view()}
            {recommendations}
            <p class="signature">"AETHER"</p>
        </article>
    }
    .into_any()
}

pub fn specimen() -> View {
    view! {
        <aside class="ruling specimen" aria-label="A specimen verdict">
            <div class="docket"><h2>"Specimen"</h2><span>"Quick Take"</span></div>
            <p class="question">"My bakery clears 900 on a Saturday. Should I open on Sundays too? I would have to work them myself."</p>
            {stamp(Token::Amber)}
            <p class="summary">
                "Try six Sunday mornings before you commit, and carry on only if they clear 400 each without denting Saturday, because your one day of rest is the real price."
            </p>
            <p class="signature">"AETHER"</p>
        </aside>
    }
    .into_any()
}

fn stamp(token: Token) -> View {
    view! { <p class="token"><strong class="stamp" data-token=token.as_str()>{token.as_str()}</strong>" "<span>{token.meaning()}</span></p> }.into_any()
}
