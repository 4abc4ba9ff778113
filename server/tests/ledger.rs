use aether_core::{accounts::keys::Kind, db::Query};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

use crate::{community, harness::*};

fn told(answer: &Answer, names: &[&str]) -> Vec<String> {
    names
        .iter()
        .map(|name| answer.header(&format!("x-opsmantik-{name}")).to_owned())
        .collect()
}

fn changed(field: &str, value: Value) -> Value {
    let mut event = event(1);
    event[field] = value;
    event
}

#[tokio::test]
async fn a_repeat_is_a_duplicate_and_anything_else_is_billed() {
    let shop = TestShop::open().await;
    let (site, now) = (shop.site(BUYER).await, shop.core.now());
    let first = site.sync(event(1)).await;
    assert!(
        told(&first, &["dedup", "quota-remaining", "overage"]) == ["0", "999", ""]
            && !told(&first, &["commit", "branch"]).contains(&String::new())
    );
    let repeats = [
        changed("url", json!(" HTTPS://Example.COM:443/#top ")),
        changed("properties", json!({ "a": 1 })),
        changed("timestamp", json!(now.seconds() + 4)),
        changed("timestamp", json!(now.0 + 4_999)),
        changed("timestamp", json!("2027-01-12T10:00:01-05:00")),
    ];
    for repeat in repeats {
        let answer = site.sync(repeat).await;
        assert_eq!(
            (answer.json(), told(&answer, &["dedup"])),
            (
                json!({ "status": "duplicate", "ingest_id": null }),
                vec!["1".into()]
            )
        );
    }
    let others = [
        changed("url", json!("https://example.com/A")),
        changed("url", json!("https://example.com/a")),
        changed("url", json!("https://example.com:8443/")),
        changed("timestamp", json!(now.0 + 5_000)),
        changed("timestamp", json!(now.0 - 1)),
        json!({ "event_name": "ab", "url": "c", "session_fingerprint": "d" }),
        json!({ "event_name": "a", "url": "bc", "session_fingerprint": "d" }),
    ];
    for other in others {
        site.sync(other).await.says("accepted");
    }
    shop.site("other@example.com")
        .await
        .sync(event(1))
        .await
        .says("accepted");
    shop.pass(25 * DAY).await;
    site.sync(changed("timestamp", json!(now.0)))
        .await
        .says("duplicate");
    site.sync(changed("timestamp", json!(now.0 + 60_000)))
        .await
        .says("accepted");
    assert_eq!(
        [
            shop.count("ingest_idempotency WHERE month = '2027-01'")
                .await,
            shop.count("ingest_idempotency WHERE month = '2027-02'")
                .await
        ],
        [9, 1]
    );
    shop.close().await;
}

#[tokio::test]
async fn invalid_input_a_probe_and_a_broken_database_bill_nothing() {
    let shop = TestShop::with(&[("PROBE_TOKEN", "probe")]).await;
    let (site, now) = (shop.site(BUYER).await, shop.core.now());
    let nine_levels = (0..8).fold(json!({}), |inner, _| json!({ "a": inner }));
    for (event, cause) in [
        (changed("event_name", json!(" ")), "event_name"),
        (changed("event_name", json!("a\0")), "NUL"),
        (changed("url", json!("u".repeat(4_097))), "4,096"),
        (
            changed("session_fingerprint", json!(7)),
            "session_fingerprint",
        ),
        (
            changed("timestamp", json!((now - 30 * DAY).0 - 1)),
            "30 days",
        ),
        (
            changed("timestamp", json!((now + DAY).0 + 1)),
            "a day ahead",
        ),
        (changed("timestamp", json!("soon")), "RFC 3339"),
        (changed("properties", nine_levels), "8 levels"),
        (
            changed("properties", json!({ "a": "x".repeat(4_096) })),
            "4 KiB",
        ),
        (json!({ "events": vec![event(1); 101] }), "100"),
    ] {
        site.sync(event).await.is(400).says(cause);
    }
    site.with("x-opsmantik-probe", "probe")
        .sync(event(1))
        .await
        .is(200);
    for table in [
        "ingest_idempotency",
        "site_usage_daily",
        "site_usage_monthly",
        "daily_figures",
    ] {
        shop.break_table(table).await;
        site.sync(event(1)).await.is(500).says("Reference");
        shop.mend(table).await;
    }
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    site.with("x-opsmantik-probe", "wrong")
        .sync(event(1))
        .await
        .says("ing_");
    shop.close().await;
}

