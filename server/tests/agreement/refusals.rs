use super::*;

const REFUSED: &str = "Stripe refuses to open a checkout";

#[tokio::test]
async fn everything_sells_on_an_account_that_has_managed_payments_on() {
    let shop = TestShop::for_processes(&[]).await;
    shop.stripe().set_managed_payments(true);
    shop.buys("quick", QUESTION).await;
    shop.execution().await;
    shop.checkout("full", QUESTION).await;
    let setup = shop.command(&["stripe", "setup"]).await;
    setup.exits(0, "created Payment Link");
    shop.close().await;
}

#[tokio::test]
async fn a_refused_checkout_tells_the_owner_why_and_does_not_blame_the_code() {
    let shop = TestShop::open().await;
    shop.stripe()
        .add_promotion("FRIEND", Some(10.0), None, None);
    let refusal = Fault::always(Service::Stripe, Failure::Status(400));
    shop.fail(refusal.on("POST /v1/checkout/sessions"));
    for _ in 0..3 {
        let order = json!({"tier": "full", "query": QUESTION, "referral_code": "friend"});
        let answer = shop.visitor().post("/api/checkout", order).await;
        assert!(answer.status >= 500);
        answer.says("nothing was charged").lacks("referral");
    }
    shop.settle().await;
    assert_eq!(shop.subjects(OWNER), [REFUSED]);
    assert!(alerts_about(&shop, REFUSED)[0].contains("Request-Id req_"));
    let overview = shop.owner().await.get("/admin").await;
    overview.says(REFUSED).says("Request-Id req_");

    shop.heal();
    shop.checkout("full", QUESTION).await;
    shop.settle().await;
    assert_eq!(shop.subjects(OWNER)[1..], [format!("Mended: {REFUSED}")]);
    shop.close().await;
}

#[tokio::test]
async fn doctor_makes_and_expires_a_checkout_and_accepts_the_releases_endpoint() {
    let shop = TestShop::for_processes(&[]).await;
    shop.command(&["stripe", "setup"]).await.exits(0, "");
    let endpoint = text(&shop.stripe().all("webhook_endpoint")[0]["id"]);
    let events = || shop.stripe().get(&endpoint)["enabled_events"].take();
    let all = events();
    shop.stripe().edit(&endpoint, |endpoint| {
        let names = endpoint["enabled_events"].as_array_mut().unwrap();
        names.truncate(20);
    });
    let well = shop.command(&["doctor"]).await.out;
    assert!(well.contains("ok    Stripe checkout") && well.contains("ok    Stripe webhook"));
    assert_eq!(
        shop.stripe().all("checkout.session")[0]["status"],
        "expired"
    );
    shop.command(&["stripe", "setup"])
        .await
        .exits(0, "corrected");
    assert_eq!(events(), all);

    let refusal = Fault::always(Service::Stripe, Failure::Status(400));
    shop.fail(refusal.on("POST /v1/checkout/sessions"));
    let ill = shop.command(&["doctor"]).await;
    ill.exits(1, "FAIL  Stripe checkout").exits(1, "Request-Id");
    shop.close().await;
}
