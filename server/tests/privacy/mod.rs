mod deletion;
pub mod thief;

use crate::harness::*;

fn files_of(shop: &TestShop) -> String {
    let files = std::fs::read_dir(&shop.variables["DATA_DIR"]).unwrap();
    let files: Vec<_> = files
        .filter_map(|file| std::fs::read(file.unwrap().path()).ok())
        .collect();
    String::from_utf8_lossy(&files.concat()).into_owned()
}

#[tokio::test]
async fn neither_the_database_nor_the_log_holds_a_question_or_a_guests_address() {
    let shop = TestShop::for_processes(&[("RUST_LOG", "trace")]).await;
    let mut node = shop.node().await;
    let visitor = shop.visitor().on(&node.url);
    for service in [Service::Smtp, Service::Model] {
        shop.fail(Fault::once(
            service,
            Failure::Status(if service == Service::Smtp { 451 } else { 500 }),
        ));
    }
    let session = visitor
        .submit("/", "checkout", &[("tier", "full"), ("query", QUESTION)])
        .await
        .session();
    shop.stripe().pay(&session, BUYER);
    eventually("the verdict is mailed", async || {
        shop.subjects(BUYER).len() == 1
    })
    .await;
    visitor
        .get(&format!("/result/{session}"))
        .await
        .says(QUESTION);
    visitor.say("And on Mondays?").await.is(200);
    visitor
        .submit("/lost-link", "lost-link", &[("email", BUYER)])
        .await
        .is(200);
    shop.stripe()
        .dispute(&shop.stripe().payment_intent_of(&session), "needs_response");
    eventually("the buyer is told of the suspension", async || {
        shop.subjects(BUYER).len() == 3
    })
    .await;
    node.kill().await;

    let (rows, log, network) = (
        shop.dump().await.join("\n"),
        node.log(),
        &visitor.headers[0].1,
    );
    let files = files_of(&shop);
    assert!(
        rows.contains(&shop.number_of(&session).await)
            && log.contains("a job failed")
            && log.contains("/result/{session_id}")
    );
    for secret in [BUYER, "Sundays", "Mondays", network, &session] {
        assert!(
            [&rows, &log, &files]
                .iter()
                .all(|kept| !kept.contains(secret)),
            "{secret} was kept"
        );
    }
    assert!(
        !log.contains(&session)
            && shop
                .inbox()
                .to(OWNER)
                .iter()
                .all(|alert| !alert.text.contains(&session))
    );
    assert!(
        log.lines()
            .all(|line| serde_json::from_str::<Value>(line).is_ok())
            && log.contains("request_id")
    );
    shop.close().await;
}

#[tokio::test]
async fn a_customers_verdict_and_chat_share_no_row_with_their_account() {
    let shop = TestShop::open().await;
    let customer = shop.subscriber(BUYER, "member").await;
    let session = customer
        .submit("/", "checkout", &[("tier", "quick"), ("query", QUESTION)])
        .await
        .session();
    shop.stripe().pay(&session, BUYER);
    shop.settle().await;
    customer.say(QUESTION).await.is(200);
    shop.site(BUYER)
        .await
        .with("idempotency-key", "one")
        .post("/api/verdicts", json!({ "query": QUESTION }))
        .await
        .is(200);
    customer
        .submit(
            &format!("/result/{session}"),
            "result/review",
            &[("reason", "other"), ("why", "Write to buyer@example.com")],
        )
        .await
        .says("review is open");

    let of_the_question = [
        shop.number_of(&session).await,
        session,
        shop.one("SELECT id FROM transcripts").await,
    ];
    let of_the_person = [
        BUYER.to_owned(),
        customer.id.clone(),
        shop.one("SELECT address_hash FROM accounts").await,
    ];
    for row in shop.dump().await {
        let holds = |marks: &[String]| marks.iter().any(|mark| row.contains(mark));
        let joins = holds(&of_the_question) && holds(&of_the_person);
        assert!(!joins && !row.contains("Sundays"), "{row}");
    }
    customer
        .get("/account/export")
        .await
        .says(BUYER)
        .lacks(&of_the_question[0]);
    shop.close().await;
}

#[tokio::test]
async fn expired_rows_of_every_kind_are_purged() {
    let shop = TestShop::open().await;
    let customer = shop.subscriber(BUYER, "member").await;
    customer.say(QUESTION).await.is(200);
    shop.site(BUYER)
        .await
        .with("idempotency-key", "one")
        .post("/api/verdicts", json!({ "query": QUESTION }))
        .await
        .is(200);
    shop.visitor()
        .submit("/sign-in", "sign-in", &[("email", "other@example.com")])
        .await
        .is(200);
    shop.checkout("quick", QUESTION).await;
    shop.visitor()
        .upload(&shop.execution().await, "public", b"evidence")
        .await
        .is(202);
    shop.visitor()
        .post("/api/executions", json!({ "tier": "standard" }))
        .await
        .is(200);
    let fields = [
        ("feature", "chat"),
        ("state", "on"),
        ("days", "1"),
        ("why", "A test"),
    ];
    shop.owner()
        .await
        .submit(
            &format!("/admin/accounts/{}", customer.id),
            "admin/account/override",
            &fields,
        )
        .await
        .is(200);
    shop.stripe().cancel_now(&customer.subscription);
    shop.settle().await;
    let tables = [
        "transcripts",
        "sessions",
        "sign_ins",
        "counters",
        "overrides",
        "api_verdicts",
        "orders",
        "executions WHERE paid_at IS NULL",
        "bundles",
        "stripe_events",
        "ingest_idempotency",
        "site_usage_daily",
    ];
    for table in tables {
        assert!(shop.count(table).await > 0, "{table} was never filled");
    }
    for days in [2, 220, 1] {
        shop.pass(DAY * days).await;
    }
    for table in tables {
        assert_eq!(shop.count(table).await, 0, "{table}");
    }
    assert_eq!(
        std::fs::read_dir(format!("{}/sandbox-bundles", shop.variables["DATA_DIR"]))
            .unwrap()
            .count(),
        0
    );
    shop.close().await;
}

#[tokio::test]
async fn what_was_deleted_is_in_no_file_after_the_next_sweep() {
    let shop = TestShop::open().await;
    let page = format!("/result/{}", shop.buys("quick", QUESTION).await);
    let sealed = shop.one("SELECT sealed_ruling FROM orders").await;
    // PostgreSQL keeps its files itself.
    assert_eq!(files_of(&shop).contains(&sealed[..40]), !shop.is_postgres());
    shop.visitor()
        .submit(&page, "result/erase", &[])
        .await
        .says("You deleted");
    shop.pass(DAY).await;
    assert!(!files_of(&shop).contains(&sealed[..40]));
    shop.buys("quick", QUESTION).await;
    shop.close().await;
}