#[tokio::test]
async fn a_repeat_is_a_duplicate_however_many_events_came_between() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    shop.set_quota(BUYER, 100_000, false).await;
    for sent in (100..=4_300).step_by(100) {
        site.sync_many(sent - 100..sent).await.is(200);
        for repeat in [0, sent / 2, sent - 1] {
            site.sync(event(repeat)).await.is(200).says("duplicate");
        }
    }
    // Sent together, they share transactions of thousands, and half are repeats.
    for answer in
        join_all((0..86).map(|hundred| site.sync_many(hundred * 100..hundred * 100 + 100))).await
    {
        answer.is(200);
    }
    assert_eq!(shop.count("ingest_idempotency").await, 8_600);
    shop.close().await;
}

#[tokio::test]
async fn fifty_requests_racing_for_ten_places_admit_ten() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    shop.set_quota(BUYER, 10, false).await;
    let answers = join_all((0..50).map(|number| site.sync(event(number)))).await;
    let (admitted, refused): (Vec<_>, Vec<_>) =
        (0..50).partition(|number| answers[*number].status == 200);
    assert_eq!(
        (admitted.len(), shop.count("ingest_idempotency").await),
        (10, 10)
    );
    let refusal = answers[refused[0]].is(429);
    assert_eq!(
        (
            told(refusal, &["quota-exceeded", "ratelimit"]),
            refusal.header("retry-after")
        ),
        (vec!["1".into(), String::new()], "3600")
    );
    let (customer, notice) = (shop.customer(BUYER).await, "refused until 1 February 2027");
    customer.get("/account").await.says(notice);
    site.sync(event(admitted[0]))
        .await
        .is(200)
        .says("duplicate");
    shop.set_quota(BUYER, 11, false).await;
    assert!(!customer.get("/account").await.body.contains(notice));
    site.sync(event(refused[0])).await.is(200).says("accepted");
    shop.pass_to("2027-01-31T23:59:59Z").await;
    assert_eq!(
        site.sync(event(99)).await.is(429).header("retry-after"),
        "1"
    );
    shop.advance(SECOND);
    site.sync(event(99)).await.is(200);
    let metrics = shop.http.get(format!("{}/metrics", shop.url));
    Answer::to(metrics)
        .await
        .says("billing_ingest_allowed_total 12")
        .says("billing_ingest_duplicate_total 1")
        .says("billing_ingest_rejected_quota_total 41");
    shop.close().await;
}

