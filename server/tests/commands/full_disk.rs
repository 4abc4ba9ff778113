//! A full disk, under the log or under the data.

#![cfg(target_os = "linux")]

use std::{
    fs::{self, File},
    io::Write,
    path::Path,
};

use tokio::process::{Child, Command};

use crate::harness::*;

/// A server whose output cannot be read, so it is given its port.
async fn serve_logging_to(shop: &TestShop, log: &Path) -> (Child, String) {
    let free = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = free.local_addr().unwrap().to_string();
    drop(free);
    let log = || File::options().append(true).open(log).unwrap();
    let mut serve = shop.aether(&["serve"]);
    serve.env("BIND", &address).stdout(log()).stderr(log());
    let child = std::cell::RefCell::new(serve.spawn().unwrap());
    let url = format!("http://{address}");
    eventually("the shop answers", async || {
        assert_eq!(child.borrow_mut().try_wait().unwrap(), None, "it stopped");
        shop.http.get(format!("{url}/healthz")).send().await.is_ok()
    })
    .await;
    shop.send_webhooks_to(&format!("{url}/api/stripe-webhook"));
    (child.into_inner(), url)
}

async fn is_delivered(shop: &TestShop, orders: i64) {
    eventually("the verdict is mailed", async || {
        shop.subjects(BUYER).len() as i64 >= orders
    })
    .await;
}

#[tokio::test]
async fn the_shop_starts_and_sells_when_its_log_cannot_be_written() {
    let shop = TestShop::for_processes(&[]).await;
    let (mut child, url) = serve_logging_to(&shop, Path::new("/dev/full")).await;
    shop.visitor().on(&url).get("/").await.is(200);
    shop.pays_for("quick", QUESTION).await;
    is_delivered(&shop, 1).await;
    child.kill().await.unwrap();
    shop.close().await;
}

fn fill(disk: &Path) {
    let mut filler = File::options();
    let filler = filler.create(true).append(true).open(disk.join("filler"));
    let mut filler = filler.unwrap();
    for _ in 0..20_000 {
        if filler.write_all(&[1; 4_096]).is_err() {
            return;
        }
    }
    panic!("TEST_SMALL_DISK is not small");
}

async fn buy(shop: &TestShop, url: &str) -> Answer {
    let order = json!({ "tier": "quick", "query": QUESTION });
    shop.visitor().on(url).post("/api/checkout", order).await
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs in TEST_SMALL_DISK a folder on a disk of 32 MB, which it fills"]
async fn on_a_full_disk_pages_are_served_across_a_restart_and_the_shop_recovers() {
    let small = std::env::var("TEST_SMALL_DISK").expect("set TEST_SMALL_DISK");
    let disk = tempfile::tempdir_in(small).unwrap();
    let (data, log) = (disk.path().join("data"), disk.path().join("log"));
    File::create(&log).unwrap();
    let settings = [("DATABASE_URL", ""), ("DATA_DIR", data.to_str().unwrap())];
    let shop = TestShop::for_processes(&settings).await;
    let result = format!("/result/{}", shop.buys("quick", QUESTION).await);
    let customer = shop.customer("customer@example.com").await;
    let (owner, site) = (shop.owner().await, shop.site("site@example.com").await);
    let enrolment = owner.get("/admin/verify").await;
    let secret = between(&enrolment.body, "<pre><code>", "<");
    let code = crate::admin::totp(secret, shop.core.now());
    let entered = owner
        .submit_on(&enrolment, "admin/verify", &[("code", &code)])
        .await;
    entered.says("Overview");
    // Only the server has the database open from here on, as in a real shop.
    shop.core.db.close().await;
    let reads_work = async |url: &str| {
        for page in ["/", "/pricing", "/terms", "/chat", "/readyz", &result] {
            shop.visitor().on(url).get(page).await.is(200);
        }
        customer.on(url).get("/account").await.is(200);
        site.on(url).get("/api/usage").await.is(200);
        // An admin's session is written when a second has passed.
        tokio::time::sleep(SECOND).await;
        owner.on(url).get("/admin").await.is(200);
    };

    let (mut child, url) = serve_logging_to(&shop, &log).await;
    let session = text(&buy(&shop, &url).await.is(200).json()["session_id"]);
    eventually("the disk is full", async || {
        fill(disk.path());
        buy(&shop, &url).await.status == 500
    })
    .await;
    reads_work(&url).await;
    shop.stripe().pay(&session, BUYER);
    fs::remove_file(disk.path().join("filler")).unwrap();
    is_delivered(&shop, 2).await;

    let session = text(&buy(&shop, &url).await.is(200).json()["session_id"]);
    let pid = child.id().unwrap().to_string();
    let stop = format!("kill -TERM {pid}");
    let stopped = Command::new("sh").args(["-c", &stop]).status().await;
    assert!(stopped.unwrap().success() && child.wait().await.unwrap().success());
    fill(disk.path());
    let (mut child, url) = serve_logging_to(&shop, &log).await;
    reads_work(&url).await;
    shop.stripe().pay(&session, BUYER);
    let logged = fs::metadata(&log).unwrap().len();
    fs::remove_file(disk.path().join("filler")).unwrap();
    is_delivered(&shop, 3).await;
    buy(&shop, &url).await.is(200);
    assert!(fs::metadata(&log).unwrap().len() > logged);
    shop.command(&["books"]).await.exits(0, "balance");
    child.kill().await.unwrap();
    shop.abandon().await;
}
