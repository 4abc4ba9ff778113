//! The release's settings are still read. Most show it by refusing a bad value by name; those that
//! take any text show it by their effect.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    exchange::assert_none,
    fixture::{Fixture, surface},
};
use crate::harness::*;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Setting {
    name: String,
    /// A setting that takes any text has neither value, and has a test of its effect below.
    good: Option<String>,
    bad: Option<String>,
    /// What the refusal names, if not the setting itself.
    says: Option<String>,
    /// Other settings that it needs.
    #[serde(default)]
    with: BTreeMap<String, String>,
}

#[tokio::test]
async fn a_good_value_is_taken_and_a_bad_one_is_refused_by_name() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    std::fs::write(shop.folder.path().join("a-file"), "").unwrap();
    let mut faults = Vec::new();
    for setting in surface::<Setting>("settings") {
        let name = &setting.name;
        let (Some(good), Some(bad)) = (&setting.good, &setting.bad) else {
            continue;
        };
        let taken = start_with(&shop, &setting, good).await;
        if taken.code != 0 {
            faults.push(format!("{name}={good} is refused: {}", taken.err));
        }
        let refused = start_with(&shop, &setting, bad).await;
        if refused.code != 1 || !refused.err.contains(setting.says.as_ref().unwrap_or(name)) {
            faults.push(format!(
                "{name}={bad} is not refused by name: {}",
                refused.err
            ));
        }
    }
    assert_none(&faults);
    shop.close().await;
}

/// Runs a command that reads every setting, needs no shop yet, and calls no outside service.
async fn start_with(shop: &TestShop, setting: &Setting, value: &str) -> Ran {
    let fill = |value: &str| {
        let value = value.replace("{origin}", &shop.origin());
        value.replace("{smtp}", &shop.smtp_url())
    };
    let address = format!("{}@example.com", setting.name);
    let mut command = shop.aether(&["key", "create", &address]);
    for (name, value) in &setting.with {
        command.env(name, fill(value));
    }
    Ran::of(command.env(&setting.name, fill(value))).await
}

#[tokio::test]
async fn the_shops_name_address_and_contact_are_shown() {
    let fixture = Fixture::sqlite();
    let settings = [
        ("SHOP_NAME", "Point Light"),
        ("POSTAL_ADDRESS", "1 Harbour Road"),
        ("DIRECT_CONTACT", "Channel sixteen"),
    ];
    let shop = fixture.open(&settings).await;
    let owner = fixture.person(&shop, Some("owner"));
    let account = [("account", fixture.name("account.bridge"))];
    let approved = owner
        .post_form("admin/account/bridge/approve", &account)
        .await;
    approved.is(303);
    let page = fixture.person(&shop, Some("bridge")).get("/account").await;
    for (name, value) in settings {
        assert!(page.body.contains(value), "{name} is not shown");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_forbidden_term_is_masked() {
    let shop = TestShop::with(&[("FORBIDDEN_TERMS", "Sample")]).await;
    let reply = shop.visitor().say(QUESTION).await;
    reply.is(200).lacks("Sample").says(" reply.");
    shop.close().await;
}

#[tokio::test]
async fn the_key_for_an_openai_server_is_sent() {
    // The sink is no model, but it keeps the headers that it is sent.
    let shop = TestShop::with(&[
        ("OPENAI_BASE_URL", "{origin}/v2/publish/model"),
        ("OPENAI_API_KEY", "the-key"),
        ("MODEL", "sample"),
    ])
    .await;
    shop.visitor().say(QUESTION).await.is(502);
    let received = shop.sink().received();
    assert_eq!(received[0].headers["authorization"], "Bearer the-key");
    shop.close().await;
}

#[tokio::test]
async fn a_server_takes_its_webhook_secret_and_its_log_level() {
    let shop = TestShop::for_processes(&[]).await;
    for (level, is_logged) in [("info", true), ("error", false)] {
        let mut node = Node::start(shop.aether(&["serve"]).env("RUST_LOG", level), &shop).await;
        let body = json!({ "id": "evt_1", "type": "ping", "data": { "object": {} } }).to_string();
        let webhook = shop
            .http
            .post(format!("{}/api/stripe-webhook", node.url))
            .header("stripe-signature", shop.stripe().signature(body.as_bytes()));
        Answer::to(webhook.body(body)).await.is(200);
        node.kill().await;
        assert_eq!(node.log().contains("/api/stripe-webhook"), is_logged);
    }
    shop.close().await;
}
