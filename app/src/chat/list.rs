//! The browser's conversations: at the side of a wide window, and behind a button in a narrow one.

use aether_core::{chat::Heading, values::ids::ConversationId};
use leptos::prelude::*;

use super::address_of;
use crate::ui::Tab;

pub const LIST: &str = "conversations";

#[component]
pub fn List(headings: Vec<Heading>, current: Option<ConversationId>) -> impl IntoView {
    let is_empty = headings.is_empty();
    let links = headings.into_iter().map(|heading| {
        let is_current = current.as_ref() == Some(&heading.id);
        let title = heading.title().to_owned();
        view! {
            <li dir="auto">
                <Tab href=address_of(&heading.id) is_current>{title}</Tab>
            </li>
        }
    });
    view! {
        <nav id=LIST popover="auto" aria-label="Conversations">
            <div class="top">
                <a class="button" href="/chat/new">"New conversation"</a>
                <button class="tool" popovertarget=LIST popovertargetaction="hide">"Close"</button>
            </div>
            <div id="titles">
                <ul>{links.collect_view()}</ul>
                <p class="quiet" hidden=!is_empty>"Your conversations will be listed here."</p>
                <p class="quiet" hidden=is_empty><a href="/chat/export">"Export all"</a></p>
            </div>
            <p class="quiet">
                "Your conversations live in this browser: only it holds their key. Messages last \
                 30 days, or until you sign out or clear your cookies. "
                <a href="/privacy">"Privacy"</a>" · "<a href="/terms">"Terms"</a>
            </p>
        </nav>
    }
}
