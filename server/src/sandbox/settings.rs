//! The settings that point a shop at the stand-ins.

use aether_core::{settings::Variables, values::secrets};
use aether_sandbox::{DISCORD_GUILD, WEBHOOK_SECRET};

pub const ADMIN: &str = "owner@example.com";
const ROLE_MAP: &str = "supporter:supporter;member:member;pro:pro;bridge:bridge";

/// A service that the owner has configured keeps its settings, and so replaces its stand-in. Stripe
/// never does.
pub fn fill(variables: &mut Variables, public_url: &str, origin: &str, smtp_url: &str) {
    set(variables, "STRIPE_SECRET_KEY", "sk_test_sandbox");
    set(variables, "STRIPE_API_BASE", origin);
    set(variables, "STRIPE_WEBHOOK_SECRET", WEBHOOK_SECRET);
    if none_is_set(variables, &["GEMINI_API_KEY", "OPENAI_BASE_URL"]) {
        set(variables, "GEMINI_API_KEY", "sandbox");
        set(variables, "GEMINI_BASE_URL", origin);
        set(variables, "MODEL", "sample");
        let prices = variables.entry("MODEL_PRICES".into());
        prices.or_insert("sample=2/12".into());
    }
    if none_is_set(variables, &["SMTP_URL", "MAIL_FROM"]) {
        set(variables, "MAIL_FROM", "shop@example.com");
    }
    if none_is_set(variables, &["SMTP_URL"]) {
        set(variables, "SMTP_URL", smtp_url);
    }
    if none_is_set(variables, &["ADMIN_EMAILS"]) {
        set(variables, "ADMIN_EMAILS", ADMIN);
    }
    if none_is_set(variables, &["ACCESS_WEBHOOK_URL"]) {
        let sink = format!("{origin}/sink/access");
        set(variables, "ACCESS_WEBHOOK_URL", &sink);
        set(
            variables,
            "ACCESS_WEBHOOK_SECRET",
            &secrets::sha256("sandbox"),
        );
    }
    if none_is_set(variables, &["TIMESTAMP_URL"]) {
        set(variables, "TIMESTAMP_URL", &format!("{origin}/timestamp"));
    }
    fill_discord(variables, public_url, origin);
}

fn fill_discord(variables: &mut Variables, public_url: &str, origin: &str) {
    let api = format!("{origin}/discord/api/v10");
    if none_is_set(variables, &["DISCORD_ALERT_WEBHOOK_URL"]) {
        let webhook = format!("{api}/webhooks/1/sandbox");
        set(variables, "DISCORD_ALERT_WEBHOOK_URL", &webhook);
    }
    if none_is_set(variables, &["DISCORD_CLIENT_ID", "DISCORD_BOT_TOKEN"]) {
        let authorize = format!("{public_url}/sandbox/discord/authorize");
        set(variables, "DISCORD_API_BASE", &api);
        set(variables, "DISCORD_AUTHORIZE_URL", &authorize);
        set(variables, "DISCORD_CLIENT_ID", "sandbox");
        set(variables, "DISCORD_CLIENT_SECRET", "sandbox");
        set(variables, "DISCORD_BOT_TOKEN", "sandbox");
        set(variables, "DISCORD_GUILD_ID", DISCORD_GUILD);
        set(variables, "DISCORD_ROLE_MAP", ROLE_MAP);
    }
}

fn set(variables: &mut Variables, name: &str, value: &str) {
    variables.insert(name.into(), value.into());
}

fn none_is_set(variables: &Variables, names: &[&str]) -> bool {
    let mut values = names.iter().filter_map(|name| variables.get(*name));
    values.all(|value| value.trim().is_empty())
}
