//! A verdict, set as a printed ruling.

use aether_core::{
    values::catalogue::VerdictTier,
    verdicts::{Ruling, Token, revision::Revision},
};
use leptos::prelude::*;

use super::outline::Outline;
use crate::{ui::Folded, web::Visit};

/// A question of more characters than this is folded away, so that a phone opens on the ruling.
const SHOWN_UNFOLDED: usize = 300;

/// The revision if there is one, with the first verdict folded under it.
#[component]
pub fn Versions(
    first: Ruling,
    revision: Option<Revision>,
    /// None when it is kept back.
    question: Option<String>,
    /// The first verdict's date, after the order's number where that may be shown.
    reference: String,
) -> impl IntoView {
    let revised = revision.and_then(|revision| Some((revision.ruling()?.clone(), revision)));
    let Some((ruling, revision)) = revised else {
        return view! { <PrintedRuling ruling=first question reference /> }.into_any();
    };
    let date = Visit::current().shop.settings.date(revision.at);
    let change = Change {
        addition: revision.addition,
        earlier: first.verdict,
    };
    let revised_reference = format!("{reference} · revised {date}");
    view! {
        <PrintedRuling ruling question reference=revised_reference change />
        <div class="superseded">
            <Folded summary=format!("Read the first verdict, {}", first.verdict)>
                <PrintedRuling ruling=first question=None reference is_superseded=true />
            </Folded>
        </div>
    }
    .into_any()
}

/// How a revision came about.
pub struct Change {
    addition: String,
    earlier: Token,
}

#[component]
pub fn PrintedRuling(
    ruling: Ruling,
    question: Option<String>,
    reference: String,
    #[prop(optional)] change: Option<Change>,
    /// Its revision stands above it on the page.
    #[prop(optional)]
    is_superseded: bool,
) -> impl IntoView {
    let parts = ruling.outline();
    let token = ruling.verdict;
    let note = ruling.what_changed;
    let change = change.map(|change| view! { <WhatChanged change token note /> });
    let help = ruling.help.filter(|_| !is_superseded);
    view! {
        <article class="ruling">
            <Docket tier=ruling.tier reference is_superseded />
            {help.map(|text| view! { <HelpPassage text /> })}
            {question.map(|text| view! { <Asked name="The question" text /> })}
            <Stamp token />
            <p class="summary" dir="auto">{ruling.summary}</p>
            {change}
            <Outline parts has_contents=!is_superseded />
            <p class="signature">"AETHER"</p>
        </article>
    }
    .into_any()
}

#[component]
fn WhatChanged(change: Change, token: Token, note: Option<String>) -> impl IntoView {
    let Change { addition, earlier } = change;
    let addition = (!addition.is_empty()).then(|| {
        view! {
            <p class="kind">"Added to the question"</p>
            <Asked name="Read it" text=addition />
        }
    });
    view! {
        <section class="change">
            <h2>"What changed"</h2>
            <p><b>{earlier.change_to(token)}</b></p>
            {note.map(|note| view! { <p dir="auto">{note}</p> })}
            {addition}
        </section>
    }
}

/// In place of a verdict, where somebody may come to harm. It does not show them their own words.
#[component]
pub fn HelpOnly(ruling: Ruling, reference: String) -> impl IntoView {
    view! {
        <article class="ruling">
            <Docket tier=ruling.tier reference is_superseded=false />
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
fn Docket(tier: VerdictTier, reference: String, is_superseded: bool) -> impl IntoView {
    let heading = if is_superseded {
        view! { <h2>"The first verdict"</h2> }.into_any()
    } else {
        view! { <h1>{tier.name()}</h1> }.into_any()
    };
    view! {
        <div class="docket">
            {heading}
            <span>{reference}</span>
        </div>
    }
}

/// The buyer's own words. They are folded under `name` when they are long.
#[component]
fn Asked(name: &'static str, text: String) -> impl IntoView {
    if text.trim().is_empty() {
        return view! { <p class="quiet">"No question was given."</p> }.into_any();
    }
    let is_long = text.chars().count() > SHOWN_UNFOLDED;
    let words = view! { <p class="question" dir="auto">{text}</p> };
    if is_long {
        view! { <Folded summary=name>{words}</Folded> }.into_any()
    } else {
        words.into_any()
    }
}

#[component]
pub fn Stamp(token: Token) -> impl IntoView {
    view! {
        <p class="token">
            <strong class="stamp" data-token=token.as_str()>{token.as_str()}</strong>" "
            <span>{token.meaning()}</span>
        </p>
    }
}
