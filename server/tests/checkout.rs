use crate::harness::*;

#[tokio::test]
async fn each_tier_costs_its_price_whatever_the_request_says() {
    let shop = TestShop::open().await;
    for (tier, cents) in [("quick", 100), (" FULL ", 500), ("strategy", 2_500)] {
        let order =
            json!({ "tier": tier, "query": QUESTION, "amount": 1, "price": 1, "currency": "jpy" });
        let session = shop.stripe().get(&text(
            &shop
                .visitor()
                .post("/api/checkout", order)
                .await
                .is(200)
                .json()["session_id"],
        ));
        assert_eq!(
            (&session["amount_total"], &session["currency"]),
            (&json!(cents), &json!("cad"))
        );
    }
    shop.close().await;
}

#[tokio::test]
async fn a_bad_order_is_refused_with_its_cause_and_creates_nothing() {
    let shop = TestShop::open().await;
    for (order, cause) in [
        (
            json!({ "tier": "gold", "query": QUESTION }),
            "quick, full, strategy",
        ),
        (json!({ "tier": "quick" }), "query"),
        (json!({ "tier": "quick", "query": 7 }), "string"),
        (
            json!({ "tier": "quick", "query": "🌱".repeat(20_001) }),
            "20,000",
        ),
        (json!({ "tier": "quick", "query": "a\0b" }), "NUL"),
        (json!(["quick", QUESTION]), "object"),
    ] {
        shop.visitor()
            .post("/api/checkout", order)
            .await
            .is(400)
            .says("invalid_request")
            .says(cause);
    }
    shop.visitor()
        .submit("/", "checkout", &[("tier", "quick"), ("query", " \r\n")])
        .await
        .is(400)
        .says("Type your question");
    assert_eq!(
        (
            shop.stripe().all("checkout.session").len(),
            shop.count("orders").await
        ),
        (0, 0)
    );
    shop.close().await;
}

#[tokio::test]
async fn questions_reach_the_model_exactly_wherever_the_cuts_fall() {
    let shop = TestShop::open().await;
    for length in [489, 490, 491, 980, 981, 20_000] {
        for pattern in ["🌱漢é", "a b\n"] {
            let question: String = pattern
                .chars()
                .cycle()
                .take(length - 1)
                .chain(['?'])
                .collect();
            let session = shop.buys("quick", &question).await;
            assert!(
                shop.model().calls().pop().unwrap().turns == [("user".to_owned(), question)],
                "{length} of {pattern:?}"
            );
            assert_eq!(shop.result(&session).await["status"], "ready");
        }
    }
    assert_eq!(
        shop.result(&shop.buys("quick", "").await).await["verdict"],
        "NULL"
    );
    shop.close().await;
}

#[tokio::test]
async fn the_text_is_kept_when_stripe_is_down_and_when_the_buyer_comes_back() {
    let shop = TestShop::open().await;
    let (visitor, question) = (
        shop.visitor(),
        "</textarea><script>alert(1)</script> & more",
    );
    let fields = [("tier", "full"), ("query", question)];
    shop.fail(down(Service::Stripe));
    visitor
        .submit("/", "checkout", &fields)
        .await
        .is(502)
        .says("could not reach Stripe")
        .says(question)
        .lacks("<script>alert");
    assert_eq!(shop.count("orders").await, 0);
    shop.heal();
    let session = visitor.submit("/", "checkout", &fields).await.session();
    let back = text(&shop.stripe().get(&session)["cancel_url"]);
    assert_eq!(
        visitor
            .get(&back)
            .await
            .says("Nothing was charged")
            .says(question)
            .lacks("<script>alert")
            .header("cache-control"),
        "no-store"
    );
    shop.close().await;
}

#[tokio::test]
async fn referral_codes_work_in_any_case_and_say_why_when_they_do_not() {
    let shop = TestShop::open().await;
    shop.stripe()
        .add_promotion("FREE", Some(100.0), None, Some(1));
    shop.stripe().add_promotion("MOST", Some(60.0), None, None);
    let order = async |tier, code| {
        shop.visitor()
            .post(
                "/api/checkout",
                json!({ "tier": tier, "query": QUESTION, "referral_code": code }),
            )
            .await
    };
    order("quick", "nope")
        .await
        .is(400)
        .says("not one that we know");
    order("quick", "most")
        .await
        .is(400)
        .says("would leave CAD 0.40");
    for (code, total) in [(" most ", 200), ("free", 0)] {
        let session = text(&order("full", code).await.is(200).json()["session_id"]);
        shop.stripe().pay(&session, BUYER);
        shop.settle().await;
        assert_eq!(
            (
                &shop.stripe().get(&session)["amount_total"],
                &shop.result(&session).await["status"]
            ),
            (&json!(total), &json!("ready"))
        );
    }
    order("full", "FREE").await.is(400).says("used up");
    shop.close().await;
}

