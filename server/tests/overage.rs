use crate::harness::*;

fn invoices(shop: &TestShop) -> Vec<Value> {
    shop.stripe()
        .all("invoice")
        .into_iter()
        .filter(|invoice| invoice["metadata"]["aether_overage"].is_string())
        .collect()
}

#[tokio::test]
async fn a_soft_limit_runs_to_its_cap_unless_the_customer_lowers_it() {
    let shop = TestShop::open().await;
    let (customer, site) = (shop.customer(BUYER).await, shop.site(BUYER).await);
    shop.set_quota(BUYER, 5, true).await;
    assert_eq!(site.sync_many(0..5).await.header("x-opsmantik-overage"), "");
    shop.settle().await;
    snapshot("usage_overage", &shop.last_mail(BUYER));
    let over = site.sync(event(5)).await;
    assert_eq!(
        [
            over.is(200).header("x-opsmantik-overage"),
            over.header("x-opsmantik-quota-remaining")
        ],
        ["true", "0"]
    );
    for (number, (cap, overage, status)) in
        (6..).zip([("", "", 429), ("6", "yes", 429), ("7", "yes", 200)])
    {
        customer
            .submit(
                "/account",
                "account/limits",
                &[("cap", cap), ("overage", overage)],
            )
            .await
            .says("saved");
        site.sync(event(number)).await.is(status);
    }
    customer
        .submit(
            "/account",
            "account/limits",
            &[("cap", "1,000"), ("overage", "yes")],
        )
        .await
        .says("saved");
    site.sync_many(20..40).await.says("rejected_quota");
    assert_eq!(shop.count("ingest_idempotency").await, 10);
    shop.pass(21 * DAY).await;
    assert_eq!(
        invoices(&shop)
            .iter()
            .map(|invoice| &invoice["total"])
            .collect::<Vec<_>>(),
        [10]
    );
    shop.close().await;
}

#[tokio::test]
async fn overage_is_invoiced_once_by_the_plan_in_force_whichever_reply_is_lost() {
    for lost in ["POST /v1/invoices", "POST /v1/invoiceitems", "/finalize"] {
        let shop = TestShop::open().await;
        shop.subscriber(BUYER, PRO_MONTHLY).await;
        let site = shop.site(BUYER).await;
        shop.set_quota(BUYER, 1_100, true).await;
        join_all((0..22).map(|batch| site.sync_many(batch * 100..batch * 100 + 100))).await;
        join_all((0..27).map(async |key| {
            site.with("idempotency-key", &key.to_string())
                .post("/api/verdicts", json!({ "query": QUESTION }))
                .await
        }))
        .await;
        shop.set_quota(BUYER, 1_000_000, true).await;
        shop.pass_to("2027-01-31T23:59:59Z").await;
        assert!(invoices(&shop).is_empty());
        shop.fail(Fault::once(Service::Stripe, Failure::LoseReply).on(lost));
        for time in [DAY, MINUTE, DAY] {
            shop.pass(time).await;
        }
        let [invoice] = invoices(&shop).try_into().unwrap();
        assert_eq!(
            [&invoice["total"], &invoice["status"]],
            [&json!(2 * 10 + 2 * 100), &json!("paid")],
            "{lost}"
        );
        assert_eq!(
            shop.count("payments WHERE purchase = 'overage' AND total = 220")
                .await,
            1
        );
        shop.close().await;
    }
}

#[tokio::test]
async fn a_failed_overage_invoice_starts_no_grace_and_deletion_invoices_at_once() {
    let shop = TestShop::open().await;
    let [stays, leaves] = [
        shop.subscriber("stays@example.com", PRO_YEARLY).await,
        shop.subscriber("leaves@example.com", PRO_YEARLY).await,
    ];
    for customer in [&stays, &leaves] {
        let site = shop.site(&customer.email).await;
        join_all((0..26).map(async |key| {
            site.with("idempotency-key", &key.to_string())
                .post("/api/verdicts", json!({ "query": QUESTION }))
                .await
        }))
        .await;
    }
    leaves
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .is(200);
    shop.settle().await;
    assert_eq!(invoices(&shop).len(), 1);
    shop.stripe().set_card_failing(
        &text(&shop.stripe().get(&stays.subscription)["customer"]),
        true,
    );
    shop.pass(21 * DAY).await;
    assert_eq!(
        invoices(&shop)
            .iter()
            .map(|invoice| &invoice["status"])
            .collect::<Vec<_>>(),
        ["paid", "open"]
    );
    assert_eq!(shop.access(&stays.email).await, "pro active");
    shop.close().await;
}

#[tokio::test]
async fn rows_are_kept_for_their_time_and_longer_while_a_dispute_is_open() {
    let shop = TestShop::with(&[("USAGE_RETENTION_DAYS", "90")]).await;
    let member = shop.subscriber(BUYER, "member").await;
    for address in [BUYER, "other@example.com"] {
        shop.site(address).await.sync(event(1)).await.is(200);
    }
    let invoice = text(&shop.stripe().get(&member.subscription)["latest_invoice"]);
    let dispute = shop.stripe().dispute(
        &shop.stripe().payment_intent_of(&invoice),
        "warning_needs_response",
    );
    for (days, rows) in [(90, 2), (21, 1)] {
        shop.pass(DAY * days).await;
        assert_eq!(shop.count("ingest_idempotency").await, rows);
    }
    shop.stripe().set_dispute_status(&dispute, "warning_closed");
    shop.settle().await;
    shop.pass(DAY).await;
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn deleting_an_account_that_stripe_has_never_seen_still_invoices_its_overage() {
    let shop = TestShop::open().await;
    let (customer, site) = (shop.customer(BUYER).await, shop.site(BUYER).await);
    shop.set_quota(BUYER, 2, true).await;
    site.sync_many(0..4).await.is(200);
    customer
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .is(200);
    shop.settle().await;
    let [invoice] = invoices(&shop).try_into().unwrap();
    assert_eq!(
        shop.stripe().get(&text(&invoice["customer"]))["email"],
        BUYER
    );
    shop.close().await;
}

#[tokio::test]
async fn overage_is_taxed_after_the_subscription_has_ended_but_not_where_stripe_has_no_address() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true")]).await;
    let former = shop.subscriber(BUYER, PRO_YEARLY).await;
    for address in [BUYER, "other@example.com"] {
        let site = shop.site(address).await;
        shop.set_quota(address, 2, true).await;
        site.sync_many(0..4).await.is(200);
    }
    let customer = shop.stripe().get(&former.subscription)["customer"].clone();
    former
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .is(200);
    shop.pass(21 * DAY).await;
    let mut totals: Vec<_> = invoices(&shop)
        .iter()
        .map(|invoice| (invoice["customer"] == customer, invoice["total"].as_i64()))
        .collect();
    totals.sort();
    assert_eq!(totals, [(false, Some(10)), (true, Some(11))]);
    shop.close().await;
}
