use super::*;

const WARNING: &str = "We are having trouble just now";
const REAL: (&str, &str) = ("STRIPE_SECRET_KEY", "sk_test_sandbox");

#[tokio::test]
async fn a_refused_key_alerts_at_once_shows_everywhere_and_loses_no_order() {
    let shop = TestShop::with(&[("METRICS_TOKEN", "token")]).await;
    let (owner, session) = (shop.owner().await, shop.pays_for("quick", QUESTION).await);
    shop.fail(Fault::always(Service::Stripe, Failure::Status(401)));
    shop.settle().await;
    let title = "Stripe refuses the shop's key";
    is_told_once(&shop, title, "STRIPE_SECRET_KEY");
    minutes(&shop, 5).await;
    is_told_once(&shop, title, "STRIPE_SECRET_KEY");
    owner.get("/admin/orders").await.says(title);
    shop.visitor().get("/").await.says(WARNING);
    shop.visitor().get("/readyz").await.is(200);
    let metrics = shop.caller("token").get("/metrics").await.body;
    assert!(metrics.contains(r#"aether_condition{name="stripe_refuses_key"} 1"#));

    shop.heal();
    minutes(&shop, 6).await;
    is_told_of_recovery(&shop, title);
    assert_eq!(shop.result(&session).await["status"], "ready");
    shop.visitor().get("/").await.lacks(WARNING);
    owner.get("/admin").await.lacks(title);
    shop.close().await;
}

#[tokio::test]
async fn an_outage_is_one_alert_across_a_restart_and_a_hiccup_is_none() {
    let mut shop = TestShop::with(&[REAL]).await;
    shop.pays_for("quick", QUESTION).await;
    shop.fail(down(Service::Stripe));
    minutes(&shop, 1).await;
    shop.heal();
    minutes(&shop, 4).await;
    assert_eq!(shop.subjects(OWNER), [""; 0]);

    shop.pays_for("quick", QUESTION).await;
    shop.fail(down(Service::Stripe));
    minutes(&shop, 4).await;
    let title = "Stripe cannot be reached";
    is_told_once(&shop, title, "status page");
    shop.restart_with(&[]).await;
    minutes(&shop, 4).await;
    is_told_once(&shop, title, "status page");
    shop.heal();
    let doctor = shop.command(&["doctor"]).await;
    doctor.exits(
        1,
        "Stripe cannot be reached, as the running shop last saw it",
    );
    minutes(&shop, 10).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

async fn deliver_badly_signed(shop: &TestShop, event: &Value) {
    let signature = shop.stripe().signature(b"another body");
    let request = shop.http.post(format!("{}/api/stripe-webhook", shop.url));
    let request = request.header("stripe-signature", signature);
    Answer::to(request.body(event.to_string())).await.is(400);
    shop.work().await;
}

#[tokio::test]
async fn a_bad_signature_alerts_only_when_the_event_is_really_stripes() {
    let shop = TestShop::open().await;
    shop.pays_for("quick", QUESTION).await;
    let heard = shop.stripe().take_events();
    for event in &heard {
        shop.deliver(event).await.is(200);
    }
    shop.settle().await;
    let mut made_up = heard[0].clone();
    made_up["id"] = json!("evt_made_up");
    for event in [&made_up, &heard[0]] {
        deliver_badly_signed(&shop, event).await;
        minutes(&shop, 10).await;
    }
    assert_eq!(shop.subjects(OWNER), [""; 0]);

    shop.pays_for("quick", QUESTION).await;
    for event in shop.stripe().take_events() {
        deliver_badly_signed(&shop, &event).await;
    }
    minutes(&shop, 12).await;
    let title = "Stripe's webhooks are refused";
    is_told_once(&shop, title, "STRIPE_WEBHOOK_SECRET");
    assert_eq!(shop.count("orders WHERE status = 'ready'").await, 2);
    shop.buys("quick", QUESTION).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
async fn events_that_only_catching_up_finds_mean_that_webhooks_have_stopped() {
    let shop = TestShop::open().await;
    minutes(&shop, 1).await;
    let session = shop.pays_for("quick", QUESTION).await;
    shop.stripe().take_events();
    minutes(&shop, 10).await;
    let title = "Stripe's webhooks have stopped";
    is_told_once(&shop, title, "aether stripe setup");
    assert_eq!(shop.result(&session).await["status"], "ready");
    shop.buys("quick", QUESTION).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
async fn a_model_that_is_down_is_one_alert_though_an_order_waits_for_it() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Model));
    let session = shop.buys("quick", QUESTION).await;
    let title = "A model is not answering";
    for wait in [5, 7] {
        minutes(&shop, wait).await;
        is_told_once(&shop, title, "MODEL_FALLBACK");
    }
    shop.visitor().get("/").await.says(WARNING);
    shop.heal();
    minutes(&shop, 10).await;
    is_told_of_recovery(&shop, title);
    assert_eq!(shop.result(&session).await["status"], "ready");
    shop.close().await;
}

#[tokio::test]
async fn a_model_that_dies_in_an_idle_shop_is_noticed() {
    let shop = TestShop::with(&OPENAI).await;
    minutes(&shop, 2).await;
    shop.fail(Fault::always(Service::Model, Failure::Status(502)));
    minutes(&shop, 5).await;
    let title = "A model is not answering";
    is_told_once(&shop, title, "aether doctor");
    shop.heal();
    minutes(&shop, 1).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}
