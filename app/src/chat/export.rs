//! Conversations as a Markdown file.

use aether_core::{
    Error,
    chat::{Conversation, Exchange, Progress, Which, transcript},
    values::ids::ConversationId,
};
use axum::response::Response;
use futures_util::stream;

use crate::web::{Id, Page, Visit, download};

pub async fn one(visit: Visit, Id(id): Id<ConversationId>) -> Page<Response> {
    let conversation = match &visit.chat_key {
        Some(key) => transcript::read(&visit.shop, key, &Which::One(id)).await?,
        None => None,
    };
    let conversation =
        conversation.ok_or_else(|| Error::not_found("that conversation in this browser"))?;
    Ok(file("conversation.md", &[conversation]))
}

pub async fn all(visit: Visit) -> Page<Response> {
    let conversations = match &visit.chat_key {
        Some(key) => transcript::read_all(&visit.shop, key).await?,
        None => Vec::new(),
    };
    if conversations.is_empty() {
        return Err(Error::not_found("any conversation in this browser").into());
    }
    Ok(file("conversations.md", &conversations))
}

fn file(name: &str, conversations: &[Conversation]) -> Response {
    let mut blocks = Vec::new();
    for Conversation { heading, exchanges } in conversations {
        blocks.push(format!("# {}", escaped(heading.title())));
        blocks.extend(exchanges.iter().flat_map(blocks_of));
        if let Some(unsent) = &heading.unsent {
            blocks.push(format!("## You, not yet sent\n\n{}", fenced(unsent)));
        }
    }
    let text = blocks.join("\n\n") + "\n";
    download(name, stream::iter([Ok(text.into())]))
}

fn blocks_of(exchange: &Exchange) -> Vec<String> {
    let mut blocks = vec![format!("## You\n\n{}", fenced(&exchange.message))];
    let answer = exchange.answer.clone().unwrap_or_default();
    let strands = [
        ("Analysis", answer.analysis.unwrap_or_default()),
        ("Direction", answer.direction.unwrap_or_default()),
        ("AETHER", answer.reply),
    ];
    for (speaker, text) in strands {
        if !text.is_empty() {
            blocks.push(format!("## {speaker}\n\n{}", with_fence_closed(&text)));
        }
    }
    match exchange.progress {
        Progress::Whole => {}
        Progress::Writing => blocks.push("*This reply was still being written.*".into()),
        Progress::Stopped => blocks.push("*This reply was stopped.*".into()),
        Progress::Cut => blocks.push("*This reply was cut off.*".into()),
    }
    blocks
}

/// What was typed stays text, exactly as it was, in whatever shows the file.
fn fenced(typed: &str) -> String {
    let runs = typed.split(|character| character != '`');
    let longest = runs.map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{typed}\n{fence}")
}

fn escaped(title: &str) -> String {
    let mut escaped = String::new();
    for character in title.chars() {
        if "\\`*_[]<>#&~".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

/// A reply that ends inside a block of code would turn the rest of the file inside out.
fn with_fence_closed(reply: &str) -> String {
    let reply = reply.trim_end();
    let fences = reply.lines().filter(|line| line.starts_with("```"));
    match fences.count() % 2 {
        0 => reply.to_owned(),
        _ => format!("{reply}\n```"),
    }
}
