//! Linking an account to a Discord user.

use aether_core::{
    Error,
    accounts::{Account, community},
    values::secrets,
};
use axum::response::Redirect;
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{FLASH, Form, Page, Reply, Visit, answer},
};

const STATE: &str = "discord_state";

pub fn section(visit: &Visit, account: &Account) -> Option<View> {
    let invite = visit
        .shop
        .settings
        .discord
        .as_ref()?
        .invite_url
        .as_ref()
        .map(|url| ui::link("Join the server", url));
    let (sentence, name, label) = match &account.discord_user {
        Some(user) => (
            format!("Linked to Discord user {user}. Your role follows your tier."),
            "account/discord/unlink",
            "Unlink Discord",
        ),
        None => (
            "Link Discord, and your role in the community follows your tier.".into(),
            "account/discord",
            "Link Discord",
        ),
    };
    let button = Form::new(visit, name, &[]).inline().submit_quietly(label);
    Some(ui::section(
        "Discord",
        [
            ui::para(sentence),
            ui::actions([button].into_iter().chain(invite)),
        ],
    ))
}

pub async fn come_back(visit: Visit) -> Page<Redirect> {
    let (account, expected) = (
        visit.customer()?,
        visit.session.remove::<String>(STATE).await?,
    );
    if !expected.is_some_and(|expected| secrets::same(&expected, visit.query.get("state"))) {
        return Err(Error::invalid(
            "state",
            "That link did not begin in this browser. Start again from your account.",
        )
        .into());
    }
    let sentence = match visit.query.get("code") {
        "" => "Discord was not linked.",
        code => community::link_discord(&visit.shop, &account.id, code)
            .await
            .map(|()| "Discord is linked.")?,
    };
    visit.session.insert(FLASH, sentence).await?;
    Ok(Redirect::to("/account"))
}

#[server(prefix = "/forms", endpoint = "account/discord")]
async fn link_discord() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let state = visit.customer().map(|_| secrets::token())?;
        visit.session.insert(STATE, &state).await?;
        visit.shop.discord()?.authorize_url(&state).map(Reply::Go)
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/discord/unlink")]
async fn unlink_discord() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        community::unlink_discord(&visit.shop, &visit.customer()?.id).await?;
        Reply::tell("Discord is unlinked.")
    })
    .await
}
