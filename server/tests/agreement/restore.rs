use super::*;

const ON_SQLITE: [(&str, &str); 1] = [("DATABASE_URL", "")];

#[tokio::test]
async fn nothing_is_delivered_that_was_reversed_after_the_backup() {
    let mut shop = TestShop::with(&ON_SQLITE).await;
    shop.fail(down(Service::Model));
    let [kept, refunded, charged_back] = [
        shop.buys("quick", QUESTION).await,
        shop.buys("full", QUESTION).await,
        shop.buys("strategy", QUESTION).await,
    ];
    let backup = shop.back_up().await;
    let stripe = shop.stripe();
    let later = shop.buys("full", QUESTION).await;
    let execution = shop.execution().await;
    for session in [&refunded, &later] {
        refund_in_full(&shop, &stripe.payment_intent_of(session));
    }
    stripe.dispute(&stripe.payment_intent_of(&charged_back), "needs_response");
    shop.settle().await;

    shop.heal();
    shop.fail(down(Service::Stripe));
    shop.restore(&backup).await;
    shop.pass(HOUR).await;
    assert_eq!(shop.count("orders WHERE status = 'ready'").await, 0);
    let waiting = "The restored shop is waiting for Stripe";
    assert_eq!(alerts_about(&shop, waiting).len(), 1);
    shop.heal();
    shop.pass(MINUTE).await;
    for (session, status) in [
        (kept, "ready"),
        (refunded, "failed"),
        (charged_back, "failed"),
        (later, "failed"),
    ] {
        assert_eq!(shop.result(&session).await["status"], status);
    }
    let path = format!("/api/executions/{execution}");
    shop.visitor().get(&path).await.is(200);
    assert_eq!(shop.count("payments WHERE total = 50000").await, 1);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn nothing_is_refunded_or_invoiced_twice() {
    let mut shop = TestShop::with(&ON_SQLITE).await;
    let session = shop.buys("full", QUESTION).await;
    let (result, reason) = (format!("/result/{session}"), [("reason", "other")]);
    let buyer = shop.visitor();
    buyer.submit(&result, "result/review", &reason).await;
    let review = format!(
        "/admin/refunds/{}",
        shop.one("SELECT id FROM reviews").await
    );
    let site = shop.site("site@example.com").await;
    shop.set_quota("site@example.com", 5, true).await;
    site.sync_many(0..8).await.is(200);
    let backup = shop.back_up().await;

    let approve = async |shop: &TestShop| {
        let fields = [("amount", "2"), ("why", "Goodwill")];
        let owner = shop.owner().await;
        owner
            .submit(&review, "admin/refunds/approve", &fields)
            .await
    };
    approve(&shop).await.is(200);
    shop.pass(21 * DAY).await;
    assert_eq!(overage_invoices(&shop).len(), 1);
    shop.lose_events();

    shop.restore(&backup).await;
    shop.fail(down(Service::Stripe));
    approve(&shop).await.is(409).says("may have been refunded");
    shop.heal();
    shop.pass(MINUTE).await;
    shop.pass(DAY).await;
    assert_eq!(shop.open_reviews().await, [""; 0]);
    assert_eq!(shop.stripe().all("refund").len(), 1);
    assert_eq!(overage_invoices(&shop).len(), 1);
    shop.close_in_agreement().await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_dump_that_is_loaded_into_postgres_is_known_for_a_restore() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Model));
    let session = shop.buys("quick", QUESTION).await;
    let (url, dump) = (
        &shop.variables["DATABASE_URL"],
        shop.folder.path().join("dump"),
    );
    let new_url = database::create().await.remove("DATABASE_URL").unwrap();
    let dump = dump.to_str().unwrap();
    for [program, arguments @ ..] in [
        ["pg_dump", "-Fc", "-f", dump, url],
        ["pg_restore", "-e", "-d", &new_url, dump],
    ] {
        let mut command = tokio::process::Command::new(program);
        Ran::of(command.args(arguments)).await.exits(0, "");
    }
    refund_in_full(&shop, &shop.stripe().payment_intent_of(&session));
    shop.settle().await;
    shop.heal();

    let key = &shop.variables["SECRET_KEY"];
    let settings = [("DATABASE_URL", new_url.as_str()), ("SECRET_KEY", key)];
    let restored = TestShop::around(shop.sandbox.clone(), &settings).await;
    aether_core::worker::start_up(&restored.core).await.unwrap();
    assert_eq!(restored.count("jobs WHERE kind = 'recover'").await, 1);
    restored.pass(MINUTE).await;
    assert_eq!(restored.result(&session).await["status"], "failed");
    restored.close_in_agreement().await;
    database::remove(&shop.variables).await;
    shop.abandon().await;
}

#[tokio::test]
async fn an_order_that_failed_and_was_deleted_after_the_backup_gets_its_review_again() {
    let mut shop = TestShop::with(&ON_SQLITE).await;
    shop.fail(down(Service::Model));
    let before = shop.buys("quick", QUESTION).await;
    let backup = shop.back_up().await;
    let after = shop.buys("full", QUESTION).await;
    shop.pass(HOUR).await;
    for session in [&before, &after] {
        let (page, fields) = (format!("/result/{session}"), [("confirm", "yes")]);
        shop.visitor().submit(&page, "result/erase", &fields).await;
    }
    shop.settle().await;
    assert_eq!(shop.count("orders WHERE erased_at IS NOT NULL").await, 2);

    shop.heal();
    shop.restore(&backup).await;
    shop.pass(MINUTE).await;
    assert_eq!(shop.open_reviews().await, ["failed_delivery"; 2]);
    shop.close_in_agreement().await;
}
