//! A verdict, set as a printed ruling.

use aether_core::{
    values::catalogue::VerdictTier,
    verdicts::{Passage, Ruling, Token},
};
use leptos::prelude::*;

use crate::ui::Folded;

/// A question of more characters than this is folded away.
const SHOWN_UNFOLDED: usize = 600;

#[component]
pub fn PrintedRuling(
    ruling: Ruling,
    question: String,
    /// The order's number and date.
    reference: String,
) -> impl IntoView {
    let sections = ruling.sections.into_iter().map(|Passage { title, text }| {
        view! {
            <section dir="auto">
                <h2>{title}</h2>
                <p>{text}</p>
            </section>
        }
    });
    view! {
        <article class="ruling">
            <div class="docket">
                <h1>{ruling.tier.name()}</h1>
                <span>{reference}</span>
            </div>
            <Question text=question />
            <Stamp token=ruling.verdict />
            <p class="summary" dir="auto">{ruling.summary}</p>
            {sections.collect_view()}
            <Recommendations passages=ruling.recommendations />
            <p class="signature">"AETHER"</p>
        </article>
    }
}

#[component]
pub fn Specimen() -> impl IntoView {
    view! {
        <aside class="ruling specimen" aria-label="A specimen verdict">
            <div class="docket">
                <h2>"Specimen"</h2>
                <span>{VerdictTier::Quick.name()}</span>
            </div>
            <p class="question">
                "My bakery clears 900 on a Saturday. Should I open on Sundays too? \
                 I would have to work them myself."
            </p>
            <Stamp token=Token::Amber />
            <p class="summary">
                "Try six Sunday mornings before you commit, and carry on only if they clear 400 \
                 each without denting Saturday, because your one day of rest is the real price."
            </p>
            <p class="signature">"AETHER"</p>
        </aside>
    }
}

#[component]
fn Question(text: String) -> impl IntoView {
    if text.trim().is_empty() {
        return view! { <p class="quiet">"No question was given."</p> }.into_any();
    }
    let is_long = text.chars().count() > SHOWN_UNFOLDED;
    let question = view! { <p class="question" dir="auto">{text}</p> };
    if is_long {
        view! { <Folded summary="Your question">{question}</Folded> }.into_any()
    } else {
        question.into_any()
    }
}

#[component]
fn Stamp(token: Token) -> impl IntoView {
    view! {
        <p class="token">
            <strong class="stamp" data-token=token.as_str()>{token.as_str()}</strong>" "
            <span>{token.meaning()}</span>
        </p>
    }
}

#[component]
fn Recommendations(passages: Vec<Passage>) -> impl IntoView {
    if passages.is_empty() {
        return None;
    }
    let items = passages.into_iter().map(|Passage { title, text }| {
        view! {
            <li dir="auto">
                <h3>{title}</h3>
                <p>{text}</p>
            </li>
        }
    });
    Some(view! {
        <section>
            <h2>"Recommendations, best first"</h2>
            <ol>{items.collect_view()}</ol>
        </section>
    })
}
