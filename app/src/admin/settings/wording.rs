//! The list of passages, and the page on which one is edited.

use aether_core::{
    Error,
    operations::wording::{self, Edit, Preview, Trial},
    reports::Tone,
    text::wording::Source,
    values::{catalogue::VerdictTier, typed},
};
use axum::extract::Path;
use leptos::prelude::*;

use super::preview::Shown;
use crate::{
    admin::desk::Desk,
    ui::{Badge, Folded, Section},
    web::{
        FormError, Hidden, HtmlForm, Look, Page, Reply, Select, SelectOption, ServerForm, Submit,
        Submittable, TextArea, Visit,
    },
};

const GROUPS: [(&str, &str); 4] = [
    ("page.", "Pages"),
    ("letter.", "Emails"),
    ("prompt.", "Prompts"),
    ("care.", "The care check"),
];

#[component]
pub fn Passages() -> impl IntoView {
    let wording = &Visit::current().shop.wording;
    let groups = GROUPS.map(|(start, title)| {
        let names = wording.names().filter(|name| name.starts_with(start));
        let items = names.map(|name| {
            let href = format!("/admin/settings/wording/{name}");
            let source = match wording.source(name) {
                Source::BuiltIn => None,
                Source::File => Some("from a file"),
                Source::Dashboard => Some("edited here"),
            };
            let badge = source.map(|source| view! { " "<Badge tone=Tone::Plain>{source}</Badge> });
            view! { <li><a href=href>{in_words(name)}</a>{badge}</li> }
        });
        let items = items.collect_view();
        view! { <Folded summary=title><ul class="passages">{items}</ul></Folded> }
    });
    view! {
        <Section title="Wording">
            <p class="quiet">"A change is in force on every node within a second or two."</p>
            {groups}
        </Section>
    }
}

/// `page.chat_greeting` is "Chat greeting".
fn in_words(name: &str) -> String {
    let words = name.split_once('.').map_or(name, |(_, rest)| rest);
    let words = words.replace('_', " ").replace('.', ": ");
    let mut letters = words.chars();
    let first = letters.next().map(|first| first.to_ascii_uppercase());
    first.into_iter().chain(letters).collect()
}

/// A draft that has been looked at and not saved.
struct Draft {
    text: String,
    question: String,
    addition: String,
    preview: Preview,
}

pub async fn passage(desk: Desk, Path(name): Path<String>) -> Page {
    let wording = &desk.shop.wording;
    let in_force = wording
        .named(&name)
        .ok_or_else(|| Error::not_found("that passage"))?;
    let history = wording::history(&desk.shop, &desk.by, &name).await?;
    let source = wording.source(&name);
    let whose = match source {
        Source::BuiltIn => "The built-in text is in force.",
        Source::File => "The text of a file in WORDING_DIR is in force.",
        Source::Dashboard => "The text that was saved here is in force, over any file's.",
    };
    let draft = desk.visit.shown::<Draft>();
    let text = draft.map_or(in_force, |draft| &draft.text).to_owned();
    let (question, addition) = draft
        .map(|draft| (draft.question.clone(), draft.addition.clone()))
        .unwrap_or_default();
    Ok(desk.document(in_words(&name), || {
        view! {
            <p><code>{name.clone()}</code>". "{whose}" "<a href="/admin/settings">"All passages"</a></p>
            {draft.map(|draft| view! { <Shown preview=&draft.preview /> })}
            <Editor name=name.clone() text question addition />
            <History name=name.clone() history is_edited={source == Source::Dashboard} />
        }
    }))
}

