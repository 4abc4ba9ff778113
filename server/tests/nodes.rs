//! Two real processes on PostgreSQL and Redis. Run these one at a time: one of them restarts the
//! database.

mod pooler;

use std::{collections::BTreeSet, process::Stdio};

use tokio::process::{Child, Command};

use crate::{crashes::events_until_refused, harness::*};

struct Redis {
    child: Child,
    port: String,
}

impl Redis {
    async fn start() -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port()
            .to_string();
        let mut command = Command::new("redis-server");
        command
            .args(["--bind", "127.0.0.1", "--port", &port, "--save", ""])
            .stdout(Stdio::null())
            .kill_on_drop(true);
        let redis = Self {
            child: command.spawn().expect("redis-server must be on the PATH"),
            port,
        };
        eventually("Redis answers", async || {
            redis.ask(&["PING"]).await == "PONG"
        })
        .await;
        redis
    }

    async fn ask(&self, command: &[&str]) -> String {
        String::from_utf8(
            Command::new("redis-cli")
                .args(["-p", &self.port])
                .args(command)
                .output()
                .await
                .unwrap()
                .stdout,
        )
        .unwrap()
        .trim()
        .into()
    }
}

async fn two_nodes(settings: &[(&str, &str)]) -> (TestShop, Redis, [Node; 2]) {
    let redis = Redis::start().await;
    let shop = TestShop::for_processes(
        &[
            &[(
                "REDIS_URL",
                format!("redis://127.0.0.1:{}", redis.port).as_str(),
            )],
            settings,
        ]
        .concat(),
    )
    .await;
    assert!(shop.is_postgres(), "set TEST_DATABASE_URL");
    let nodes = [shop.node().await, shop.node().await];
    (shop, redis, nodes)
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn nodes_that_start_together_do_not_race_to_migrate() {
    let (shop, empty) = (TestShop::for_processes(&[]).await, database::create().await);
    assert!(!empty.is_empty(), "set TEST_DATABASE_URL");
    for mut node in join_all(
        (0..4).map(async |_| Node::start(shop.aether(&["serve"]).envs(&empty), &shop).await),
    )
    .await
    {
        shop.visitor().on(&node.url).get("/readyz").await.is(200);
        node.kill().await;
    }
    database::remove(&empty).await;
    shop.close().await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs TEST_DATABASE_URL and redis-server"]
async fn quotas_and_the_trial_stay_exact_and_each_job_runs_once() {
    let (shop, _redis, nodes) = two_nodes(&[]).await;
    let (site, visitor) = (shop.site("site@example.com").await, shop.visitor());
    shop.set_quota("site@example.com", 10, false).await;
    let admitted = |statuses: Vec<u16>| statuses.iter().filter(|status| **status == 200).count();
    assert_eq!(
        admitted(
            join_all((0..50).map(async |number| {
                site.on(&nodes[number % 2].url)
                    .sync(event(number))
                    .await
                    .status
            }))
            .await
        ),
        10
    );
    assert_eq!(
        admitted(
            join_all((0..20).map(async |number| {
                visitor
                    .on(&nodes[number % 2].url)
                    .say(QUESTION)
                    .await
                    .status
            }))
            .await
        ),
        3
    );
    join_all((0..30).map(|_| shop.pays_for("quick", QUESTION))).await;
    eventually("every verdict is mailed", async || {
        shop.count("orders WHERE mailed_at IS NOT NULL").await == 30
    })
    .await;
    assert_eq!(
        (shop.subjects(BUYER).len(), shop.model().calls().len()),
        (30, 3 + 30)
    );

    shop.run("CREATE TABLE sweeps (id TEXT)").await;
    shop.run(
        "CREATE RULE noted AS ON DELETE TO jobs WHERE OLD.kind = 'sweep' DO ALSO INSERT INTO \
         sweeps VALUES (OLD.id)",
    )
    .await;
    shop.run("UPDATE schedule SET next_at = 1 WHERE name = 'sweep'")
        .await;
    eventually("the sweep runs", async || shop.count("sweeps").await > 0).await;
    tokio::time::sleep(3 * SECOND).await;
    assert_eq!(shop.count("sweeps").await, 1);
    drop(nodes);
    shop.close().await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs TEST_DATABASE_URL and redis-server"]
async fn redis_shares_the_rate_limit_and_its_faults_change_no_bill() {
    let (shop, mut redis, nodes) = two_nodes(&[("RATE_LIMIT_PER_SECOND", "10")]).await;
    let visitor = shop.visitor();
    // Each node alone would admit its ten.
    let burst = async || {
        join_all((0..20).map(async |number| {
            visitor
                .on(&nodes[number % 2].url)
                .get("/terms")
                .await
                .status
        }))
        .await
        .contains(&429)
    };
    eventually("the shared limit refuses", async || {
        tokio::time::sleep(2 * SECOND).await;
        burst().await
    })
    .await;
    let key = shop
        .key(BUYER, aether_core::accounts::keys::Kind::Secret)
        .await;
    let send = async |number: usize| {
        shop.caller(&key)
            .on(&nodes[number % 2].url)
            .sync(event(number))
            .await
            .is(200)
            .header("x-opsmantik-quota-remaining")
            .to_owned()
    };
    let counter = format!(
        "usage:{}:{}",
        shop.account(BUYER).await.id,
        shop.core.now().utc("%Y-%m")
    );
    assert_eq!(send(0).await, "999");
    eventually("Redis holds the count", async || {
        redis.ask(&["GET", &counter]).await == "1"
    })
    .await;
    for (number, fault) in (1..).zip([
        &["FLUSHALL"][..],
        &["SET", &counter, "999999"],
        &["CLIENT", "PAUSE", "3000"],
    ]) {
        redis.ask(fault).await;
        assert_eq!(send(number).await, (999 - number).to_string());
    }
    redis.child.kill().await.unwrap();
    assert_eq!([send(4).await, send(5).await], ["995", "994"]);
    drop(nodes);
    shop.close().await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs TEST_DATABASE_URL, redis-server, and in TEST_DATABASE_RESTART a command that restarts the database"]
async fn a_node_and_the_database_can_restart_under_load() {
    let (shop, _redis, [mut first, second]) = two_nodes(&[]).await;
    let site = shop.site("site@example.com").await;
    shop.set_quota("site@example.com", 1_000_000, false).await;
    shop.model().set_latency(SECOND);
    let sites = [site.on(&first.url), site.on(&second.url)];
    let senders = join_all(
        (0..4).map(|sender| events_until_refused(&sites[sender % 2], sender * 10_000, 400)),
    );
    let (acknowledged, third) = tokio::join!(senders, async {
        join_all((0..10).map(|_| shop.pays_for("quick", QUESTION))).await;
        eventually("work is under way", async || {
            !shop.model().calls().is_empty()
        })
        .await;
        first.kill().await;
        let restart = std::env::var("TEST_DATABASE_RESTART").expect("set TEST_DATABASE_RESTART");
        assert!(
            Command::new("sh")
                .args(["-c", &restart])
                .stdout(Stdio::null())
                .status()
                .await
                .unwrap()
                .success()
        );
        shop.node().await
    });
    for node in [&second, &third] {
        eventually("the node is ready", async || {
            site.on(&node.url).get("/readyz").await.status == 200
        })
        .await;
    }
    tokio::time::sleep(SECOND).await;
    eventually("every verdict is mailed", async || {
        shop.count("orders WHERE mailed_at IS NOT NULL").await == 10
    })
    .await;
    let billed: BTreeSet<_> = shop
        .column("SELECT 'ing_' || SUBSTR(idempotency_key, 1, 32) FROM ingest_idempotency")
        .await
        .into_iter()
        .collect();
    assert!(
        acknowledged.concat().len() > 20
            && acknowledged.concat().iter().all(|id| billed.contains(id))
    );
    assert_eq!(
        shop.inbox()
            .to(BUYER)
            .into_iter()
            .map(|mail| mail.message_id)
            .collect::<BTreeSet<_>>()
            .len(),
        10
    );
    drop((second, third));
    shop.close().await;
}
