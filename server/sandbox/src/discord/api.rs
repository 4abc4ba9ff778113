//! Discord's HTTP API.

use std::{collections::HashMap, sync::Arc};

use axum::{
    Router,
    body::Bytes,
    extract::{Path, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, Uri},
    response::{IntoResponse, Response},
    routing::any,
};
use serde_json::{Value, json};

use super::{DISCORD_GUILD, DiscordControls};
use crate::{
    Service,
    fault::{Fate, respond},
    fields::{Fields, random_text},
    sandbox::World,
};

const BOT: &str = "100000000000000002";
const SAMPLE_ROLES: [&str; 4] = ["supporter", "member", "pro", "bridge"];

pub(crate) fn routes() -> Router<Arc<World>> {
    Router::new().route("/discord/api/v10/{*path}", any(handle))
}

async fn handle(
    State(world): State<Arc<World>>,
    Path(path): Path<String>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Response {
    let header = |name| {
        headers
            .get(name)
            .and_then(|value: &HeaderValue| value.to_str().ok())
            .unwrap_or_default()
    };
    let fate = world
        .fate(Service::Discord, method.as_str(), uri.path())
        .await;
    if let Fate::Refused(status) = fate {
        return failure(status);
    }
    if !header("user-agent").starts_with("DiscordBot (") {
        return error(
            403,
            40333,
            "The User-Agent must read DiscordBot (url, version).",
        );
    }
    let discord = DiscordControls(world);
    let authorization = header("authorization");
    let response = match (
        method.as_str(),
        path.split('/').collect::<Vec<_>>().as_slice(),
    ) {
        ("POST", ["oauth2", "token"]) => discord.exchange_code(&body),
        ("GET", ["users", "@me"]) => discord.identify(authorization),
        ("POST", ["webhooks", _, _]) => discord.post_alert(&body, uri.query().unwrap_or_default()),
        (_, ["guilds", ..]) if !authorization.starts_with("Bot ") => error(401, 0, "Unauthorized"),
        (method, ["guilds", DISCORD_GUILD, rest @ ..]) => discord.in_guild(method, rest),
        (_, ["guilds", ..]) => error(404, 10004, "Unknown Guild"),
        _ => error(404, 0, "Not Found"),
    };
    if fate == Fate::ReplyLost {
        failure(500)
    } else {
        response
    }
}

impl DiscordControls {
    fn exchange_code(&self, body: &[u8]) -> Response {
        let form: HashMap<_, _> = url::form_urlencoded::parse(body).collect();
        if form
            .get("grant_type")
            .is_none_or(|grant| grant != "authorization_code")
        {
            return respond(400, json!({"error": "unsupported_grant_type"}));
        }
        let key = format!(
            "discord.code:{}",
            form.get("code").cloned().unwrap_or_default()
        );
        let mut records = self.0.store.lock();
        let user = records.get(&key).clone();
        if user.is_null() {
            return respond(400, json!({"error": "invalid_grant"}));
        }
        let token = random_text(30);
        records.put("discord.code", &key, Value::Null);
        records.put("discord.token", &format!("discord.token:{token}"), user);
        let grant = json!({
            "access_token": token,
            "token_type": "Bearer",
            "expires_in": 604_800,
            "refresh_token": random_text(30),
            "scope": "identify",
        });
        respond(200, grant)
    }

    fn identify(&self, authorization: &str) -> Response {
        let id = match authorization.split_once(' ') {
            Some(("Bot", _)) => BOT.into(),
            Some(("Bearer", token)) => self
                .0
                .store
                .lock()
                .get(&format!("discord.token:{token}"))
                .clone(),
            _ => Value::Null,
        };
        id.as_str().map_or_else(
            || error(401, 0, "Unauthorized"),
            |id| respond(200, user(id)),
        )
    }

    fn post_alert(&self, body: &[u8], query: &str) -> Response {
        let message: Value = serde_json::from_slice(body).unwrap_or_default();
        match message.text("content").chars().count() {
            0 => return error(400, 50006, "The message is empty."),
            2001.. => return error(400, 50035, "A message holds at most 2,000 characters."),
            _ => self
                .0
                .store
                .lock()
                .push("discord.alert", message["content"].clone()),
        }
        if query.contains("wait=true") {
            respond(
                200,
                json!({"id": self.0.clock.now_ms().to_string(), "content": message["content"]}),
            )
        } else {
            StatusCode::NO_CONTENT.into_response()
        }
    }

    fn in_guild(&self, method: &str, path: &[&str]) -> Response {
        let forbidden = *self.0.store.lock().get("discord.forbidden") == true;
        match (method, path) {
            ("GET", ["roles"]) => respond(200, guild_roles(forbidden)),
            ("GET", ["members", BOT]) => respond(200, json!({"user": user(BOT), "roles": ["bot"]})),
            (_, ["members", id, ..]) if self.member(id)["left"] == true => {
                error(404, 10007, "Unknown Member")
            }
            ("GET", ["members", id]) => {
                respond(200, json!({"user": user(id), "roles": self.roles(id)}))
            }
            ("PUT" | "DELETE", ["members", _, "roles", _]) if forbidden => {
                error(403, 50013, "Missing Permissions")
            }
            ("PUT" | "DELETE", ["members", id, "roles", role]) => {
                self.set_role(id, role, method == "PUT");
                StatusCode::NO_CONTENT.into_response()
            }
            _ => error(404, 0, "Not Found"),
        }
    }
}

fn guild_roles(forbidden: bool) -> Value {
    const MANAGE_ROLES: u64 = 1 << 28;
    let role = |id, position, allowed: u64| {
        json!({
            "id": id,
            "name": id,
            "position": position,
            "permissions": allowed.to_string(),
        })
    };
    let bot = role("bot", if forbidden { 1 } else { 10 }, MANAGE_ROLES);
    SAMPLE_ROLES
        .into_iter()
        .zip(2..)
        .map(|(id, position)| role(id, position, 0))
        .chain([bot])
        .collect()
}

fn user(id: &str) -> Value {
    json!({
        "id": id,
        "username": "sample_user",
        "global_name": "Sample User",
        "discriminator": "0",
        "bot": id == BOT,
    })
}

fn failure(status: u16) -> Response {
    match status {
        429 => respond(
            429,
            json!({"message": "Too many requests.", "retry_after": 1.0, "global": false}),
        ),
        _ => error(status, 0, "Discord was told to fail."),
    }
}

fn error(status: u16, code: u32, message: &str) -> Response {
    respond(status, json!({"message": message, "code": code}))
}
