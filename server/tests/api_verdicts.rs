use crate::harness::*;

#[tokio::test]
async fn a_repeated_idempotency_key_returns_the_same_answer_free() {
    let shop = TestShop::open().await;
    shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    shop.model().set_latency(SECOND / 5);
    let answers = join_all((0..5).map(|_| site.ask_by_api("one", QUESTION))).await;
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
    site.ask_by_api("one", "Another question?").await.is(409);
    site.ask_by_api(" ", QUESTION)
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
    shop.site("free@example.com")
        .await
        .ask_by_api("one", QUESTION)
        .await
        .is(429)
        .says("includes no API verdicts");
    shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    shop.model().script(Reply::Blocked);
    site.ask_by_api("0", QUESTION).await.is(502);
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    shop.model().set_latency(SECOND / 5);
    let statuses = join_all(
        (0..12).map(async |number| site.ask_by_api(&number.to_string(), QUESTION).await.status),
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
