mod backups;
mod full_disk;
mod settings;
mod whereabouts;

use std::fs;

use crate::{certificates, harness::*};

#[tokio::test]
async fn from_an_empty_folder_the_binary_sells_a_verdict_and_keeps_it_across_a_restart() {
    let shop = TestShop::open().await;
    let bare = |arguments| {
        let mut command = shop.aether(arguments);
        command.env_clear();
        command
    };
    let mut node = Node::start(&mut bare(&[]), &shop).await;
    let visitor = shop.visitor().on(&node.url);
    let session = visitor
        .submit("/", "checkout", &[("tier", "quick"), ("query", QUESTION)])
        .await
        .session();
    let pay = visitor
        .request(reqwest::Method::POST, &format!("/sandbox/pay/{session}"))
        .form(&[("email", BUYER), ("action", "pay")]);
    visitor.send(pay).await.is(303);
    eventually("the email arrives", async || {
        visitor
            .get("/sandbox/inbox")
            .await
            .body
            .contains("Your Quick Take is ready")
    })
    .await;
    Ran::of(&mut bare(&["catch-up"]))
        .await
        .exits(0, "0 new events");
    node.kill().await;
    Ran::of(&mut bare(&["books"])).await.exits(0, "balance");
    let node = Node::start(&mut bare(&["serve"]), &shop).await;
    visitor
        .on(&node.url)
        .get(&format!("/result/{session}"))
        .await
        .says(QUESTION)
        .says("Sample");
    visitor
        .on(&node.url)
        .get("/sandbox/inbox")
        .await
        .says("Your Quick Take is ready");
    shop.close().await;
}

#[tokio::test]
async fn a_bad_setting_stops_start_up_with_its_name() {
    let shop = TestShop::for_processes(&[]).await;
    for (name, value) in [
        ("BIND", "everywhere"),
        ("GRACE_DAYS", "0"),
        ("GRACE_REMINDER_DAYS", "1,5"),
        ("TIME_ZONE", "Mars/Olympus"),
        ("SECRET_KEY", "short"),
        ("USAGE_RETENTION_DAYS", "89"),
        ("STRIPE_SECRET_KEY", "pk_test_1"),
        ("STRIPE_WEBHOOK_SECRET", ""),
        ("SMTP_URL", ""),
        ("GEMINI_API_KEY", ""),
        ("PRODUCTS", "mugs"),
        ("WORDING_DIR", "nowhere"),
        ("STRIPE_PRICE_MAP", "price_a:gold"),
        ("SECRET_KEY", &"another key".repeat(3)),
    ] {
        Ran::of(
            shop.aether(&["serve"])
                .env("BIND", "127.0.0.1:0")
                .env(name, value),
        )
        .await
        .exits(1, name);
    }
    Ran::of(
        shop.aether(&["books"])
            .env_clear()
            .env("PUBLIC_URL", "https://shop.example.com"),
    )
    .await
    .exits(1, "both local");
    shop.close().await;
}

#[tokio::test]
async fn the_owner_can_change_wording_from_files_saved_on_windows() {
    let shop = TestShop::for_processes(&[]).await;
    let utf16 = |text: &str| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    fs::write(
        shop.folder.path().join(".env"),
        "\u{feff}# Mine\r\nSHOP_NAME = Ann's $5 shop # a note\r\nexport WORDING_DIR=\"my \
         words\"\r\n",
    )
    .unwrap();
    shop.command(&["wording", "my words"])
        .await
        .exits(0, "letters.txt");
    let mine = shop.folder.path().join("my words/z.txt");
    fs::write(&mine, "== letter.sign_in ==\nHello\n\nNo code here.").unwrap();
    shop.command(&["books"]).await.exits(1, "must keep {code}");
    fs::write(
        &mine,
        utf16("== page.terms ==\r\nBe kind to {shop}.\r\n== prompt.voice ==\r\nBe brief."),
    )
    .unwrap();
    let node = shop.node().await;
    shop.visitor()
        .on(&node.url)
        .get("/terms")
        .await
        .says("Be kind to Ann's $5 shop.");
    shop.visitor().on(&node.url).say(QUESTION).await.is(200);
    assert!(shop.model().calls()[0].system.starts_with("Be brief."));
    shop.close().await;
}

