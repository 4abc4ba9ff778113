//! A verdict, set as a printed ruling.

use aether_core::{
    values::catalogue::VerdictTier,
    verdicts::{Passage, Ruling, Sum, Token},
};
use leptos::prelude::*;

use crate::ui::{Column, DataTable, Folded};

/// A question of more characters than this is folded away.
const SHOWN_UNFOLDED: usize = 600;

#[component]
pub fn PrintedRuling(
    ruling: Ruling,
    question: String,
    /// The order's number and date.
    reference: String,
) -> impl IntoView {
    let sections = ruling.sections.into_iter().map(|section| {
        view! {
            <section dir="auto" data-kind=section.kind.as_str()>
                <h2>{section.title}</h2>
                <p>{section.text}</p>
            </section>
        }
    });
    view! {
        <article class="ruling">
            <Docket tier=ruling.tier reference />
            {ruling.help.map(|text| view! { <HelpPassage text /> })}
            <Question text=question />
            <Stamp token=ruling.verdict />
            <p class="summary" dir="auto">{ruling.summary}</p>
            <Sums sums=ruling.sums />
            {sections.collect_view()}
            <Recommendations passages=ruling.recommendations />
            <p class="signature">"AETHER"</p>
        </article>
    }
}

/// In place of a verdict, where somebody may come to harm. It does not show them their own words.
#[component]
pub fn HelpOnly(ruling: Ruling, reference: String) -> impl IntoView {
    view! {
        <article class="ruling">
            <Docket tier=ruling.tier reference />
            <HelpPassage text=ruling.summary />
            <p class="token">
                <strong class="stamp" data-token="NULL">"NULL"</strong>" "
                <span>"No verdict"</span>
            </p>
            <p class="signature">"AETHER"</p>
        </article>
    }
}

#[component]
pub fn HelpPassage(text: String) -> impl IntoView {
    view! { <p class="help" dir="auto">{text}</p> }
}

#[component]
fn Docket(tier: VerdictTier, reference: String) -> impl IntoView {
    view! {
        <div class="docket">
            <h1>{tier.name()}</h1>
            <span>{reference}</span>
        </div>
    }
}

#[component]
fn Sums(sums: Vec<Sum>) -> impl IntoView {
    if sums.is_empty() {
        return None;
    }
    let rows = sums.into_iter().map(|sum| {
        let value = sum.written();
        view! {
            <tr>
                <td dir="auto">{sum.label}</td>
                <td class="working">{sum.expression}</td>
                <td class="numeral">{value}</td>
            </tr>
        }
    });
    Some(view! {
        <section>
            <h2>"The sums"</h2>
            <DataTable label="The sums">
                <Column slot name="What" />
                <Column slot name="Working" />
                <Column slot name="Result" numeral=true />
                {rows.collect_view()}
            </DataTable>
        </section>
    })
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
