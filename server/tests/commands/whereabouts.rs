//! Commands that find no shop, a newer one, or the package's.

use std::fs;

use tokio::process::Command;

use crate::harness::*;

#[tokio::test]
async fn a_command_in_the_wrong_folder_says_where_it_looked_and_makes_nothing() {
    let shop = TestShop::for_processes(&[]).await;
    let wrong = tempfile::tempdir().unwrap();
    let run = async |words: &str| {
        let mut command = shop.aether(&words.split(' ').collect::<Vec<_>>());
        Ran::of(command.env_clear().current_dir(wrong.path())).await
    };
    let looked_in = wrong.path().canonicalize().unwrap();
    let looked_in = looked_in.join("aether-data").join("sandbox.db");
    for words in [
        "backup shop.tar",
        "books",
        "refund list --json",
        "account show a@example.com",
        "sweep",
        "catch-up",
        "certificate rotate-key",
    ] {
        let ran = run(words).await;
        ran.exits(1, "There is no shop here")
            .exits(1, looked_in.to_str().unwrap());
        assert_eq!(fs::read_dir(wrong.path()).unwrap().count(), 0, "{words}");
    }
    run("doctor").await.exits(0, "this is a new one");
    for words in ["backup shop.tar", "books"] {
        let ran = run(words).await;
        ran.exits(1, "has never been started")
            .exits(1, looked_in.to_str().unwrap());
    }
    run("key create a@example.com").await.exits(0, "ak_secret");
    run("books").await.exits(0, "balance");
    shop.close().await;
}

#[tokio::test]
async fn a_command_with_another_modes_key_or_an_empty_database_finds_no_shop() {
    let shop = TestShop::for_processes(&[]).await;
    let mut books = shop.aether(&["books"]);
    let empty = database::create().await;
    if shop.is_postgres() {
        for _ in 0..2 {
            let ran = Ran::of(books.envs(&empty)).await;
            ran.exits(1, "nothing was found at the database `aether_test");
        }
    } else {
        let ran = Ran::of(books.env("STRIPE_SECRET_KEY", "sk_live_sandbox")).await;
        ran.exits(1, "live.db").exits(1, "has a shop in test mode");
    }
    database::remove(&empty).await;
    shop.close().await;
}

#[tokio::test]
async fn a_database_from_a_newer_version_is_refused_with_the_way_out() {
    let shop = TestShop::for_processes(&[]).await;
    shop.run(
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
         SELECT 9999, description, success, checksum, 0 FROM _sqlx_migrations WHERE version = 1",
    )
    .await;
    for command in ["serve", "books"] {
        let ran = Ran::of(shop.aether(&[command]).env("BIND", "127.0.0.1:0")).await;
        ran.exits(1, "aether: This database has been opened by a newer")
            .exits(1, "restore a backup");
    }
    shop.run("DELETE FROM _sqlx_migrations WHERE version = 9999")
        .await;
    shop.command(&["books"]).await.exits(0, "balance");
    shop.close().await;
}

#[tokio::test]
async fn the_packaged_binary_finds_the_packages_settings_from_any_folder() {
    let root = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let at = |path: &str| root.path().join(path);
    for folder in ["usr/bin", "usr/local/bin", "etc/aether", "home", "other"] {
        fs::create_dir_all(at(folder)).unwrap();
    }
    for binary in ["usr/bin/aether", "usr/local/bin/aether"] {
        fs::hard_link(env!("CARGO_BIN_EXE_aether"), at(binary)).unwrap();
    }
    fs::write(at("etc/aether/.env"), "DATA_DIR=data").unwrap();
    fs::write(at("other/.env"), "DATA_DIR=its-own").unwrap();
    let run = async |binary: &str, folder: &str, words: &[&str]| {
        let mut command = Command::new(at(binary));
        Ran::of(command.args(words).env_clear().current_dir(at(folder))).await
    };
    let made = run("usr/bin/aether", "home", &["key", "create", BUYER]).await;
    made.exits(0, "ak_secret");
    assert!(at("etc/aether/data/sandbox.db").exists());
    let show = ["account", "show", BUYER];
    run("usr/bin/aether", "usr", &show).await.exits(0, "free");
    let beside_its_own = run("usr/bin/aether", "other", &show).await;
    beside_its_own.exits(1, "its-own");
    let unpackaged = run("usr/local/bin/aether", "home", &show).await;
    unpackaged.exits(1, "no shop here");
}
