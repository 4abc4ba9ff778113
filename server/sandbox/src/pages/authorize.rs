//! The stand-in for Discord's consent page.

use std::sync::Arc;

use axum::{
    Form,
    extract::{Query, State},
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
};
use url::Url;

use super::{
    Input, field,
    html::{hidden, notice, page},
};
use crate::{DiscordControls, sandbox::World};

const FIRST_USER: usize = 200_000_001;

pub async fn show(State(world): State<Arc<World>>, Query(input): Query<Input>) -> Response {
    if return_address(&input).is_none() {
        return no_return_address();
    }
    let user = FIRST_USER + world.store.lock().all("discord.member").len();
    let html = format!(
        r#"<p>The shop would like to know your Discord user name, so that it can give you a role.</p>
<form class="card" method="post" action="/sandbox/discord/authorize">{}{}
<label for="user">Discord user ID</label>
<input id="user" name="user" inputmode="numeric" pattern="[0-9]+" required value="{user}">
<button class="primary">Authorize</button>
</form>"#,
        hidden("redirect_uri", field(&input, "redirect_uri")),
        hidden("state", field(&input, "state")),
    );
    page(StatusCode::OK, "Connect Discord", "narrow", &html)
}

pub async fn submit(State(world): State<Arc<World>>, Form(input): Form<Input>) -> Response {
    let Some(mut url) = return_address(&input) else {
        return no_return_address();
    };
    let user = field(&input, "user").parse().unwrap_or(FIRST_USER);
    let code = DiscordControls(world).code_for(&user.to_string());
    url.query_pairs_mut()
        .append_pair("code", &code)
        .append_pair("state", field(&input, "state"));
    Redirect::to(url.as_str()).into_response()
}

fn return_address(input: &Input) -> Option<Url> {
    Url::parse(field(input, "redirect_uri"))
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"))
}

fn no_return_address() -> Response {
    notice(
        StatusCode::BAD_REQUEST,
        "Connect Discord",
        "This link does not say where to return. Start from your account.",
    )
}
