//! A conversation's title, and what can be done to the whole of it.

use aether_core::{
    chat::{Heading, Which, transcript},
    values::ids::ConversationId,
};
use leptos::prelude::*;

use super::{TITLE, address_of, list::LIST};
use crate::{
    ui::Folded,
    web::{
        FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, TextField, Visit,
    },
};

#[component]
pub fn Bar(heading: Option<Heading>) -> impl IntoView {
    let title = heading.as_ref().map_or(TITLE, Heading::title).to_owned();
    view! {
        <div id="bar">
            <button class="tool" popovertarget=LIST aria-label="Conversations">
                <svg viewBox="0 0 20 20" aria-hidden="true">
                    <path d="M3 5h14M3 10h14M3 15h9" />
                </svg>
            </button>
            <h1 dir="auto">{title}</h1>
            {heading.map(|heading| view! { <Options heading /> })}
        </div>
    }
}

#[component]
fn Options(heading: Heading) -> impl IntoView {
    let title = heading.title().to_owned();
    let export = format!("{}/export", address_of(&heading.id));
    let (to_rename, to_delete) = (heading.id.clone(), heading.id);
    view! {
        <Folded summary="Options">
            <div class="menu">
                <ServerForm action=RenameConversation::ACTION inline=true>
                    <Hidden slot name="conversation" value=to_rename />
                    <TextField name="title" label="Title" initial=title />
                    <Submit look=Look::Quiet>"Rename"</Submit>
                </ServerForm>
                <a href=export>"Export as Markdown"</a>
                <Folded summary="Delete this conversation">
                    <ServerForm action=ForgetConversation::ACTION>
                        <Hidden slot name="conversation" value=to_delete />
                        <p>"This cannot be undone."</p>
                        <Submit look=Look::Grave>"Delete for good"</Submit>
                    </ServerForm>
                </Folded>
            </div>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "chat/rename", protocol = HtmlForm)]
async fn rename_conversation(
    conversation: ConversationId,
    title: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    if let Some(key) = &visit.chat_key {
        transcript::rename(&visit.shop, key, &conversation, &title).await?;
    }
    Ok(Reply::go(address_of(&conversation)))
}

#[server(prefix = "/forms", endpoint = "chat/forget", protocol = HtmlForm)]
async fn forget_conversation(conversation: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    if let Some(key) = &visit.chat_key {
        transcript::forget(&visit.shop, key, &Which::parse(&conversation)).await?;
    }
    Ok(Reply::go("/chat/new"))
}
