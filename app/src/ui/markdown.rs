//! Markdown that is safe to show: HTML in it stays text, and it loads nothing.

use std::sync::LazyLock;

use leptos::prelude::*;
use pulldown_cmark::{Event, HeadingLevel, Options, Parser, Tag, TagEnd};

const DEEPEST: usize = 24;
/// In bytes. Some text takes the parser or the cleaner time with the square of its length.
const LONGEST_PART: usize = 16 * 1024;

static CLEANER: LazyLock<ammonia::Builder<'static>> = LazyLock::new(|| {
    let mut cleaner = ammonia::Builder::default();
    cleaner
        .rm_tags(["img"])
        // Both may scroll sideways, which a keyboard can do only to what it can reach.
        .set_tag_attribute_value("pre", "tabindex", "0")
        .set_tag_attribute_value("table", "tabindex", "0")
        .url_schemes(["http", "https", "mailto"].into())
        .link_rel(Some("noopener noreferrer nofollow"));
    cleaner
});

/// Our own text, or the owner's.
#[component]
pub fn Prose(#[prop(into)] text: String) -> impl IntoView {
    let html = to_html(parser(&text));
    view! { <div class="prose" dir="auto" inner_html=html></div> }
}

/// A model's text, which a stranger can steer.
#[component]
pub fn ModelProse(#[prop(into)] text: String) -> impl IntoView {
    view! { <div class="prose" dir="auto" inner_html=markdown(&text)></div> }
}

/// Takes time in proportion to the text's length, because a long one is rendered in parts.
pub fn markdown(text: &str) -> String {
    let mut html = String::new();
    let mut rest = text;
    while rest.len() > LONGEST_PART {
        let (events, length) = first_part(rest);
        html.push_str(&to_html(events));
        rest = &rest[length..];
    }
    html + &to_html(parser(rest))
}

/// The whole blocks that fit in a part, and their length. A block too long for one is cut.
fn first_part(text: &str) -> (Vec<Event<'_>>, usize) {
    let most = &text[..text.floor_char_boundary(LONGEST_PART)];
    let last_break = most.rfind('\n').or_else(|| most.rfind(' '));
    let part = last_break.map_or(most, |at| &most[..=at]);

    let mut events = Vec::new();
    let mut depth = 0;
    // Where the last block begins, among the events and in the text. It may go on past the part.
    let (mut whole_events, mut whole_length) = (0, 0);
    for (event, place) in parser(part).into_offset_iter() {
        if depth == 0 {
            (whole_events, whole_length) = (events.len(), place.start);
        }
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
        events.push(event);
    }
    if whole_events == 0 {
        return (events, part.len());
    }
    events.truncate(whole_events);
    // The block's indentation goes with it.
    (
        events,
        part[..whole_length].trim_end_matches([' ', '\t']).len(),
    )
}

fn parser(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH)
}

fn to_html<'a>(events: impl IntoIterator<Item = Event<'a>>) -> String {
    let mut depth = 0;
    let events = events
        .into_iter()
        .filter(|event| is_shallow(event, &mut depth))
        .map(html_as_text)
        .map(without_first_heading);
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    CLEANER.clean(&html).to_string()
}

/// The cleaner takes time with the square of the nesting, so what lies deeper keeps only its text.
fn is_shallow(event: &Event, depth: &mut usize) -> bool {
    match event {
        Event::Start(_) => {
            *depth += 1;
            *depth <= DEEPEST
        }
        Event::End(_) => {
            *depth -= 1;
            *depth < DEEPEST
        }
        _ => true,
    }
}

fn html_as_text(event: Event<'_>) -> Event<'_> {
    match event {
        Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
        other => other,
    }
}

/// The page has its own `<h1>`.
fn without_first_heading(mut event: Event<'_>) -> Event<'_> {
    if let Event::Start(Tag::Heading { level, .. }) | Event::End(TagEnd::Heading(level)) =
        &mut event
        && *level == HeadingLevel::H1
    {
        *level = HeadingLevel::H2;
    }
    event
}
