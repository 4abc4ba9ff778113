//! Linking an account to a Discord user.

use aether_core::{
    Error,
    accounts::{Account, community},
    values::secrets,
};
use axum::response::Redirect;
use leptos::prelude::*;
use serde::Deserialize;

use crate::{
    ui::Section,
    web::{FormError, HtmlForm, Look, Page, Query, Reply, ServerForm, Submit, Submittable, Visit},
};

/// In the session: what Discord must send back for the link to count as begun in this browser.
const STATE: &str = "discord_state";

#[component]
pub fn Discord(account: Account) -> impl IntoView {
    let visit = Visit::current();
    let invite_url = visit.shop.settings.discord.as_ref()?.invite_url.clone();
    let sentence = match &account.discord_user {
        Some(user) => format!("Linked to Discord user {user}. Your role follows your tier."),
        None => "Link Discord, and your role in the community follows your tier.".into(),
    };
    let (action, label) = match account.discord_user {
        Some(_) => (UnlinkDiscord::ACTION, "Unlink Discord"),
        None => (LinkDiscord::ACTION, "Link Discord"),
    };
    Some(view! {
        <Section title="Discord">
            <p>{sentence}</p>
            <div class="actions">
                <ServerForm action inline=true>
                    <Submit look=Look::Quiet>{label}</Submit>
                </ServerForm>
                {invite_url.map(|url| view! { <a href=url>"Join the server"</a> })}
            </div>
        </Section>
    })
}

#[server(prefix = "/forms", endpoint = "account/discord", protocol = HtmlForm)]
async fn link_discord() -> Result<Reply, FormError> {
    let visit = Visit::current();
    visit.customer()?;
    let state = secrets::token();
    visit.session.insert(STATE, &state).await?;
    Ok(Reply::go(visit.shop.discord()?.authorize_url(&state)?))
}

#[derive(Deserialize)]
pub struct Authorization {
    state: String,
    /// Empty when the person said no at Discord.
    code: String,
}

pub async fn come_back(visit: Visit, Query(authorization): Query<Authorization>) -> Page<Redirect> {
    let account = visit.customer()?;
    let expected = visit.session.remove::<String>(STATE).await?;
    if !expected.is_some_and(|expected| secrets::same(&expected, &authorization.state)) {
        let message = "That link did not begin in this browser. Start again from your account.";
        return Err(Error::invalid("state", message).into());
    }
    if authorization.code.is_empty() {
        visit.flash("Discord was not linked.").await?;
    } else {
        community::link_discord(&visit.shop, &account.id, &authorization.code).await?;
        visit.flash("Discord is linked.").await?;
    }
    Ok(Redirect::to("/account"))
}

#[server(prefix = "/forms", endpoint = "account/discord/unlink", protocol = HtmlForm)]
async fn unlink_discord() -> Result<Reply, FormError> {
    let visit = Visit::current();
    community::unlink_discord(&visit.shop, &visit.customer()?.id).await?;
    Ok(Reply::tell("Discord is unlinked."))
}
