use aether_sandbox::DISCORD_GUILD;
use reqwest::Method;

use crate::harness::{Harness, send, text};

const AGENT: &str = "DiscordBot (http://shop.test, 1)";

#[tokio::test]
async fn a_code_names_its_user_once() {
    let sandbox = Harness::new().await;
    let form = format!(
        "grant_type=authorization_code&code={}",
        sandbox.discord().code_for("7")
    );
    let exchange = || {
        send(
            sandbox
                .form("/discord/api/v10/oauth2/token", &form)
                .header("user-agent", AGENT),
        )
    };
    let token = text(&exchange().await.1["access_token"]);
    let me = sandbox
        .request(Method::GET, "/discord/api/v10/users/@me")
        .header("user-agent", AGENT)
        .bearer_auth(token);
    assert_eq!(send(me).await.1["id"], "7");
    assert_eq!(exchange().await.0, 400);
}

#[tokio::test]
async fn a_role_needs_a_member_and_permission() {
    let sandbox = Harness::new().await;
    let (discord, path) = (
        sandbox.discord(),
        format!("/discord/api/v10/guilds/{DISCORD_GUILD}/members/7/roles/pro"),
    );
    let give = |agent| {
        send(
            sandbox
                .request(Method::PUT, &path)
                .header("user-agent", agent)
                .header("authorization", "Bot t"),
        )
    };
    assert_eq!(give("curl").await.0, 403);
    discord.set_joined("7", false);
    assert_eq!(give(AGENT).await.1["code"], 10007);
    discord.set_joined("7", true);
    discord.set_forbidden(true);
    assert_eq!(give(AGENT).await.1["code"], 50013);
    discord.set_forbidden(false);
    assert_eq!(give(AGENT).await.0, 204);
    assert_eq!(discord.roles("7"), ["pro"]);
}
