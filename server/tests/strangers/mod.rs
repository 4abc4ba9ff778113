//! What somebody with no account can make the shop store, send or pay for.

mod cookies;
mod parsers;
mod sign_in;

use crate::harness::*;

#[tokio::test]
async fn a_referral_code_has_a_limit_and_a_padded_tier_is_not_stored() {
    let shop = TestShop::open().await;
    let spaces = " ".repeat(400_000);
    let padded_code = json!({"tier": "quick", "query": QUESTION, "referral_code": spaces});
    let refused = shop.visitor().post("/api/checkout", padded_code).await;
    refused.is(400).says("the limit is 100");
    assert_eq!(shop.count("orders").await, 0);
    shop.checkout(&format!("quick{spaces}"), QUESTION).await;
    assert!(shop.one("SELECT sealed_draft FROM orders").await.len() < 500);
    shop.close().await;
}

#[tokio::test]
async fn a_network_may_leave_a_hundred_checkouts_unpaid() {
    let shop = TestShop::open().await;
    let stranger = shop.visitor();
    let order = async |code: &str| {
        let order = json!({"tier": "quick", "query": QUESTION, "referral_code": code});
        stranger.post("/api/checkout", order).await
    };
    let execution = || stranger.post("/api/executions", json!({"tier": "standard"}));
    let first = text(&order("").await.json()["session_id"]);
    order("GUESS").await.is(400);
    shop.fail(Fault::once(Service::Stripe, Failure::Status(503)));
    assert!(order("").await.status >= 500);
    execution().await.is(200);
    let answers = join_all((0..100).map(|_| order(""))).await;
    assert_eq!(answers.iter().filter(|it| it.status == 200).count(), 97);

    let asked = shop.stripe().requests().len();
    order("GUESS").await.is(429).says("100 orders");
    execution().await.is(429);
    assert_eq!(shop.stripe().requests().len(), asked);
    shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&first, BUYER);
    shop.settle().await;
    order("").await.is(200);
    order("").await.is(429);
    shop.advance(DAY + HOUR);
    order("").await.is(200);
    shop.close().await;
}

#[tokio::test]
async fn a_network_can_make_the_shop_ask_stripe_about_only_so_many_unknown_orders() {
    let shop = TestShop::open().await;
    let stranger = shop.visitor();
    let mut last = 0;
    for number in 0..130 {
        last = stranger
            .get(&format!("/api/result/cs_{number}"))
            .await
            .status;
    }
    assert_eq!(last, 429);
    let known = shop.checkout("quick", QUESTION).await;
    stranger.get(&format!("/result/{known}")).await.is(200);
    shop.close().await;
}

#[tokio::test]
async fn a_browsers_write_from_another_site_is_refused_with_or_without_a_cookie() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let site = shop.site(&member.email).await;
    for (name, value) in [
        ("origin", "https://elsewhere.example"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
    ] {
        let visitor = shop.visitor().with(name, value);
        visitor.say(QUESTION).await.is(403).says("another site");
        let order = json!({"tier": "quick", "query": QUESTION});
        visitor.post("/api/checkout", order).await.is(403);
        let execution = json!({"tier": "standard"});
        visitor.post("/api/executions", execution).await.is(403);
        site.with(name, value).say(QUESTION).await.is(200);
        site.with(name, value).sync(event(0)).await.is(200);
    }
    assert_eq!(shop.count("orders").await, 0);
    shop.close().await;
}
