//! A draft as customers would meet it.

use aether_core::{
    operations::wording::Preview,
    services::mail::{Block, Letter},
    verdicts::Ruling,
};
use leptos::prelude::*;

use crate::ui::{Prose, Section};

#[component]
pub fn Shown<'a>(preview: &'a Preview) -> impl IntoView + use<> {
    let content = match preview {
        Preview::Markdown(text) => view! { <Prose text=text.clone() /> }.into_any(),
        Preview::Plain(text) => view! { <p class="verbatim">{text.clone()}</p> }.into_any(),
        Preview::Letter(letter) => view! { <Email letter=letter.clone() /> }.into_any(),
        Preview::Verdict(ruling) => view! { <Verdict ruling=Ruling::clone(ruling) /> }.into_any(),
    };
    view! { <Section title="Preview, not yet saved"><div class="card">{content}</div></Section> }
}

#[component]
fn Email(letter: Letter) -> impl IntoView {
    let blocks = letter.blocks.into_iter().map(|block| match block {
        Block::Button { label, .. } => {
            view! { <p><span class="button">{label}</span></p> }.into_any()
        }
        Block::Text(text) => view! { <p dir="auto">{text}</p> }.into_any(),
        Block::Heading(text) | Block::Stamp(text) => view! { <p><b>{text}</b></p> }.into_any(),
        // These come only from a verdict, which a preview does not have.
        Block::Card { .. } | Block::Columns(_) | Block::Sums(_) => ().into_any(),
    });
    view! { <h3 dir="auto">{letter.subject}</h3>{blocks.collect_view()} }
}

#[component]
fn Verdict(ruling: Ruling) -> impl IntoView {
    let sections = ruling.sections.into_iter().map(|it| (it.title, it.text));
    let advice = ruling
        .recommendations
        .into_iter()
        .map(|it| (it.title, it.text));
    let change = ruling
        .what_changed
        .map(|text| ("What changed".into(), text));
    let parts = change
        .into_iter()
        .chain(sections)
        .chain(advice)
        .map(|(title, text)| {
            view! { <p dir="auto"><b>{title}"."</b>" "{text}</p> }
        });
    view! {
        <h3>{ruling.verdict.to_string()}</h3>
        <p dir="auto">{ruling.summary}</p>
        {parts.collect_view()}
    }
}
