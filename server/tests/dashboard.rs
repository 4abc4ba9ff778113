mod money;

use aether_core::{values::money::Money, worker};
use tokio_util::sync::CancellationToken;

use crate::harness::*;

fn sum(objects: Vec<Value>, amount: impl Fn(&Value) -> Option<i64>) -> i64 {
    objects.iter().filter_map(amount).sum()
}

#[tokio::test]
async fn each_figure_equals_a_sum_made_another_way() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true")]).await;
    shop.buys("strategy", QUESTION).await;
    shop.pass(8 * DAY).await;
    let (refunded, _) = (shop.buys("full", "Well?").await, shop.execution().await);
    shop.stripe().refund_in_dashboard(
        &shop.stripe().payment_intent_of(&refunded),
        shop.stripe().get(&refunded)["amount_total"]
            .as_i64()
            .unwrap(),
    );
    shop.fail(Fault::once(Service::Model, Failure::Status(500)));
    shop.model()
        .script(Reply::Patch(json!({ "verdict": "AMBER" })));
    shop.buys("quick", QUESTION).await;
    shop.pass(3 * SECOND).await;
    for address in [
        "a@example.com",
        "b@example.com",
        "c@example.com",
        "d@example.com",
    ] {
        shop.customer(address).await.say(QUESTION).await.is(200);
    }
    let member = shop.subscriber("a@example.com", "member").await;
    shop.subscriber("never.tried@example.com", PRO_YEARLY).await;
    let owner = shop.owner().await;
    let week = owner.get("/admin?days=7").await;
    week.says("Revenue CAD 206.00 EUR 500.00")
        .says("lost disputes Before: CAD 25.00")
        .says("Monthly recurring CAD 21.66 as of now Before: CAD 0.00")
        .says("Trial conversion 25% 1 of 4 trials");
    week.says("Delivery time 1.5 s")
        .says("GREEN 0 AMBER 1 RED 0 NULL 1");
    owner.get("/admin?days=30").await.says("Revenue CAD 231.00");
    shop.fails_to_renew(&member.subscription).await;
    shop.owner()
        .await
        .get("/admin")
        .await
        .says("1 subscriber is in grace")
        .says("Monthly recurring CAD 16.66");
    shop.stripe().pay_open_invoices(&member.subscription);
    shop.settle().await;
    shop.owner()
        .await
        .get("/admin")
        .await
        .says("Recovered payments 1 against 1 failed")
        .says("Monthly recurring CAD 21.66");
    shop.close().await;
}

#[tokio::test]
async fn tokens_and_usage_figures_are_those_that_were_used() {
    let shop = TestShop::open().await;
    shop.model().script(Reply::Text("x".repeat(400)));
    let site = shop.site(BUYER).await;
    site.say(QUESTION).await.is(200);
    shop.set_quota(BUYER, 4, true).await;
    site.sync_many(0..11).await.is(200);
    let owner = shop.owner().await;
    let calls = [shop.model().care_checks(), shop.model().calls()].concat();
    let read: usize = calls.iter().map(|call| call.prompt_tokens()).sum();
    let tokens = read + r#"{"concern":"none"}"#.len().div_ceil(4) + 100;
    owner
        .get("/admin")
        .await
        .says(&format!("Model tokens {tokens} "));
    let usage = owner.get("/admin/usage").await;
    usage
        .says("Events accepted 8")
        .says("Quota refusals 3")
        .says("Rate-limited requests 0")
        .says("Free chat exchanges 1");
    usage.says(&format!("{BUYER} Free 200% 8 4 4 0 0 3 0"));
    shop.close().await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sample_trade_fills_every_page_and_its_revenue_is_stripes() {
    let sandbox = aether_sandbox::Sandbox::start(aether_sandbox::Options {
        auto_deliver: true,
        ..Default::default()
    })
    .await
    .unwrap();
    let (shop, stop) = (
        TestShop::around(sandbox, &[]).await,
        CancellationToken::new(),
    );
    shop.send_webhooks_to(&format!("{}/api/stripe-webhook", shop.url));
    // The schedule is booked, and the job that reads the prices still waits for a worker when the
    // trade is asked for.
    worker::drain(&shop.core).await.unwrap();
    worker::start_up(&shop.core).await.unwrap();
    let late = worker::run(shop.core.clone(), stop.clone());
    let workers = tokio::spawn(async {
        tokio::time::sleep(std::time::Duration::from_millis(500)).await;
        late.await;
    });
    shop.visitor()
        .post("/sandbox/sample", json!({}))
        .await
        .is(303);
    stop.cancel();
    workers.await.unwrap();
    assert!(
        shop.core
            .now()
            .0
            .abs_diff(aether_core::values::clock::Clock::system().now().0)
            < 1_000
    );

    let (owner, stripe) = (shop.owner().await, shop.stripe());
    let taken = sum(stripe.all("charge"), |charge| {
        charge["amount"]
            .as_i64()
            .filter(|_| charge["paid"] == true && charge["currency"] == "cad")
    });
    let revenue = Money::cad(taken - sum(stripe.all("refund"), |refund| refund["amount"].as_i64()));
    let overview = owner.get("/admin?days=365").await;
    overview
        .says(&format!("Revenue {revenue} EUR 1,500.00"))
        .says("refund reviews are open")
        .says("dispute needs")
        .says("in grace")
        .says("awaits approval");
    owner
        .get("/admin/grace")
        .await
        .lacks("Nobody is here")
        .lacks("No cancellation");
    let (mut page, mut listed) = (owner.get("/admin/orders").await, 0);
    loop {
        listed += page.body.matches("href=\"/admin/orders/").count() as i64;
        let Some((before, _)) = page.body.split_once("\">Next page") else {
            break;
        };
        page = owner
            .get(&before.rsplit('"').next().unwrap().replace("&amp;", "&"))
            .await;
    }
    let exported = owner.get("/admin/export/orders").await.body.lines().count() as i64 - 1;
    assert!(
        listed > 100 && [listed, exported] == [shop.count("payments").await; 2],
        "{listed} {exported}"
    );
    shop.close().await;
}
