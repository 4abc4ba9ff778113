//! A search of the dashboard.
//!
//! What is typed may be an email address, so it is posted, and its answer has no URL of its own.

use aether_core::reports::Tone;
use leptos::prelude::*;

use crate::{
    ui::Note,
    web::{FormAction, Look, ServerForm, Submit, TextField, Visit},
};

/// What a search's server function gives its page to show.
pub struct Found(pub Vec<Hit>);

#[derive(Clone)]
pub struct Hit {
    pub label: String,
    pub href: String,
}

#[component]
pub fn Search(action: FormAction, label: &'static str) -> impl IntoView {
    let visit = Visit::current();
    let results = visit
        .shown()
        .map(|Found(hits)| view! { <Results hits=hits.clone() /> });
    view! {
        <div class="search">
            <ServerForm action inline=true>
                <TextField name="search" label />
                <Submit look=Look::Quiet>"Search"</Submit>
            </ServerForm>
            {results}
        </div>
    }
}

#[component]
fn Results(hits: Vec<Hit>) -> impl IntoView {
    if hits.is_empty() {
        return view! { <Note tone=Tone::Plain><p>"Nothing was found."</p></Note> }.into_any();
    }
    let items = hits
        .into_iter()
        .map(|hit| view! { <li><a href=hit.href>{hit.label}</a></li> });
    view! { <ul class="rows">{items.collect_view()}</ul> }.into_any()
}