#[tokio::test]
async fn commands_work_beside_a_running_shop() {
    let shop = TestShop::for_processes(&[]).await;
    shop.command(&["account", "show", BUYER, "--json"])
        .await
        .exits(1, "no account");
    let site = shop.caller(
        shop.command(&["key", "create", " Buyer@Example.com"])
            .await
            .exits(0, "ak_secret")
            .out
            .trim_end(),
    );
    shop.command(&["key", "create", BUYER, "--public"])
        .await
        .exits(0, "ak_public");
    shop.command(&[
        "quota",
        "set",
        BUYER,
        "--limit",
        "2",
        "--soft",
        "--cap-multiplier",
        "3",
    ])
    .await
    .exits(0, "2 events");
    site.sync_many(0..9).await.is(200);
    assert_eq!(shop.count("ingest_idempotency").await, 6);
    shop.stripe()
        .buy_through_link(json!({ "tier": "full" }), Some(QUESTION), 100, "cad", BUYER);
    shop.stripe().take_events();
    shop.command(&["catch-up"]).await.exits(0, "2 new events");
    shop.work().await;
    let json = async |arguments| {
        serde_json::from_str::<Value>(&shop.command(arguments).await.exits(0, "").out).unwrap()
    };
    assert_eq!(
        json(&["refund", "list", "--json"]).await[0]["reason"],
        "wrong_amount"
    );
    assert_eq!(
        json(&["account", "show", BUYER, "--json"]).await["tier"],
        "supporter"
    );
    shop.run("INSERT INTO counters (key, count, expires_at) VALUES ('old', 1, 1)")
        .await;
    shop.command(&["sweep"]).await.exits(0, "Swept");
    assert_eq!(shop.count("counters").await, 0);
    shop.command(&["admin", "reset-totp", OWNER])
        .await
        .exits(1, "authenticator");
    shop.close().await;
}

#[tokio::test]
async fn stripe_setup_is_safe_to_repeat_and_doctor_says_how_to_mend() {
    let shop = TestShop::for_processes(&[]).await;
    let made = || {
        [
            "price",
            "payment_link",
            "billing_portal.configuration",
            "webhook_endpoint",
        ]
        .map(|kind| shop.stripe().all(kind).len())
    };
    shop.command(&["doctor"])
        .await
        .exits(1, "Run `aether stripe setup`");
    shop.command(&["stripe", "setup", "--dry-run"])
        .await
        .exits(0, "would create webhook endpoint");
    assert_eq!(made(), [3, 0, 0, 0]);
    Ran::of(
        shop.aether(&["stripe", "setup"])
            .env_remove("STRIPE_WEBHOOK_SECRET"),
    )
    .await
    .exits(0, "\nSTRIPE_WEBHOOK_SECRET=whsec_");
    let endpoint = text(&shop.stripe().all("webhook_endpoint")[0]["id"]);
    shop.stripe().edit(&endpoint, |endpoint| {
        endpoint["enabled_events"] = json!(["invoice.paid"])
    });
    assert!(
        !shop
            .command(&["stripe", "setup"])
            .await
            .exits(0, "corrected")
            .out
            .contains("created")
    );
    assert_eq!(
        (made(), &shop.stripe().get(&endpoint)["enabled_events"]),
        ([7, 4, 1, 1], &json!(aether_core::events::HANDLED))
    );
    shop.command(&["doctor"]).await.exits(0, "ok    mail");
    shop.fail(down(Service::Model));
    shop.command(&["doctor"])
        .await
        .exits(1, "Check GEMINI_API_KEY");
    shop.close().await;
}

#[tokio::test]
async fn stripe_setup_turns_tax_on_in_the_links_that_it_made_without() {
    let shop = TestShop::for_processes(&[]).await;
    let are_taxed = || {
        let links = shop.stripe().all("payment_link").into_iter();
        Vec::from_iter(links.map(|link| link["automatic_tax"]["enabled"] == true))
    };
    let with_tax = async |words: &[&str]| {
        Ran::of(shop.aether(words).env("STRIPE_AUTOMATIC_TAX", "true")).await
    };
    shop.command(&["stripe", "setup"]).await.exits(0, "created");
    let tried = with_tax(&["stripe", "setup", "--dry-run"]).await;
    tried.exits(0, "would turn on tax");
    assert_eq!(are_taxed(), [false; 4]);
    with_tax(&["stripe", "setup"])
        .await
        .exits(0, "turned on tax");
    assert_eq!(are_taxed(), [true; 4]);
    shop.close().await;
}

