//! The shop never loses, or splits over, the key to certificates that customers hold.

use aether_core::certificates::signing;

use super::*;

async fn keys_on(node: &Node, shop: &TestShop) -> Vec<Value> {
    let reader = shop.visitor().on(&node.url);
    let published = reader.get("/.well-known/certificate-keys.json").await;
    published.json()["keys"].as_array().unwrap().clone()
}

#[tokio::test]
async fn a_backup_from_before_the_first_certificate_holds_its_key() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    let session = shop.execution().await;
    // As the release left a shop that had not needed a key yet.
    shop.run("DELETE FROM signing_keys").await;
    let backup = shop.command(&["backup", "early.tar"]).await;
    backup.exits(0, "Wrote");
    let mut node = shop.node().await;
    let page = certify_on(&node, &shop, &session).await;
    let keys = keys_on(&node, &shop).await;
    node.kill().await;
    let envelope = bytes_at(&shop.visitor(), &format!("{page}.json")).await;

    let mut restore = shop.aether(&["restore", "early.tar"]);
    let restored = Ran::of(restore.env("DATA_DIR", "restored")).await;
    restored.exits(0, "Restored");
    let mut node = Node::start(shop.aether(&["serve"]).env("DATA_DIR", "restored"), &shop).await;
    assert_eq!(keys_on(&node, &shop).await, keys);
    let checked = send_file(&shop.visitor().on(&node.url), "/certificates", &envelope).await;
    checked.is(200).says("it is unchanged");
    node.kill().await;
    shop.close().await;
}

#[tokio::test]
async fn rotating_tells_the_owner_to_back_up() {
    let shop = TestShop::for_processes(&[]).await;
    let how = if shop.is_postgres() {
        "pg_dump"
    } else {
        "`aether backup FILE`"
    };
    let rotated = shop.command(&["certificate", "rotate-key"]).await;
    rotated.exits(0, &format!("Back up now, with {how}."));
    let newest = shop
        .one("SELECT id FROM signing_keys WHERE generation = 2")
        .await;
    rotated.exits(0, &format!("Key {newest} signs from now on."));
    shop.close().await;
}

#[tokio::test]
async fn a_race_to_make_the_first_key_makes_one() {
    let shop = TestShop::open().await;
    shop.run("DELETE FROM signing_keys").await;
    for outcome in join_all((0..8).map(|_| signing::make_first_key(&shop.core))).await {
        outcome.unwrap();
    }
    assert_eq!(shop.count("signing_keys").await, 1);
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn nodes_that_start_together_share_one_key_which_a_shop_moving_in_replaces() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    let mut postgres = database::create().await;
    assert!(!postgres.is_empty(), "set TEST_DATABASE_URL");
    let secret = std::fs::read_to_string(format!("{}/secret.key", shop.variables["DATA_DIR"]));
    postgres.insert("SECRET_KEY".into(), secret.unwrap());
    let start = async || Node::start(shop.aether(&["serve"]).envs(&postgres), &shop).await;

    let mut published = Vec::new();
    for mut node in join_all((0..4).map(|_| start())).await {
        published.push(keys_on(&node, &shop).await);
        node.kill().await;
    }
    published.dedup();
    assert_eq!(published.concat().len(), 1);

    let page = certify(&shop, "public", b"evidence").await;
    let moved = Ran::of(shop.aether(&["move-to-postgres"]).envs(&postgres)).await;
    moved.exits(0, "Copied");
    let mut node = start().await;
    assert_eq!(keys_on(&node, &shop).await.len(), 1);
    let certificate = shop.visitor().on(&node.url).get(&page).await;
    certificate.says("Ed25519, valid");
    node.kill().await;
    database::remove(&postgres).await;
    shop.close().await;
}
