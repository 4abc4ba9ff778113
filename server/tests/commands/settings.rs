//! `.env` as people leave it.

use std::fs;

use crate::harness::*;

#[tokio::test]
async fn stripe_setup_can_be_appended_to_a_last_line_with_no_end() {
    let mut shop = TestShop::for_processes(&[]).await;
    shop.variables.remove("STRIPE_WEBHOOK_SECRET");
    let file = shop.folder.path().join(".env");
    let written = "SHOP_NAME=Point Light";
    fs::write(&file, written).unwrap();
    let setup = shop.command(&["stripe", "setup"]).await;
    let appended = format!("{written}{}", setup.exits(0, "whsec_").out);
    assert_eq!(appended.lines().next(), Some(written));
    fs::write(&file, appended).unwrap();
    let mut node = shop.node().await;
    let terms = shop.visitor().on(&node.url).get("/terms").await;
    terms.says("Point Light").lacks("Point Light#");
    assert!(!node.log().contains("not a setting"), "{}", node.log());
    node.kill().await;
    shop.close().await;
}

#[tokio::test]
async fn a_misspelt_or_repeated_setting_gets_a_warning_without_its_value() {
    let shop = TestShop::for_processes(&[]).await;
    let lines = [
        "STRIPE_SECERT_KEY=hush",
        "METRICS_TOKEN=hush",
        "# METRICS_TOKEN=hush",
        "metrics_token=hush again",
        "COLOUR=hush",
        "AWS_REGION=hush",
        "AWS_ENDPOINT_URL=hush",
        "AWS_ACESS_KEY_ID=hush",
        "POSTAL_ADDRESS=12 O'hush St #4, Toronto",
        "DATA_DIR=~/hush",
    ];
    fs::write(shop.folder.path().join(".env"), lines.join("\n")).unwrap();
    let outer = [("ADMIN_EMAIL", "hush"), ("HOME", "hush"), ("MODE", "hush")];
    let ran = Ran::of(shop.aether(&["books"]).envs(outer)).await;
    ran.exits(0, "STRIPE_SECERT_KEY, on line 1 of .env, is not a setting")
        .exits(0, "Did you mean STRIPE_SECRET_KEY?")
        .exits(
            0,
            "METRICS_TOKEN is set on line 2 of .env and again on line 4",
        )
        .exits(0, "COLOUR, on line 5")
        .exits(0, "Did you mean AWS_ACCESS_KEY_ID?")
        .exits(0, "POSTAL_ADDRESS, on line 9 of .env, ends at its #")
        .exits(0, "DATA_DIR, on line 10 of .env, names a folder")
        .exits(0, "Did you mean ADMIN_EMAILS?");
    assert_eq!(ran.err.lines().count(), 7, "{}", ran.err);
    assert!(!ran.err.contains("hush"));
    shop.close().await;
}

#[tokio::test]
async fn every_line_of_the_example_names_a_setting_once() {
    let shop = TestShop::for_processes(&[]).await;
    let example = include_str!("../../../.env.example").lines();
    let names = example.filter_map(|line| line.strip_prefix("# ")?.split_once('='));
    let file: String = names.map(|(name, _)| format!("{name}=\n")).collect();
    assert!(file.lines().count() > 20);
    fs::write(shop.folder.path().join(".env"), file).unwrap();
    assert_eq!(shop.command(&["books"]).await.exits(0, "balance").err, "");
    shop.close().await;
}

#[tokio::test]
async fn a_sandbox_takes_the_images_address_only_when_its_port_is_said_to_be_local() {
    let shop = TestShop::open().await;
    let in_the_image = async |more: &[(&str, &str)]| {
        let mut command = shop.aether(&["key", "create", BUYER]);
        command.env_clear().env("BIND", "0.0.0.0:3000");
        Ran::of(command.envs(more.iter().copied())).await
    };
    let local = ("PUBLISHED_ON_LOOPBACK", "true");
    in_the_image(&[]).await.exits(1, "docker compose up");
    let public = [local, ("PUBLIC_URL", "https://shop.example.com")];
    in_the_image(&public).await.exits(1, "both local");
    in_the_image(&[local]).await.exits(0, "ak_secret");

    let router = aether::sandbox::only_by_a_local_name(aether::http::router(&shop.core, None));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(aether::http::listen(listener, router, Default::default()));
    for (host, status) in [("localhost:3000", 200), ("shop.example.com:3000", 403)] {
        let visitor = shop.visitor().on(&url).with("host", host);
        visitor.get("/").await.is(status);
    }
    shop.close().await;
}
