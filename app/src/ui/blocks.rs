//! What a page's text is grouped and marked with.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use aether_core::reports::Tone;
use leptos::{context::Provider, prelude::*};

/// Its id comes from its title, so that a link can lead to it.
#[component]
pub fn Section(#[prop(into)] title: String, children: Children) -> impl IntoView {
    let id = section_id(&title);
    view! {
        <section id=id>
            <h2>{title}</h2>
            {children()}
        </section>
    }
}

/// Leads to the [`Section`] of that title on the same page.
#[component]
pub fn SectionLink(#[prop(into)] title: String) -> impl IntoView {
    let href = format!("#{}", section_id(&title));
    view! { <a href=href>{title}</a> }
}

fn section_id(title: &str) -> String {
    title
        .to_lowercase()
        .replace(|character: char| !character.is_alphanumeric(), "-")
}

#[derive(Clone)]
struct IsOpen(Arc<AtomicBool>);

/// Keeps its children behind a summary. It opens by itself around a form that has come back.
#[component]
pub fn Folded(
    #[prop(into)] summary: String,
    #[prop(optional)] open: bool,
    children: Children,
) -> impl IntoView {
    let is_open = Arc::new(AtomicBool::new(open));
    let content = view! { <Provider value=IsOpen(is_open.clone())>{children()}</Provider> };
    view! {
        <details open=is_open.load(Ordering::Relaxed)>
            <summary>{summary}</summary>
            {content}
        </details>
    }
}

/// Opens the [`Folded`] around the calling component, if there is one.
pub fn unfold() {
    if let Some(IsOpen(is_open)) = use_context() {
        is_open.store(true, Ordering::Relaxed);
    }
}

#[component]
pub fn Note(tone: Tone, children: Children) -> impl IntoView {
    view! { <div class=format!("note {}", tone_class(tone))>{children()}</div> }
}

#[component]
pub fn Badge(tone: Tone, children: Children) -> impl IntoView {
    view! { <span class=format!("badge {}", tone_class(tone))>{children()}</span> }
}

fn tone_class(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "plain",
        Tone::Good => "good",
        Tone::Waiting => "waiting",
        Tone::Bad => "bad",
    }
}

/// One entry of a `<dl class="facts">`.
#[component]
pub fn Fact(name: &'static str, children: Children) -> impl IntoView {
    view! {
        <div>
            <dt>{name}</dt>
            <dd>{children()}</dd>
        </div>
    }
}

/// One figure of a `<dl class="tiles">`.
#[component]
pub fn Tile(
    name: &'static str,
    value: String,
    #[prop(into)] remark: String,
    /// The same figure for the period before.
    #[prop(optional)]
    before: Option<String>,
) -> impl IntoView {
    view! {
        <Fact name>
            <b>{value}</b>
            <small>{remark}</small>
            {before.map(|before| view! { <small class="before">"Before: "{before}</small> })}
        </Fact>
    }
}
