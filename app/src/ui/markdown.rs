//! Markdown that is safe to show: HTML in it stays text, and it loads nothing.

use std::sync::LazyLock;

use leptos::prelude::*;
use pulldown_cmark::{CodeBlockKind, Event, HeadingLevel, Options, Parser, Tag, TagEnd};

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
    let html = to_html(&text);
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
    let (mut opening, mut rest) = (String::new(), text);
    while rest.len() > LONGEST_PART {
        let most = opening.clone() + what_fits(rest);
        let (part, next_opening) = first_part(&most);
        html.push_str(&to_html(part));
        rest = &rest[part.len().saturating_sub(opening.len())..];
        opening = next_opening.to_owned();
    }
    html + &to_html(&(opening + rest))
}

/// Whole lines, or else whole words.
fn what_fits(text: &str) -> &str {
    let most = &text[..text.floor_char_boundary(LONGEST_PART)];
    let last_break = most.rfind('\n').or_else(|| most.rfind(' '));
    last_break.map_or(most, |at| &most[..=at])
}

/// All but the last block, which may go on past `text`. A block that fills it is cut, and comes
/// with the lines that open it again: a fence, or a table's head.
fn first_part(text: &str) -> (&str, &str) {
    let mut blocks = blocks(text);
    let Some((last, start)) = blocks.pop() else {
        return (text, "");
    };
    if !blocks.is_empty() {
        // The block's indentation goes with it.
        return (text[..start].trim_end_matches([' ', '\t']), "");
    }
    let opening_lines = match last {
        Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(_))) => 1,
        Event::Start(Tag::Table(_)) => 2,
        _ => return (text, ""),
    };
    let lines = text[start..].split_inclusive('\n').take(opening_lines);
    let opening = &text[start..start + lines.map(str::len).sum::<usize>()];
    // The last line waits for the next part, since it may be the one that ends the block.
    let last_line = text.trim_end().rfind('\n').map_or(0, |at| at + 1);
    if opening.len() > LONGEST_PART / 8 || last_line < LONGEST_PART / 2 {
        return (text, "");
    }
    (&text[..last_line], opening)
}

/// The first event of each outermost block, and where it begins.
fn blocks(text: &str) -> Vec<(Event<'_>, usize)> {
    let mut blocks = Vec::new();
    let mut depth = 0;
    for (event, place) in parser(text).into_offset_iter() {
        let is_outermost = depth == 0;
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
        if is_outermost {
            blocks.push((event, place.start));
        }
    }
    blocks
}

fn parser(text: &str) -> Parser<'_> {
    Parser::new_ext(text, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH)
}

fn to_html(text: &str) -> String {
    let mut depth = 0;
    let events = parser(text)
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
