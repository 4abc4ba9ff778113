use aether_core::operations::health;

use super::*;

#[tokio::test]
async fn an_order_that_waits_ten_minutes_for_a_slow_model_is_named() {
    let shop = TestShop::open().await;
    shop.model().hold();
    let session = shop.pays_for("quick", QUESTION).await;
    let meanwhile = async {
        let is_asked = async || !shop.model().calls().is_empty();
        eventually("the model is asked", is_asked).await;
        for (wait, standing) in [(9 * MINUTE, 0), (MINUTE, 1)] {
            shop.advance(wait);
            health::watch(&shop.core).await.unwrap();
            assert_eq!(shop.count("conditions").await, standing);
        }
        shop.model().release();
    };
    tokio::join!(shop.settle(), meanwhile);
    let title = "A paid order has waited ten minutes";
    is_told_once(&shop, title, &shop.number_of(&session).await);
    minutes(&shop, 1).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
async fn a_bundle_store_that_cannot_be_written_is_noticed_before_an_upload() {
    let shop = TestShop::open().await;
    let bundles = shop.folder.path().join("data/sandbox-bundles");
    std::fs::remove_dir_all(&bundles).unwrap();
    std::fs::write(&bundles, "a file where the folder was").unwrap();
    minutes(&shop, 5).await;
    let title = "The bundle store is failing";
    is_told_once(&shop, title, "BUNDLE_STORE_URL");
    std::fs::remove_file(&bundles).unwrap();
    std::fs::create_dir(&bundles).unwrap();
    minutes(&shop, 1).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
async fn a_sink_that_refuses_events_gets_them_once_it_is_mended() {
    let shop = TestShop::with(&[
        ("EVENT_SINK_URL", "{origin}/sink/events"),
        ("EVENT_SINK_SECRET", crate::community::SECRET),
    ])
    .await;
    shop.fail(down(Service::Sink));
    let site = shop.site("site@example.com").await;
    site.sync_many(0..3).await.is(200);
    minutes(&shop, 5).await;
    let title = aether_core::outbox::conditions::Condition::SinkFails
        .words()
        .title;
    is_told_once(&shop, title, "EVENT_SINK_URL");
    shop.heal();
    minutes(&shop, 10).await;
    is_told_of_recovery(&shop, title);
    assert_eq!(shop.count("ingest_fallback_buffer").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn a_proxy_that_is_not_trusted_is_named_until_it_is() {
    let real = ("STRIPE_SECRET_KEY", "sk_test_sandbox");
    let mut shop = TestShop::with(&[real, ("TRUSTED_PROXIES", "")]).await;
    let is_visited = async |shop: &TestShop| {
        for number in 0..12 {
            let visitor = shop.visitor_from(&format!("203.0.113.{number}"));
            visitor.get("/").await.is(200);
        }
        minutes(shop, 1).await;
    };
    is_visited(&shop).await;
    let title = "Every visitor seems to come from your proxy";
    is_told_once(&shop, title, "TRUSTED_PROXIES");
    shop.restart_with(&[("TRUSTED_PROXIES", "127.0.0.1")]).await;
    is_visited(&shop).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs in TEST_SMALL_DISK a folder on a disk of 32 MB, which it fills"]
async fn a_disk_with_under_a_tenth_free_is_noticed_while_there_is_room_to_say_so() {
    let small = std::env::var("TEST_SMALL_DISK").expect("set TEST_SMALL_DISK");
    let disk = tempfile::tempdir_in(small).unwrap();
    let data = disk.path().join("data");
    let settings = [("DATABASE_URL", ""), ("DATA_DIR", data.to_str().unwrap())];
    let shop = TestShop::with(&settings).await;
    let mut ballast = tempfile::tempfile_in(disk.path()).unwrap();
    std::io::Write::write_all(&mut ballast, &vec![1; 40 << 20]).expect_err("it is not small");
    let all = ballast.metadata().unwrap().len();
    ballast.set_len(all - (3 << 20)).unwrap();
    minutes(&shop, 1).await;
    let title = "The disk is nearly full";
    is_told_once(&shop, title, "DATA_DIR");
    drop(ballast);
    minutes(&shop, 1).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs in TEST_SMALL_DISK a folder on a disk of 32 MB, which it fills"]
async fn a_disk_that_fills_at_once_is_told_of_once_and_buyers_are_warned() {
    let small = std::env::var("TEST_SMALL_DISK").expect("set TEST_SMALL_DISK");
    let disk = tempfile::tempdir_in(small).unwrap();
    let data = disk.path().join("data");
    let settings = [("DATABASE_URL", ""), ("DATA_DIR", data.to_str().unwrap())];
    let shop = TestShop::with(&settings).await;
    let mut ballast = tempfile::tempfile_in(disk.path()).unwrap();
    std::io::Write::write_all(&mut ballast, &vec![1; 40 << 20]).expect_err("it is not small");
    // SQLite's log may have room left in it.
    let write = || aether_core::db::Query::unchecked("UPDATE shop SET findings = random()");
    while write().run(&shop.core.db).await.is_ok() {}
    for _ in 0..4 {
        shop.advance(MINUTE);
        health::watch(&shop.core)
            .await
            .expect_err("nothing can be written");
    }
    let title = "The disk is nearly full";
    is_told_once(&shop, title, "DATA_DIR");
    shop.visitor().get("/").await.says("We are having trouble");
    assert_eq!(health::troubles(&shop.core).await.unwrap()[0].title, title);
    drop(ballast);
    minutes(&shop, 1).await;
    is_told_of_recovery(&shop, title);
    shop.visitor().get("/").await.lacks("We are having trouble");
    shop.close().await;
}

#[test]
fn the_manual_has_a_row_for_every_condition() {
    let manual = include_str!("../../../docs/operations.md");
    for condition in aether_core::outbox::conditions::Condition::ALL {
        let row = format!("| {} | `{condition}` |", condition.words().title);
        assert!(manual.contains(&row), "{row}");
    }
}
