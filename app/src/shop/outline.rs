//! The body of a ruling: each kind of part in a form of its own, under a list of them.

use aether_core::verdicts::{Part, Passage, Section, Sum, Test};
use leptos::prelude::*;

use crate::ui::{Column, DataTable};

const FEWEST_LISTED: usize = 3;

/// A page has one list of contents at most, since its parts take their ids from it.
#[component]
pub fn Outline(parts: Vec<Part>, has_contents: bool) -> impl IntoView {
    let is_next_step = |part: &Part| matches!(part, Part::NextStep(_));
    let (first, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_next_step);
    let has_contents = has_contents && rest.len() >= FEWEST_LISTED;
    let titles: Vec<String> = rest.iter().map(|part| part.title().to_owned()).collect();
    let first = first
        .into_iter()
        .map(|part| view! { <PrintedPart part id=None /> });
    let rest = rest.into_iter().zip(1..).map(|(part, place)| {
        view! { <PrintedPart part id=has_contents.then(|| format!("part-{place}")) /> }
    });
    view! {
        {first.collect_view()}
        {has_contents.then(|| view! { <Contents titles /> })}
        {rest.collect_view()}
    }
}

#[component]
fn Contents(titles: Vec<String>) -> impl IntoView {
    let links = titles.into_iter().zip(1..).map(|(title, place)| {
        view! { <li><a href=format!("#part-{place}") dir="auto">{title}</a></li> }
    });
    view! {
        <nav class="parts" aria-label="Contents">
            <p class="kind">"Contents"</p>
            <ol>{links.collect_view()}</ol>
        </nav>
    }
}

#[component]
pub fn PrintedPart(part: Part, id: Option<String>) -> impl IntoView {
    let title = part.title().to_owned();
    let body = match part {
        Part::NextStep(section) | Part::Prose(section) => {
            return view! { <Prose section id /> }.into_any();
        }
        Part::Sides(sides) => {
            let sides = sides
                .into_iter()
                .map(|section| view! { <Prose section id=None /> });
            return view! { <div class="sides" id=id>{sides.collect_view()}</div> }.into_any();
        }
        Part::Sums(sums) => view! { <Sums sums /> }.into_any(),
        Part::Recommendations(passages) => view! { <Recommendations passages /> }.into_any(),
        Part::Tests(tests) => view! { <Tests tests /> }.into_any(),
    };
    view! {
        <section id=id>
            <h2>{title}</h2>
            {body}
        </section>
    }
    .into_any()
}

#[component]
fn Prose(section: Section, id: Option<String>) -> impl IntoView {
    let label = section.label();
    view! {
        <section id=id data-kind=section.kind.as_str()>
            {label.map(|label| view! { <p class="kind">{label}</p> })}
            <h2 dir="auto">{section.title}</h2>
            <p dir="auto">{section.text}</p>
        </section>
    }
}

#[component]
fn Sums(sums: Vec<Sum>) -> impl IntoView {
    let rows = sums.into_iter().map(|sum| {
        let (working, value) = (sum.working(), sum.written());
        view! {
            <tr>
                <td dir="auto">{sum.label}</td>
                <td class="working">{working}</td>
                <td class="numeral">{value}</td>
            </tr>
        }
    });
    view! {
        <DataTable label="The sums">
            <Column slot name="What" />
            <Column slot name="Working" />
            <Column slot name="Result" numeral=true />
            {rows.collect_view()}
        </DataTable>
    }
}

#[component]
fn Recommendations(passages: Vec<Passage>) -> impl IntoView {
    let items = passages.into_iter().map(|Passage { title, text }| {
        view! {
            <li dir="auto">
                <h3>{title}</h3>
                <p>{text}</p>
            </li>
        }
    });
    view! { <ol class="ranked">{items.collect_view()}</ol> }
}

#[component]
fn Tests(tests: Vec<Test>) -> impl IntoView {
    let cards = tests.into_iter().map(|test| {
        let pass_mark = test.pass_mark.map(|mark| {
            view! {
                <div class="pass-mark">
                    <p class="kind">"Pass mark"</p>
                    <p dir="auto">{mark}</p>
                </div>
            }
        });
        view! {
            <li data-kind="test">
                <div>
                    <h3 dir="auto">{test.title}</h3>
                    <p dir="auto">{test.method}</p>
                </div>
                {pass_mark}
            </li>
        }
    });
    view! { <ul class="tests">{cards.collect_view()}</ul> }
}
