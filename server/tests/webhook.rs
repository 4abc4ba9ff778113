use crate::harness::*;

fn completed(shop: &TestShop) -> Value {
    shop.stripe()
        .take_events()
        .into_iter()
        .find(|event| event["type"] == "checkout.session.completed")
        .unwrap()
}

#[tokio::test]
async fn a_bad_stale_or_missing_signature_or_the_wrong_mode_causes_nothing() {
    let shop = TestShop::open().await;
    shop.pays_for("quick", QUESTION).await;
    let mut event = completed(&shop);
    let (body, signature) = (
        event.to_string(),
        shop.stripe().signature(event.to_string().as_bytes()),
    );
    let send = async |browser: Browser, body: String| {
        browser
            .send(
                browser
                    .request(reqwest::Method::POST, "/api/stripe-webhook")
                    .body(body),
            )
            .await
    };
    let signed = shop.visitor().with("stripe-signature", &signature);
    send(shop.visitor(), body.clone())
        .await
        .is(400)
        .says("missing");
    send(signed.clone(), format!("{body} "))
        .await
        .is(400)
        .says("does not match");
    event["livemode"] = true.into();
    shop.deliver(&event).await.is(400).says("test mode");
    shop.advance(301 * SECOND);
    send(signed.clone(), body.clone())
        .await
        .is(400)
        .says("300 seconds");
    assert_eq!(
        shop.count("stripe_events").await + shop.count("jobs").await,
        0
    );
    shop.rewind(SECOND);
    send(
        shop.visitor()
            .with("stripe-signature", &format!("v0=ab,v1=00,{signature}")),
        body,
    )
    .await
    .is(200);
    shop.close().await;
}

#[tokio::test]
async fn twenty_copies_at_once_under_two_ids_buy_one_verdict() {
    let shop = TestShop::open().await;
    let session = shop.pays_for("quick", QUESTION).await;
    let events = [
        completed(&shop),
        shop.stripe()
            .emit("checkout.session.async_payment_succeeded", &session),
    ];
    for answer in join_all(
        events
            .iter()
            .cycle()
            .take(40)
            .map(|event| shop.deliver(event)),
    )
    .await
    {
        answer.is(200);
    }
    shop.settle().await;
    assert_eq!(
        (
            shop.subjects(BUYER).len(),
            shop.model().calls().len(),
            shop.count("stripe_events").await
        ),
        (1, 1, 2)
    );
    shop.deliver(&events[0]).await.is(200);
    assert_eq!(
        shop.count("jobs").await,
        0,
        "an event that has been handled must queue nothing"
    );
    shop.close().await;
}

#[tokio::test]
async fn other_products_events_are_recorded_as_ignored() {
    let shop = TestShop::open().await;
    let session =
        shop.stripe()
            .buy_through_link(json!({ "sku": "mug" }), None, 1_500, "cad", BUYER);
    shop.stripe()
        .dispute(&shop.stripe().payment_intent_of(&session), "needs_response");
    shop.deliver(
        &json!({ "id": "evt_new", "type": "made.up", "livemode": false, "data": { "object": {} } }),
    )
    .await
    .is(200);
    shop.settle().await;
    assert_eq!(
        shop.column("SELECT DISTINCT outcome FROM stripe_events")
            .await,
        ["ignored"]
    );
    assert_eq!(
        (
            shop.count("payments").await,
            shop.count("address_marks").await,
            shop.inbox().all().len()
        ),
        (0, 0, 0)
    );
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .is(404);
    shop.close().await;
}

#[tokio::test]
async fn missed_events_are_read_every_ten_minutes_and_never_from_before_the_shop() {
    let shop = TestShop::open().await;
    shop.rewind(MINUTE);
    shop.stripe().buy_through_link(
        json!({ "tier": "quick" }),
        Some(QUESTION),
        100,
        "cad",
        "earlier@example.com",
    );
    shop.advance(MINUTE);
    let session = shop.pays_for("quick", QUESTION).await;
    shop.stripe().take_events();
    shop.pass(10 * MINUTE - SECOND).await;
    assert_eq!(shop.result(&session).await["status"], "awaiting_payment");
    shop.pass(SECOND).await;
    assert_eq!(
        (
            &shop.result(&session).await["status"],
            shop.subjects(BUYER).len()
        ),
        (&json!("ready"), 1)
    );
    assert_eq!(shop.count("orders").await, 1);
    shop.close().await;
}