#[component]
fn Editor(name: String, text: String, question: String, addition: String) -> impl IntoView {
    let is_revision = wording::needs_an_addition(&name);
    let is_prompt = wording::can_be_tried(&name);
    let rows = (text.lines().count() + text.len() / 90).clamp(3, 24) as u32;
    let mut tiers = VerdictTier::ALL.to_vec();
    // Only a Strategy Session is criticised and rewritten.
    let is_of_review = name.starts_with("prompt.critic") || name == "prompt.rewrite";
    let ending = if is_of_review { "strategy" } else { &name };
    tiers.sort_by_key(|tier| !ending.ends_with(tier.as_str()));
    let tiers = tiers
        .into_iter()
        .map(|tier| SelectOption::new(tier.as_str(), tier.name()));
    let is_chat = name.starts_with("prompt.chat");
    view! {
        <ServerForm action=EditWording::ACTION>
            <Hidden slot name="name" value=name />
            <TextArea name="text" label="Text" initial=text rows />
            <p class="quiet">"A word in braces is filled in by the shop."</p>
            {is_prompt.then(|| view! {
                <TextArea name="question" label="A question to try it on" initial=question rows=3 />
                {is_revision.then(|| view! {
                    <TextArea name="addition" label="What is added after the verdict" initial=addition rows=3 />
                })}
                {(!is_chat).then(|| view! { <Select name="tier" label="As a" options=tiers.collect() /> })}
            })}
            <div class="actions">
                <button type="submit" name="step" value="preview" class="second">
                    {if is_prompt { "Try it" } else { "Preview" }}
                </button>
                <button type="submit" name="step" value="save">"Save"</button>
            </div>
        </ServerForm>
    }
}

#[component]
fn History(name: String, history: Vec<Edit>, is_edited: bool) -> impl IntoView {
    if history.is_empty() {
        return None;
    }
    let shop = &Visit::current().shop;
    let unedited = shop.wording.unedited(&name).unwrap_or_default().to_owned();
    let items = history.into_iter().map(|edit| {
        let when = format!("{}, by {}", shop.settings.moment(edit.at), edit.admin);
        match edit.text {
            Some(text) => {
                let number = edit.number.to_string();
                view! { <Version name=name.clone() number summary=when text /> }.into_any()
            }
            None => view! { <p>{when}": went back to the original."</p> }.into_any(),
        }
    });
    let items = items.collect_view();
    let original = is_edited.then(|| {
        view! { <Version name number=String::new() summary="The original".to_owned() text=unedited /> }
    });
    Some(view! { <Section title="History">{items}{original}</Section> })
}

#[component]
fn Version(name: String, number: String, summary: String, text: String) -> impl IntoView {
    view! {
        <Folded summary>
            <p class="verbatim" dir="auto">{text}</p>
            <ServerForm action=RevertWording::ACTION inline=true>
                <Hidden slot name="name" value=name />
                <Hidden slot name="number" value=number />
                <Submit look=Look::Quiet>"Go back to this"</Submit>
            </ServerForm>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "admin/settings/wording", protocol = HtmlForm)]
async fn edit_wording(
    name: String,
    text: String,
    question: String,
    addition: String,
    tier: String,
    step: String,
) -> Result<Reply, FormError> {
    let Desk { shop, by, .. } = Desk::current().await?;
    if step == "save" {
        wording::save(&shop, &by, &name, &text).await?;
        return Ok(Reply::tell("It is saved, and in force."));
    }
    let preview = if wording::can_be_tried(&name) {
        let trial = Trial {
            question: &question,
            addition: &addition,
            tier: VerdictTier::parse(&tier).unwrap_or(VerdictTier::Quick),
        };
        wording::try_prompt(&shop, &by, &name, &text, trial).await?
    } else {
        wording::preview(&shop, &by, &name, &text).await?
    };
    Ok(Reply::show(Draft {
        text,
        question,
        addition,
        preview,
    }))
}

#[server(prefix = "/forms", endpoint = "admin/settings/wording/back", protocol = HtmlForm)]
async fn revert_wording(name: String, number: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let number = typed::optional_number("number", &number, 1..=i64::MAX)?;
    wording::go_back(&desk.shop, &desk.by, &name, number).await?;
    Ok(Reply::tell("That text is in force again."))
}