#[tokio::test]
async fn a_payment_link_order_is_served_like_any_other() {
    let shop = TestShop::open().await;
    let session = shop.stripe().buy_through_link(
        json!({ "tier": "full" }),
        Some(QUESTION),
        500,
        "cad",
        BUYER,
    );
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .is(200)
        .says("Waiting for your payment");
    assert_eq!(
        (shop.count("orders").await, shop.model().calls().len()),
        (0, 0),
        "opening the page must fulfil nothing"
    );
    shop.settle().await;
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .says(QUESTION)
        .says("The case against");
    assert_eq!(shop.subjects(BUYER), ["Your Full Breakdown is ready"]);
    shop.close().await;
}

#[tokio::test]
async fn a_paid_order_that_is_not_what_we_sell_opens_a_review_instead() {
    let shop = TestShop::open().await;
    let link = |metadata, cents, currency| {
        shop.stripe()
            .buy_through_link(metadata, Some(QUESTION), cents, currency, BUYER)
    };
    let lost_chunk = shop.pays_for("quick", &"word ".repeat(300)).await;
    shop.stripe().edit(&lost_chunk, |session| {
        drop(session["metadata"].as_object_mut().unwrap().remove("q1"))
    });
    let orders = [
        link(json!({ "tier": "strategy" }), 100, "cad"),
        link(json!({ "tier": "quick" }), 100, "usd"),
        link(json!({ "tier": "gold" }), 100, "cad"),
        lost_chunk,
    ];
    shop.settle().await;
    for session in &orders {
        assert_eq!(shop.result(session).await, json!({ "status": "failed" }));
    }
    assert_eq!(
        shop.open_reviews().await,
        [
            "damaged_metadata",
            "damaged_metadata",
            "wrong_amount",
            "wrong_amount"
        ]
    );
    assert_eq!(
        (
            shop.model().calls().len(),
            shop.subjects(BUYER).len(),
            shop.subjects(OWNER).len()
        ),
        (0, 4, 4)
    );
    shop.close().await;
}

#[tokio::test]
async fn tax_is_no_mismatch() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true")]).await;
    let session = shop.buys("full", QUESTION).await;
    assert!(shop.stripe().get(&session)["amount_total"].as_i64() > Some(500));
    assert_eq!(shop.result(&session).await["status"], "ready");
    shop.close().await;
}

#[tokio::test]
async fn nothing_is_written_until_a_bank_debit_arrives() {
    let shop = TestShop::open().await;
    let [arrives, bounces, expires] = [
        shop.checkout("quick", QUESTION).await,
        shop.checkout("quick", QUESTION).await,
        shop.checkout("quick", QUESTION).await,
    ];
    shop.stripe().pay_later(&arrives, BUYER);
    shop.stripe().pay_later(&bounces, BUYER);
    shop.settle().await;
    assert_eq!(
        (
            &shop.result(&arrives).await["status"],
            shop.model().calls().len()
        ),
        (&json!("awaiting_payment"), 0)
    );
    shop.stripe().settle(&arrives, true);
    shop.stripe().settle(&bounces, false);
    shop.pass(2 * DAY).await;
    assert_eq!(
        (
            &shop.result(&arrives).await["status"],
            shop.subjects(BUYER).len()
        ),
        (&json!("ready"), 1)
    );
    shop.visitor()
        .get(&format!("/result/{bounces}"))
        .await
        .says("The payment failed");
    shop.visitor()
        .get(&format!("/result/{expires}"))
        .await
        .says("This order expired");
    shop.close().await;
}

#[tokio::test]
async fn a_product_that_is_switched_off_is_not_sold_but_is_still_served() {
    let shop = TestShop::with(&[("PRODUCTS", "Chat")]).await;
    shop.visitor()
        .post(
            "/api/checkout",
            json!({ "tier": "quick", "query": QUESTION }),
        )
        .await
        .is(404);
    shop.visitor()
        .post("/api/executions", json!({ "tier": "standard" }))
        .await
        .is(404);
    shop.site(BUYER).await.sync(event(1)).await.is(404);
    shop.visitor()
        .get("/")
        .await
        .says("Sisters chat")
        .lacks("Quick Take")
        .lacks("/certify");
    let session = shop.stripe().buy_through_link(
        json!({ "tier": "quick" }),
        Some(QUESTION),
        100,
        "cad",
        BUYER,
    );
    shop.settle().await;
    assert_eq!(shop.result(&session).await["status"], "ready");
    shop.close().await;
}
