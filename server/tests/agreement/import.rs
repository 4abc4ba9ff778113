use aether_sandbox::{Options, Sandbox};

use super::*;

/// A Stripe account with some months behind it, and a shop that is installed today.
async fn installed_after(history: impl FnOnce(&Sandbox)) -> TestShop {
    let sandbox = Sandbox::start(Options::default()).await.unwrap();
    let now = aether_core::values::clock::Clock::system().now();
    sandbox.freeze_at((now - 100 * DAY).0);
    history(&sandbox);
    sandbox.advance(100 * DAY - HOUR);
    sandbox.stripe().take_events();
    sandbox.advance(HOUR);
    TestShop::around(sandbox, &[("STRIPE_SECRET_KEY", "sk_test_sandbox")]).await
}

#[tokio::test]
async fn earlier_subscribers_are_brought_in_once_and_in_silence() {
    let mut unplaced = Vec::new();
    let shop = installed_after(|sandbox| {
        let stripe = sandbox.stripe();
        let intent = |id: &str| stripe.payment_intent_of(&text(&stripe.get(id)["latest_invoice"]));
        let loyal = stripe.subscribe(Some("Loyal@Example.com"), PRO_MONTHLY);
        stripe.dispute(&intent(&loyal), "lost");
        let left = stripe.subscribe(Some("left@example.com"), PRO_YEARLY);
        let paid = stripe.get(&intent(&left))["amount"].as_i64().unwrap();
        stripe.refund_in_dashboard(&intent(&left), paid);
        stripe.cancel_now(&left);
        stripe.cancel_in_portal(&stripe.subscribe(Some("leaving@example.com"), PRO_YEARLY));
        let other_product = stripe.add_price(900, "month", None);
        unplaced.push(stripe.subscribe(Some("other@example.com"), &other_product));
        unplaced.push(stripe.subscribe(None, PRO_YEARLY));
        stripe.buy_through_link(json!({"tier": "quick"}), Some(QUESTION), 100, "cad", BUYER);
    })
    .await;
    let books = shop.command(&["books", "--stripe"]).await;
    books.exits(1, "aether stripe import");

    let (rows, dry_run) = (shop.dump().await, ["stripe", "import", "--dry-run"]);
    let tried = shop.command(&dry_run).await;
    tried.exits(0, "Would import 3 subscriptions");
    assert_eq!(shop.dump().await, rows);
    for words in ["Imported 3 subscriptions", "Imported 0 subscriptions"] {
        let ran = shop.command(&["stripe", "import"]).await;
        ran.exits(0, words);
        assert!(unplaced.iter().all(|id| ran.out.contains(id)) && !ran.out.contains('@'));
        shop.settle().await;
    }
    shop.pass(DAY).await;
    for (address, access) in [
        ("loyal@example.com", "pro active"),
        ("left@example.com", "supporter lapsed"),
        ("leaving@example.com", "pro ending"),
    ] {
        assert_eq!(shop.access(address).await, access);
        assert_eq!(shop.subjects(address), [""; 0]);
    }
    let long_ago = (shop.core.now() - 99 * DAY).0;
    let first_payments = format!("payments WHERE paid_at < {long_ago}");
    assert_eq!(shop.count(&first_payments).await, 3);
    assert_eq!(shop.count("payments").await, 6);
    assert_eq!(
        (shop.count("refunds").await, shop.count("disputes").await),
        (1, 1)
    );
    assert_eq!(
        (shop.count("accounts").await, shop.count("orders").await),
        (3, 0)
    );
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn somebody_who_subscribed_before_the_shop_is_not_sold_a_second_subscription() {
    let shop = installed_after(|sandbox| {
        let stripe = sandbox.stripe();
        stripe.subscribe(Some("Buyer@example.com"), PRO_YEARLY);
    })
    .await;
    let customer = shop.customer(BUYER).await;
    let answer = customer.submit("/pricing", "subscribe", &[("offer", "member")]);
    answer.await.says("You subscribe already");
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    assert_eq!(shop.subjects(BUYER), [""; 0]);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn two_earlier_subscriptions_of_one_address_are_left_to_the_owner() {
    let mut both = Vec::new();
    let shop = installed_after(|sandbox| {
        both.extend([PRO_YEARLY; 2].map(|price| sandbox.stripe().subscribe(Some(BUYER), price)));
    })
    .await;
    let ran = shop.command(&["stripe", "import"]).await;
    ran.exits(0, "Both are billed");
    shop.pass(2 * DAY).await;
    assert!(both.iter().all(|id| field(&shop, id, "status") == "active"));
    let title = "An account has several subscriptions from before the shop";
    assert_eq!(alerts_about(&shop, title).len(), 1);
    shop.close_in_agreement().await;
}
