use crate::harness::*;

async fn ask(site: &Browser, key: &str, question: &str) -> Answer {
    site.with("idempotency-key", key)
        .post("/api/verdicts", json!({ "query": question }))
        .await
}

#[tokio::test]
async fn a_repeated_idempotency_key_returns_the_same_answer_free() {
    let shop = TestShop::open().await;
    shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    shop.model().set_latency(SECOND / 5);
    let answers = join_all((0..5).map(|_| ask(&site, "one", QUESTION))).await;
    assert!(
        answers.iter().all(
            |answer| answer.is(200).body == answers[0].body && answer.json()["tier"] == "quick"
        )
    );
    assert_eq!(
        (
            shop.model().calls().len(),
            shop.count("ingest_idempotency WHERE kind = 'verdict'")
                .await
        ),
        (1, 1)
    );
    ask(&site, "one", "Another question?").await.is(409);
    ask(&site, " ", QUESTION)
        .await
        .is(400)
        .says("Idempotency-Key");
    assert!(
        shop.core
            .vault
            .open::<Value>(&shop.one("SELECT sealed_answer FROM api_verdicts").await)
            .is_err()
    );
    shop.close().await;
}

#[tokio::test]
async fn a_unit_is_reserved_first_and_billed_only_when_delivered() {
    let shop = TestShop::open().await;
    ask(&shop.site("free@example.com").await, "one", QUESTION)
        .await
        .is(429)
        .says("includes no API verdicts");
    shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    shop.model().script(Reply::Blocked);
    ask(&site, "0", QUESTION).await.is(502);
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    shop.model().set_latency(SECOND / 5);
    let statuses = join_all(
        (0..12).map(async |number| ask(&site, &number.to_string(), QUESTION).await.status),
    )
    .await;
    assert_eq!(
        (
            statuses.iter().filter(|status| **status == 200).count(),
            shop.model().calls().len()
        ),
        (5, 1 + 5)
    );
    assert_eq!(
        site.get("/api/usage").await.json()["verdicts"],
        json!({ "used": 5, "limit": 5, "cap": 5, "remaining": 0, "overage": 0 })
    );
    shop.close().await;
}