#[tokio::test]
async fn a_batch_is_answered_in_order_and_the_customer_is_warned_once() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    shop.set_quota(BUYER, 10, false).await;
    for (numbers, letters) in [(0..7, 0), (7..8, 1), (8..9, 1)] {
        site.sync_many(numbers).await.is(200);
        shop.settle().await;
        assert_eq!(shop.subjects(BUYER).len(), letters);
    }
    snapshot("usage_near", &shop.last_mail(BUYER));
    let results = site
        .sync(json!({ "events": [event(0), 7, event(9), event(9), event(10)] }))
        .await
        .is(200)
        .json();
    let statuses: Vec<_> = results["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|result| text(&result["status"]))
        .collect();
    assert_eq!(
        statuses,
        [
            "duplicate",
            "invalid",
            "accepted",
            "duplicate",
            "rejected_quota"
        ]
    );
    shop.settle().await;
    snapshot("usage_full", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn any_batches_are_billed_as_if_their_events_came_one_at_a_time() {
    let shop = TestShop::open().await;
    for seed in 0..8 {
        let (mut dice, address) = (
            SmallRng::seed_from_u64(seed),
            format!("site{seed}@example.com"),
        );
        let (site, limit) = (shop.site(&address).await, dice.random_range(5..30));
        shop.set_quota(&address, limit as i64, true).await;
        let (mut billed, mut evidence) = (Vec::new(), Vec::new());
        for _ in 0..6 {
            let numbers: Vec<usize> = (0..dice.random_range(1..40))
                .map(|_| dice.random_range(0..70))
                .collect();
            let answer = site
                .sync(json!({ "events": Vec::from_iter(numbers.iter().copied().map(event)) }))
                .await;
            for (number, result) in numbers
                .iter()
                .zip(answer.is(200).json()["results"].as_array().unwrap())
            {
                let expected = if billed.contains(number) {
                    "duplicate"
                } else if billed.len() == 2 * limit {
                    "rejected_quota"
                } else {
                    billed.push(*number);
                    evidence.push(format!(
                        "{},{}",
                        billed.len() > limit,
                        text(&result["ingest_id"])
                    ));
                    "accepted"
                };
                assert_eq!(result["status"], expected, "seed {seed}");
            }
            assert_eq!(
                told(&answer, &["quota-remaining"]),
                [limit.saturating_sub(billed.len()).to_string()]
            );
        }
        let csv = site.get("/api/usage/evidence").await.body;
        let mut rows = Vec::new();
        for (unit, line) in (1..).zip(csv.lines().skip(1)) {
            let fields: Vec<_> = line.split(',').collect();
            assert_eq!(
                [fields[0], fields[4]],
                [&unit.to_string(), &(unit > limit).to_string()],
                "seed {seed}"
            );
            rows.push(fields[4..6].join(","));
        }
        rows.sort();
        evidence.sort();
        assert_eq!(rows, evidence, "seed {seed}");
        let usage = &site.get("/api/usage").await.json()["events"];
        assert_eq!(
            [&usage["used"], &usage["overage"]],
            [billed.len(), billed.len().saturating_sub(limit)]
        );
    }
    shop.close().await;
}

#[tokio::test]
async fn sites_that_share_a_transaction_keep_their_own_totals() {
    let shop = TestShop::open().await;
    let sites =
        join_all((0..4).map(async |site| shop.site(&format!("site{site}@example.com")).await))
            .await;
    let sends = sites
        .iter()
        .zip(1..)
        .flat_map(|(site, size)| (0..10).map(move |turn| (site, turn * 10, size)));
    join_all(sends.map(|(site, from, size)| site.sync_many(from..from + size))).await;
    for (site, size) in sites.iter().zip(1..) {
        assert_eq!(
            site.get("/api/usage").await.json()["events"]["used"],
            10 * size
        );
        assert_eq!(
            site.get("/api/usage/evidence").await.body.lines().count(),
            1 + 10 * size
        );
    }
    assert_eq!(
        shop.count("daily_figures WHERE name = 'events' AND value = 100")
            .await,
        1
    );
    assert_eq!(
        shop.count("site_usage_daily WHERE count IN (10, 20, 30, 40)")
            .await,
        4
    );
    shop.close().await;
}

#[tokio::test]
async fn a_public_key_only_sends_events_and_only_from_the_listed_origins() {
    let shop = TestShop::open().await;
    let (customer, key) = (
        shop.customer(BUYER).await,
        shop.key(BUYER, Kind::Public).await,
    );
    let beacon = async |origin, key: &str, number| {
        let page = shop
            .visitor()
            .with("origin", origin)
            .with("content-type", "text/plain")
            .with("cookie", "theme=dark");
        page.send(
            page.request(reqwest::Method::POST, &format!("/api/sync?key={key}"))
                .body(event(number).to_string()),
        )
        .await
    };
    assert_eq!(
        beacon("https://any.example", &key, 1)
            .await
            .is(200)
            .header("access-control-allow-origin"),
        "*"
    );
    customer
        .submit("/account", "account/limits", &[("origins", "*")])
        .await
        .is(400)
        .says("is not an origin");
    customer
        .submit(
            "/account",
            "account/limits",
            &[("origins", " WWW.Example.com/page\r\nhttp://localhost:8080")],
        )
        .await
        .says("saved");
    beacon("https://www.example.com", &key, 2).await.is(200);
    beacon("https://any.example", &key, 3)
        .await
        .is(403)
        .says("from this origin");
    let with_a_header = shop
        .caller(&key)
        .with("origin", "https://www.example.com")
        .with("cookie", "theme=dark");
    with_a_header.sync(event(3)).await.is(200);
    beacon(
        "https://www.example.com",
        &shop.key(BUYER, Kind::Secret).await,
        4,
    )
    .await
    .is(401);
    for path in ["/api/usage", "/api/usage/evidence", "/api/entitlements"] {
        shop.caller(&key).get(path).await.is(401);
    }
    shop.caller(&key).say(QUESTION).await.is(401);
    shop.close().await;
}

#[tokio::test]
async fn evidence_has_one_row_for_each_unit_and_no_formula() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    shop.set_quota(BUYER, 5_000, false).await;
    join_all((0..21).map(|batch| site.sync_many(batch * 100..batch * 100 + 100))).await;
    let id = text(
        &site
            .sync(changed("event_name", json!("=SUM(1,\"2\")")))
            .await
            .json()["ingest_id"],
    );
    let csv = site.get("/api/usage/evidence?month=2027-01").await.body;
    assert!(
        csv.lines().count() == 1 + 2_101
            && csv.contains(&format!(
                "2101,event,\"'=SUM(1,\"\"2\"\")\",2027-01-12T15:00:00Z,false,{id},"
            ))
    );
    assert_eq!(
        site.get("/api/usage").await.json()["events"],
        json!({ "used": 2_101, "limit": 5_000, "cap": 5_000, "remaining": 2_899, "overage": 0 })
    );
    assert_eq!(
        site.get("/api/usage/evidence?month=2026-12")
            .await
            .body
            .lines()
            .count(),
        1
    );
    site.get("/api/usage/evidence?month=2027-13")
        .await
        .is(400)
        .says("YYYY-MM");
    shop.customer(BUYER)
        .await
        .get("/account")
        .await
        .says("2,101 of 5,000")
        .says("12 Jan 2027 2,101")
        .says("page_view 2,100");
    shop.close().await;
}

#[tokio::test]
async fn a_failing_sink_loses_nothing_and_its_recovery_bills_nothing_again() {
    let sink = [
        ("EVENT_SINK_URL", "{origin}/sink/events"),
        ("EVENT_SINK_SECRET", community::SECRET),
    ];
    let qstash = [("QSTASH_URL", "{origin}"), ("QSTASH_TOKEN", "token")];
    for (settings, path, prefix) in [
        (sink.to_vec(), "/sink/events", ""),
        ([sink, qstash].concat(), "/v2/publish", "upstash-forward-"),
    ] {
        let shop = TestShop::with(&settings).await;
        let site = shop.site(BUYER).await;
        shop.fail(down(Service::Sink));
        site.sync(event(1)).await.is(200);
        shop.settle().await;
        assert_eq!(
            told(site.sync(event(2)).await.is(200), &["degraded", "fallback"]),
            ["qstash_publish_failed", "true"]
        );
        site.sync(event(2)).await.says("duplicate");
        shop.heal();
        shop.pass(MINUTE).await;
        assert_eq!(
            told(&site.sync(event(3)).await, &["degraded", "fallback"]),
            ["", ""]
        );
        shop.settle().await;
        let mut forwarded: Vec<_> = community::received(&shop, path, prefix)
            .iter()
            .map(|body| text(&body["data"]["session_fingerprint"]))
            .collect();
        forwarded.sort();
        assert_eq!(forwarded, ["visitor 1", "visitor 2", "visitor 3"]);
        assert_eq!(
            (
                shop.count("ingest_idempotency").await,
                shop.count("ingest_fallback_buffer").await
            ),
            (3, 0)
        );
        shop.close().await;
    }
}

#[tokio::test]
async fn reconciliation_recounts_the_ledger_and_reports_drift() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    site.sync_many(0..5).await.is(200);
    for (damage, drift) in [
        ("UPDATE site_usage_monthly SET events = 9", 4),
        ("DELETE FROM site_usage_monthly", 5),
        ("SELECT 1", 0),
    ] {
        shop.run(damage).await;
        shop.pass(HOUR).await;
        assert_eq!(site.get("/api/usage").await.json()["events"]["used"], 5);
        Answer::to(shop.http.get(format!("{}/metrics", shop.url)))
            .await
            .says(&format!("billing_reconciliation_drift {drift}\n"));
    }
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn row_level_security_confines_a_customers_reads_to_their_site() {
    let shop = TestShop::open().await;
    shop.site(BUYER).await.sync_many(0..2).await.is(200);
    shop.site("other@example.com")
        .await
        .sync_many(0..5)
        .await
        .is(200);
    let view = shop
        .core
        .db
        .snapshot_of_site(&shop.account(BUYER).await.id)
        .await
        .unwrap();
    assert_eq!(
        Query::unchecked("SELECT COUNT(*) FROM ingest_idempotency")
            .number(&view)
            .await
            .unwrap(),
        2
    );
    drop(view);
    assert_eq!(shop.count("ingest_idempotency").await, 7);
    shop.close().await;
}