#[tokio::test]
async fn bundles_and_certificates_are_checked_offline() {
    let shop = TestShop::open().await;
    let file = |name: &str| shop.folder.path().join(name);
    let offline = async |line: &str| {
        Ran::of(
            shop.aether(&line.split(' ').collect::<Vec<_>>())
                .env_clear(),
        )
        .await
    };
    fs::create_dir(file("evidence")).unwrap();
    fs::write(file("evidence/é.txt"), "What I saw.").unwrap();
    offline("bundle create evidence -o evidence/bag.zip")
        .await
        .exits(1, "inside the folder");
    offline("bundle create evidence -o bag.zip")
        .await
        .exits(0, "Packed 1 file");
    offline("bundle check bag.zip --profile strict@1.0.0")
        .await
        .exits(0, "verified");
    offline("bundle check bag.zip --profile checksums@1.0.0")
        .await
        .exits(1, "not_verified");
    offline("bundle check evidence/é.txt --profile bagit@1.0.0")
        .await
        .exits(2, "zip");
    let session = shop.execution().await;
    shop.visitor()
        .upload(&session, "strict", &fs::read(file("bag.zip")).unwrap())
        .await
        .is(202);
    shop.settle().await;
    let envelope = certificates::envelope(&shop, &session).await;
    fs::write(file("good.json"), format!("\u{feff}{envelope:#}\r\n")).unwrap();
    fs::write(
        file("bad.json"),
        envelope.to_string().replace("\"eyJ2", "\"eyJ3"),
    )
    .unwrap();
    fs::write(
        file("keys.json"),
        shop.visitor()
            .get("/.well-known/certificate-keys.json")
            .await
            .body,
    )
    .unwrap();
    offline("certificate verify good.json --keys keys.json --bundle bag.zip")
        .await
        .exits(0, "about this bundle");
    offline("certificate verify good.json --keys keys.json --bundle keys.json")
        .await
        .exits(1, "hashes differ");
    offline("certificate verify bad.json --keys keys.json")
        .await
        .exits(1, "has been changed");
    assert!(!file("aether-data").exists());
    shop.close().await;
}

#[tokio::test]
async fn a_backup_taken_under_load_restores_with_its_key_and_bundles() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    let (order, execution, site) = (
        shop.buys("full", QUESTION).await,
        shop.execution().await,
        shop.site(BUYER).await,
    );
    shop.set_quota(BUYER, 1_000_000, false).await;
    shop.visitor()
        .upload(&execution, "bagit", &certificates::bag())
        .await
        .is(202);
    let load = async {
        for batch in 0.. {
            site.sync_many(batch * 20..batch * 20 + 20).await.is(200);
        }
    };
    tokio::select! {
        () = load => {}
        ran = shop.command(&["backup", "shop.tar"]) => drop(ran.exits(0, "keep it private")),
    }
    let elsewhere = |arguments| {
        let mut command = shop.aether(arguments);
        command.env("DATA_DIR", "restored");
        command
    };
    let whole = fs::read(shop.folder.path().join("shop.tar")).unwrap();
    fs::write(
        shop.folder.path().join("cut.tar"),
        &whole[..whole.len() - 1_024],
    )
    .unwrap();
    shop.command(&["restore", "shop.tar"])
        .await
        .exits(1, "not empty");
    Ran::of(&mut elsewhere(&["restore", "cut.tar"]))
        .await
        .exits(1, "cut short");
    Ran::of(&mut elsewhere(&["restore", "shop.tar"]))
        .await
        .exits(0, "Restored");
    Ran::of(&mut elsewhere(&["books"]))
        .await
        .exits(0, "balance");
    let node = Node::start(&mut elsewhere(&["serve"]), &shop).await;
    let visitor = shop.visitor().on(&node.url);
    visitor
        .get(&format!("/result/{order}"))
        .await
        .says(QUESTION);
    eventually("the bundle is certified", async || {
        visitor
            .get(&format!("/api/executions/{execution}"))
            .await
            .json()["status"]
            == "certified"
    })
    .await;
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_shop_moves_from_sqlite_to_postgres_whole() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    let (order, member, site) = (
        shop.buys("full", "Shall \"we\" \\ 🌱?").await,
        shop.subscriber(BUYER, "member").await,
        shop.site(BUYER).await,
    );
    let mut retried = event(99);
    retried["timestamp"] = json!(shop.core.now().0);
    site.sync_many(0..99).await.is(200);
    site.sync(retried.clone()).await.says("accepted");
    let mut target = database::create().await;
    Ran::of(shop.aether(&["move-to-postgres"]).envs(&target))
        .await
        .exits(1, "SECRET_KEY");
    target.insert(
        "SECRET_KEY".into(),
        fs::read_to_string(format!("{}/secret.key", shop.variables["DATA_DIR"])).unwrap(),
    );
    Ran::of(shop.aether(&["move-to-postgres"]).envs(&target))
        .await
        .exits(0, &format!("Copied {} rows", shop.dump().await.len()));
    Ran::of(shop.aether(&["move-to-postgres"]).envs(&target))
        .await
        .exits(1, "already holds");
    Ran::of(shop.aether(&["books"]).envs(&target))
        .await
        .exits(0, "balance");
    let mut node = Node::start(shop.aether(&["serve"]).envs(&target), &shop).await;
    shop.visitor()
        .on(&node.url)
        .get(&format!("/result/{order}"))
        .await
        .says("Shall \"we\" \\ 🌱?");
    member
        .on(&node.url)
        .get("/account")
        .await
        .says("Tier Member")
        .says("100 of 50,000");
    site.on(&node.url).sync(event(100)).await.says("accepted");
    site.on(&node.url).sync(retried).await.says("duplicate");
    node.kill().await;
    database::remove(&target).await;
    shop.close().await;
}
