use std::{fs::OpenOptions, io::Write};

use aether_sandbox::{Failure, Fault, Options, Service};
use serde_json::json;

use crate::harness::{BUYER, DAY, Harness, ORDER, id, send};

#[tokio::test]
async fn a_discount_comes_off_before_tax() {
    let sandbox = Harness::new().await;
    let code = id(&sandbox
        .get("promotion_codes?code=welcome20&active=true")
        .await["data"][0]);
    let order = sandbox
        .order(&format!(
            "discounts[0][promotion_code]={code}&automatic_tax[enabled]=true"
        ))
        .await;
    sandbox.stripe().pay(&order, BUYER);

    let found = sandbox
        .get(&format!(
            "checkout/sessions?customer_details[email]={BUYER}&expand[]=data.payment_intent"
        ))
        .await;
    assert_eq!(found["data"][0]["amount_subtotal"], 500);
    assert_eq!(found["data"][0]["payment_intent"]["amount_received"], 452);
    assert_eq!(
        sandbox
            .get("checkout/sessions?customer_details[email]=ADA@example.com")
            .await["data"],
        json!([])
    );
}

#[tokio::test]
async fn a_free_order_has_no_intent_and_spends_its_code() {
    let sandbox = Harness::new().await;
    let discount = format!(
        "discounts[0][promotion_code]={}",
        sandbox
            .stripe()
            .add_promotion("FREE", Some(100.0), None, Some(1))
    );
    let order = sandbox.order(&discount).await;
    sandbox.stripe().pay(&order, BUYER);
    assert_eq!(
        sandbox.stripe().get(&order)["payment_status"],
        "no_payment_required"
    );
    assert_eq!(sandbox.stripe().payment_intent_of(&order), "");
    assert_eq!(
        sandbox
            .try_post("checkout/sessions", &format!("{ORDER}&{discount}"))
            .await
            .0,
        400
    );
}

#[tokio::test]
async fn what_stripe_refuses_creates_nothing() {
    let sandbox = Harness::new().await;
    assert_eq!(
        send(sandbox.form("/v1/checkout/sessions", ORDER)).await.0,
        401
    );
    let unknown_price = "mode=payment&success_url=http://shop.test&line_items[0][quantity]=1&line_items[0][price]=nope";
    for form in [
        ORDER.replace("500", "49"),
        format!("{ORDER}&metadata[q0]={}", "é".repeat(501)),
        unknown_price.into(),
    ] {
        assert_eq!(
            sandbox.try_post("checkout/sessions", &form).await.0,
            400,
            "{form}"
        );
    }
    assert!(sandbox.stripe().all("checkout.session").is_empty());
}

#[tokio::test]
async fn a_lost_reply_is_replayed_for_a_day() {
    let sandbox = Harness::new().await;
    let create = || {
        send(
            sandbox
                .form("/v1/checkout/sessions", ORDER)
                .bearer_auth("sk")
                .header("idempotency-key", "one"),
        )
    };
    sandbox.fail(Fault::once(Service::Stripe, Failure::LoseReply).on("POST /v1/checkout"));
    assert_eq!((create().await.0, create().await.0), (500, 500));
    assert_eq!(sandbox.stripe().all("checkout.session").len(), 1);
    sandbox.advance(DAY);
    assert_eq!(create().await.0, 200);
    assert_eq!(sandbox.event_types(), ["checkout.session.expired"]);
}

#[tokio::test]
async fn refunds_stop_at_what_was_paid_and_at_a_chargeback() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let intent =
        stripe.payment_intent_of(&stripe.buy_through_link(json!({}), None, 500, "cad", BUYER));
    sandbox
        .post("refunds", &format!("payment_intent={intent}&amount=300"))
        .await;
    assert_eq!(
        sandbox
            .try_post("refunds", &format!("payment_intent={intent}&amount=201"))
            .await
            .0,
        400
    );
    stripe.dispute(&intent, "needs_response");
    assert_eq!(
        sandbox
            .try_post("refunds", &format!("payment_intent={intent}"))
            .await
            .1["error"]["code"],
        "charge_disputed"
    );
}

#[tokio::test]
async fn lists_page_from_the_newest() {
    let sandbox = Harness::new().await;
    let orders = [
        sandbox.order("").await,
        sandbox.order("").await,
        sandbox.order("").await,
    ];
    let first = sandbox.get("checkout/sessions?limit=2").await;
    assert_eq!(
        (id(&first["data"][0]), &first["has_more"]),
        (orders[2].clone(), &json!(true))
    );
    let second = sandbox
        .get(&format!(
            "checkout/sessions?limit=2&starting_after={}",
            orders[1]
        ))
        .await;
    assert_eq!(
        (id(&second["data"][0]), &second["has_more"]),
        (orders[0].clone(), &json!(false))
    );
}

#[tokio::test]
async fn state_survives_a_write_torn_by_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sandbox.jsonl");
    let options = Options {
        state_file: Some(file.clone()),
        ..Options::default()
    };
    let before = Harness::with(options.clone()).await;
    before.freeze_at(1_800_000_000_000);
    let (paid, open) = (before.order("").await, before.order("").await);
    before.stripe().pay(&paid, BUYER);
    OpenOptions::new()
        .append(true)
        .open(file)
        .unwrap()
        .write_all(b"[[\"cha")
        .unwrap();

    let after = Harness::with(options).await;
    assert_eq!(after.now_ms(), 1_800_000_000_000);
    assert_eq!(
        after.event_types(),
        [
            "charge.succeeded",
            "payment_intent.succeeded",
            "checkout.session.completed"
        ]
    );
    after.advance(DAY);
    assert_eq!(after.stripe().get(&open)["status"], "expired");
}
