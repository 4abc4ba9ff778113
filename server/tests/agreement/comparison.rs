use super::*;

const DIFFER: &str = "The books differ from Stripe's";

/// One of each thing that is compared, and another product's beside it.
async fn trade(shop: &TestShop) -> [String; 2] {
    let stripe = shop.stripe();
    let orders = [
        shop.buys("full", QUESTION).await,
        shop.buys("quick", QUESTION).await,
    ];
    let member = shop.subscriber("member@example.com", "member").await;
    stripe.refund_in_dashboard(&latest_intent(shop, &member.subscription), 100);
    let intent = stripe.payment_intent_of(&orders[1]);
    stripe.dispute(&intent, "warning_needs_response");
    let foreign = stripe.buy_through_link(json!({}), None, 4_200, "cad", "x@example.com");
    stripe.refund_in_dashboard(&stripe.payment_intent_of(&foreign), 200);
    stripe.dispute(&stripe.payment_intent_of(&foreign), "needs_response");
    shop.settle().await;
    orders
}

#[tokio::test]
async fn the_command_names_each_planted_difference_and_changes_nothing() {
    let shop = TestShop::for_processes(&[]).await;
    let orders = trade(&shop).await;
    let command = ["books", "--stripe"];
    shop.command(&command).await.exits(0, "agree with Stripe");
    for (damage, repair, words) in [
        (
            "UPDATE payments SET total = 600 WHERE total = 500 AND purchase = 'verdict'",
            "UPDATE payments SET total = 500 WHERE total = 600",
            "the amount is CAD 6.00 here and CAD 5.00 at Stripe",
        ),
        (
            "UPDATE payments SET invoice_id = 'x' || invoice_id",
            "UPDATE payments SET invoice_id = SUBSTR(invoice_id, 2)",
            "the payment of CAD 5.00 for invoice in_",
        ),
        (
            "UPDATE subscriptions SET id = 'x' || id",
            "UPDATE subscriptions SET id = SUBSTR(id, 2)",
            "is here and not at Stripe",
        ),
        (
            "UPDATE subscriptions SET tier = 'pro'",
            "UPDATE subscriptions SET tier = 'member'",
            "the tier is pro here and member at Stripe",
        ),
        (
            "UPDATE subscriptions SET status = 'canceled'",
            "UPDATE subscriptions SET status = 'active'",
            "the status is canceled here and active at Stripe",
        ),
        (
            "UPDATE refunds SET status = 'failed'",
            "UPDATE refunds SET status = 'succeeded'",
            "the status is failed here and succeeded at Stripe",
        ),
        (
            "UPDATE refunds SET stripe_id = 'x' || stripe_id",
            "UPDATE refunds SET stripe_id = SUBSTR(stripe_id, 2)",
            "is at Stripe and not here",
        ),
        (
            "UPDATE disputes SET status = 'won'",
            "UPDATE disputes SET status = 'warning_needs_response'",
            "the status is won here and warning_needs_response at Stripe",
        ),
    ] {
        shop.run(damage).await;
        let (rows, asked) = (shop.dump().await, shop.stripe().requests().len());
        let ran = shop.command(&command).await;
        ran.exits(1, words);
        for secret in [BUYER, "Sundays", &orders[0], &orders[1]] {
            assert!(!format!("{}{}", ran.out, ran.err).contains(secret));
        }
        assert_eq!(shop.dump().await, rows);
        let requests = shop.stripe().requests();
        assert!(requests[asked..].iter().all(|it| it.method == "GET"));
        shop.run(repair).await;
    }
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn every_page_is_read() {
    let shop = TestShop::open().await;
    for number in 0..105 {
        let address = format!("{number}@example.com");
        let quick = json!({"tier": "quick"});
        shop.stripe()
            .buy_through_link(quick, Some(QUESTION), 100, "cad", &address);
        shop.stripe().subscribe(Some(&address), PRO_MONTHLY);
    }
    assert_eq!(shop.differences().await.len(), 210);
    shop.stripe().take_events();
    shop.close().await;
}

#[tokio::test]
async fn the_sweep_mends_what_no_event_ever_told() {
    let shop = TestShop::open().await;
    let stripe = shop.stripe();
    let leaver = shop.subscriber("leaver@example.com", PRO_YEARLY).await;
    let seats = shop.subscriber("seats@example.com", PRO_YEARLY).await;
    let [paid, refunded] = [
        shop.pays_for("quick", QUESTION).await,
        shop.pays_for("quick", QUESTION).await,
    ];
    let standard = json!({"tier": "standard"});
    let execution = shop.visitor().post("/api/executions", standard).await;
    let execution = text(&execution.json()["session_id"]);
    stripe.pay(&execution, "lawyer@example.com");
    refund_in_full(&shop, &stripe.payment_intent_of(&refunded));
    refund_in_full(&shop, &latest_intent(&shop, &leaver.subscription));
    stripe.cancel_now(&leaver.subscription);
    stripe.set_quantity(&seats.subscription, 2);
    let brief = stripe.subscribe(Some("brief@example.com"), PRO_YEARLY);
    stripe.cancel_now(&brief);
    shop.lose_events();
    assert!(shop.differences().await.len() >= 7);

    shop.settle().await;
    assert_eq!(shop.result(&paid).await["status"], "ready");
    assert_eq!(shop.result(&refunded).await["status"], "failed");
    assert_eq!(shop.subjects(BUYER), ["Your Quick Take is ready"]);
    assert!(shop.subjects("lawyer@example.com")[0].starts_with("Upload your bundle"));
    assert_eq!(shop.access(&leaver.email).await, "supporter lapsed");
    assert_eq!(shop.access("brief@example.com").await, "pro ending");
    assert_eq!(shop.subjects(OWNER), [""; 0]);
    let overview = shop.owner().await.get("/admin").await;
    overview.says("last agreed with Stripe's on 12 February 2027");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn what_cannot_be_mended_is_one_alert_until_it_is() {
    let shop = TestShop::open().await;
    let number = shop.number_of(&shop.buys("full", QUESTION).await).await;
    shop.pass(DAY).await;
    shop.run("UPDATE payments SET total = 400").await;
    for days in [1, 1, 60, 1] {
        shop.pass(days * DAY).await;
    }
    assert_eq!(shop.subjects(OWNER), [DIFFER]);
    assert!(alerts_about(&shop, DIFFER)[0].contains(&number));
    let owner = shop.owner().await;
    owner.get("/admin").await.says(DIFFER);
    let books = owner.get("/admin/books").await;
    books.says("on 13 January 2027").says("CAD 4.00 here");

    shop.run("UPDATE payments SET total = 500").await;
    owner.submit_on(&books, "admin/books/compare", &[]).await;
    shop.settle().await;
    assert_eq!(shop.subjects(OWNER)[1..], [format!("Mended: {DIFFER}")]);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_quiet_day_costs_a_few_reads_however_many_subscribe() {
    let shop = TestShop::open().await;
    for number in 0..30 {
        let address = format!("{number}@example.com");
        shop.stripe().subscribe_as(&Plan {
            percent_off: Some(10.0),
            ..plan(&address, PRO_YEARLY)
        });
    }
    shop.buys("quick", QUESTION).await;
    shop.pass_to("2027-01-14T00:00:00Z").await;
    let before = shop.stripe().requests().len();
    for _ in 0..144 {
        shop.pass(10 * MINUTE).await;
    }
    let requests = shop.stripe().requests();
    let reads = |path: &str| {
        let to_path = requests[before..].iter().filter(|it| it.path == path);
        to_path.count()
    };
    assert_eq!((reads("/v1/events"), reads("/v1/prices")), (168, 24));
    assert_eq!(reads("/v1/balance_transactions"), 24 + 1);
    assert_eq!(requests.len() - before, 168 + 24 + 25 + 5);
    shop.close().await;
}

#[tokio::test]
async fn an_event_that_an_endpoint_does_not_send_is_read_within_the_hour() {
    let shop = TestShop::open().await;
    let pro = shop.subscriber(BUYER, PRO_YEARLY).await;
    shop.stripe().cancel_now(&pro.subscription);
    shop.pass(5 * MINUTE).await;
    let invoice = field(&shop, &pro.subscription, "latest_invoice");
    let total = shop.stripe().get(&invoice)["total"].as_i64().unwrap();
    shop.stripe().credit_note(&invoice, total, false);
    shop.stripe().take_events();
    for _ in 0..6 {
        shop.pass(10 * MINUTE).await;
    }
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.close_in_agreement().await;
}
