//! Discord's API: who somebody is, their roles, and the owner's alert channel.

use std::time::Duration;

use reqwest::{Method, RequestBuilder};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use crate::{
    Error, Result,
    services::http,
    settings::{DiscordSettings, Settings},
    values::error::{Outage, Service},
};

const NOT_JOINED: &str = "the person has not joined the server yet";

pub struct Discord<'a> {
    http: &'a reqwest::Client,
    shop: &'a Settings,
    pub settings: &'a DiscordSettings,
}

impl<'a> Discord<'a> {
    pub fn new(http: &'a reqwest::Client, shop: &'a Settings) -> Result<Self> {
        let settings = shop.discord.as_ref();
        Ok(Self {
            http,
            shop,
            settings: settings
                .ok_or_else(|| Error::NotFound("This shop has no Discord server.".into()))?,
        })
    }

    pub fn authorize_url(&self, state: &str) -> Result<String> {
        let id = self.settings.client_id.as_str();
        let back = self.redirect();
        let query = [
            ("client_id", id),
            ("response_type", "code"),
            ("scope", "identify"),
            ("redirect_uri", &back),
            ("state", state),
        ];
        Ok(url::Url::parse_with_params(&self.settings.authorize_url, query)?.into())
    }

    /// The id of the user who granted `code`. Their token is used once and not kept.
    pub async fn identify(&self, code: &str) -> Result<String> {
        let form = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &self.redirect()),
            ("client_id", &self.settings.client_id),
            ("client_secret", self.settings.client_secret.expose_secret()),
        ];
        let grant = send(self.request(Method::POST, "oauth2/token").form(&form)).await?;
        let token = grant["access_token"].as_str().unwrap_or_default();
        let user = send(self.request(Method::GET, "users/@me").bearer_auth(token)).await?;
        let id = user["id"]
            .as_str()
            .filter(|id| crate::values::typed::is_id(id));
        id.map(str::to_owned)
            .ok_or_else(|| Service::Discord.failed("no user id"))
    }

    pub async fn give_role(&self, user: &str, role: &str) -> Result<()> {
        self.as_bot(Method::PUT, &format!("members/{user}/roles/{role}"))
            .await
            .map(drop)
    }

    /// Somebody who is not in the server has no role to lose.
    pub async fn take_role(&self, user: &str, role: &str) -> Result<()> {
        match self
            .as_bot(Method::DELETE, &format!("members/{user}/roles/{role}"))
            .await
        {
            Err(error) if !is_not_joined(&error) => Err(error),
            _ => Ok(()),
        }
    }

    pub async fn roles(&self) -> Result<Value> {
        self.as_bot(Method::GET, "roles").await
    }

    async fn as_bot(&self, method: Method, path: &str) -> Result<Value> {
        let request = self.request(method, &format!("guilds/{}/{path}", self.settings.guild_id));
        let token = format!("Bot {}", self.settings.bot_token.expose_secret());
        send(
            request
                .header("authorization", token)
                .header("content-length", 0),
        )
        .await
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        request(
            self.http,
            self.shop,
            method,
            &format!("{}/{path}", self.settings.api_base),
        )
    }

    fn redirect(&self) -> String {
        self.shop.link("/account/discord")
    }
}

pub fn is_not_joined(error: &Error) -> bool {
    error
        .outage()
        .is_some_and(|outage| outage.detail == NOT_JOINED)
}

pub async fn alert(http: &reqwest::Client, shop: &Settings, text: &str) -> Result<()> {
    let Some(url) = &shop.discord_alerts else {
        return Ok(());
    };
    let body = json!({
        "content": text.chars().take(2_000).collect::<String>(),
        "allowed_mentions": { "parse": [] },
    });
    send(
        request(http, shop, Method::POST, url.expose_secret())
            .query(&[("wait", "true")])
            .json(&body),
    )
    .await
    .map(drop)
}

fn request(http: &reqwest::Client, shop: &Settings, method: Method, url: &str) -> RequestBuilder {
    let agent = format!(
        "DiscordBot ({}, {})",
        shop.place.public_url,
        env!("CARGO_PKG_VERSION")
    );
    http.request(method, url)
        .header("user-agent", agent)
        .timeout(Duration::from_secs(10))
}

async fn send(request: RequestBuilder) -> Result<Value> {
    let response = request
        .send()
        .await
        .map_err(|error| Service::Discord.unreachable(error))?;
    let status = response.status();
    let from_header = http::retry_after(&response);
    let answer: Value = response.json().await.unwrap_or_default();
    let (detail, is_final) = match (status.as_u16(), answer["code"].as_i64()) {
        (200..300, _) => return Ok(answer),
        (_, Some(10_007)) => (NOT_JOINED, false),
        (_, Some(50_013)) => (
            "the bot lacks permission: move its role above the roles in DISCORD_ROLE_MAP",
            true,
        ),
        (401, _) => ("the credentials in DISCORD_* were refused", true),
        (403 | 404, _) => (
            "check DISCORD_GUILD_ID, DISCORD_ROLE_MAP and that the bot is in the server",
            true,
        ),
        _ => (status.canonical_reason().unwrap_or_default(), false),
    };
    let retry_after = answer["retry_after"]
        .as_f64()
        .and_then(http::delay)
        .or(from_header);
    Err(Error::Outage(Outage {
        status: Some(status.as_u16()),
        retry_after,
        is_final,
        ..Service::Discord.outage(detail)
    }))
}
