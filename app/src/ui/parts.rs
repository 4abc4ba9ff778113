//! Small pieces of pages. Whatever text they are given stays text.

use aether_core::reports::Tone;
use leptos::prelude::*;

use super::View;

pub fn heading(text: &str) -> View {
    view! { <h1>{text.to_owned()}</h1> }.into_any()
}

pub fn subheading(text: &str) -> View {
    view! { <h3>{text.to_owned()}</h3> }.into_any()
}

pub fn para(text: impl Into<String>) -> View {
    classed("", text)
}

pub fn quiet(text: impl Into<String>) -> View {
    classed("quiet", text)
}

pub fn classed(class: &'static str, text: impl Into<String>) -> View {
    view! { <p class=class dir="auto">{text.into()}</p> }.into_any()
}

pub fn text(text: impl Into<String>) -> View {
    text.into().into_any()
}

pub fn link(label: impl Into<String>, to: impl Into<String>) -> View {
    view! { <a href=to.into()>{label.into()}</a> }.into_any()
}

pub fn button_link(label: &str, to: impl Into<String>) -> View {
    view! { <a class="button" href=to.into()>{label.to_owned()}</a> }.into_any()
}

/// A link among others, marked when it is the one in force.
pub fn tab(label: &str, to: impl Into<String>, is_current: bool) -> View {
    view! { <a href=to.into() aria-current=is_current.then_some("true")>{label.to_owned()}</a> }
        .into_any()
}

pub fn group(class: &'static str, children: impl IntoIterator<Item = View>) -> View {
    view! { <div class=class>{Vec::from_iter(children)}</div> }.into_any()
}

pub fn actions(children: impl IntoIterator<Item = View>) -> View {
    group("actions", children)
}

/// Its id comes from its title, so that a link can lead to it.
pub fn section(title: &str, children: impl IntoIterator<Item = View>) -> View {
    view! { <section id=id_of(title)><h2>{title.to_owned()}</h2>{Vec::from_iter(children)}</section> }.into_any()
}

pub fn link_to_section(title: &str) -> View {
    link(title, format!("#{}", id_of(title)))
}

fn id_of(title: &str) -> String {
    title
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "-")
}

pub fn folded(summary: &str, is_open: bool, children: impl IntoIterator<Item = View>) -> View {
    view! { <details open=is_open><summary>{summary.to_owned()}</summary>{Vec::from_iter(children)}</details> }
        .into_any()
}

pub fn list(class: &'static str, items: impl IntoIterator<Item = View>) -> View {
    view! { <ul class=class>{items.into_iter().map(|item| view! { <li>{item}</li> }).collect_view()}</ul> }.into_any()
}

pub fn note(tone: Tone, children: impl IntoIterator<Item = View>) -> View {
    view! { <div class=format!("note {}", tone_class(tone))>{Vec::from_iter(children)}</div> }
        .into_any()
}

pub fn badge(text: impl Into<String>, tone: Tone) -> View {
    view! { <span class=format!("badge {}", tone_class(tone))>{text.into()}</span> }.into_any()
}

pub fn facts(facts: impl IntoIterator<Item = (&'static str, View)>) -> View {
    let fact =
        |(name, value): (&'static str, View)| view! { <div><dt>{name}</dt><dd>{value}</dd></div> };
    view! { <dl class="facts">{facts.into_iter().map(fact).collect_view()}</dl> }.into_any()
}

pub fn code(text: impl Into<String>) -> View {
    view! { <code>{text.into()}</code> }.into_any()
}

pub fn code_block(text: impl Into<String>) -> View {
    view! { <pre><code>{text.into()}</code></pre> }.into_any()
}

/// `current` is the index of the step that is under way.
pub fn steps(names: &[&'static str], current: usize) -> View {
    let step = |(index, name): (usize, &&'static str)| {
        view! { <li class=(index < current).then_some("done") aria-current=(index == current).then_some("step")>{*name}</li> }
    };
    view! { <ol class="steps">{names.iter().enumerate().map(step).collect_view()}</ol> }.into_any()
}

/// A column whose name is given with `true` holds numerals.
pub fn table(label: &str, columns: Vec<(&'static str, bool)>, rows: Vec<Vec<View>>) -> View {
    let class = |index: usize| {
        columns
            .get(index)
            .is_some_and(|column| column.1)
            .then_some("numeral")
    };
    let head = columns
        .iter()
        .enumerate()
        .map(|(index, column)| view! { <th scope="col" class=class(index)>{column.0}</th> });
    let cell = |(index, cell)| view! { <td class=class(index)>{cell}</td> };
    let body = rows
        .into_iter()
        .map(|row| view! { <tr>{row.into_iter().enumerate().map(cell).collect_view()}</tr> });
    view! {
        <div class="table" role="group" tabindex="0" aria-label=label.to_owned()>
            <table><thead><tr>{head.collect_view()}</tr></thead><tbody>{body.collect_view()}</tbody></table>
        </div>
    }
    .into_any()
}

fn tone_class(tone: Tone) -> &'static str {
    match tone {
        Tone::Plain => "plain",
        Tone::Good => "good",
        Tone::Waiting => "waiting",
        Tone::Bad => "bad",
    }
}
