//! What only a pooler in transaction mode can get wrong. With `TEST_POOLER_URL` set, every other
//! test goes through it too.

use std::{collections::BTreeSet, path::Path};

use aether_core::{
    db::{Db, Query},
    values::clock::Clock,
};
use sqlx::{Connection, PgConnection, migrate::Migrator};

use crate::harness::*;

/// Has the pooler open several connections, so that a client's next transaction gets another.
async fn spread_out(db: &Db) {
    std::env::var("TEST_POOLER_URL").expect("set TEST_POOLER_URL");
    drop(join_all((0..4).map(|_| db.snapshot())).await);
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL and TEST_POOLER_URL"]
async fn no_lock_role_or_site_stays_on_a_pooled_connection() {
    let shop = TestShop::for_processes(&[]).await;
    spread_out(&shop.core.db).await;
    let mut nodes = join_all((0..3).map(|_| shop.node())).await;
    let site = shop.site(BUYER).await;
    site.on(&nodes[0].url).sync_many(0..3).await.is(200);
    site.on(&nodes[1].url).get("/api/usage").await.is(200);
    for node in &mut nodes {
        node.kill().await;
    }
    let stranger = shop.customer("stranger@example.com").await;
    stranger.get("/account").await.is(200);
    for (address, rows) in [(BUYER, 3), ("stranger@example.com", 0)] {
        let id = shop.account(address).await.id;
        let confined = shop.core.db.snapshot_of_site(&id).await.unwrap();
        let seen = Query::unchecked("SELECT COUNT(*) FROM ingest_idempotency");
        assert_eq!(seen.number(&confined).await.unwrap(), rows);
    }

    let mut client = PgConnection::connect(&shop.variables["DATABASE_URL"]).await;
    let mut servers = BTreeSet::new();
    for _ in 0..40 {
        let state = sqlx::query_as(
            "SELECT pg_backend_pid(), current_user = session_user,
                    COALESCE(current_setting('aether.site_id', true), ''),
                    (SELECT COUNT(*) FROM pg_locks
                     WHERE locktype = 'advisory' AND pid = pg_backend_pid())",
        );
        let (server, is_itself, site, locks): (i32, bool, String, i64) =
            state.fetch_one(client.as_mut().unwrap()).await.unwrap();
        assert_eq!((is_itself, site.as_str(), locks), (true, "", 0));
        servers.insert(server);
    }
    assert!(servers.len() > 1, "this is no pooler in transaction mode");
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL and TEST_POOLER_URL"]
async fn statements_that_the_pooler_kept_from_before_an_upgrade_do_no_harm() {
    const STATEMENT: &str = "SELECT * FROM payments";
    std::env::var("TEST_POOLER_URL").expect("set TEST_POOLER_URL");
    let settings = database::create().await;
    let url = &settings["DATABASE_URL"];
    let migrations = Migrator::new(Path::new("../migrations/postgres")).await;
    let mut direct = database::connect_directly(url).await;
    migrations.unwrap().run_to(8, &mut direct).await.unwrap();
    let mut older = PgConnection::connect(url).await.unwrap();
    sqlx::query(STATEMENT).fetch_all(&mut older).await.unwrap();

    let db = Db::postgres(url, Clock::system()).await.unwrap();
    for _ in 0..10 {
        assert!(!Query::unchecked(STATEMENT).exists(&db).await.unwrap());
    }
    db.close().await;
    database::remove(&settings).await;
}
