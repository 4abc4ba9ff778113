use crate::harness::*;

async fn open_review(shop: &TestShop) -> String {
    format!(
        "/admin/refunds/{}",
        shop.one("SELECT id FROM reviews WHERE status = 'open'")
            .await
    )
}

async fn complains(shop: &TestShop, session: &str) -> String {
    shop.visitor()
        .submit(
            &format!("/result/{session}"),
            "result/review",
            &[("reason", "disliked")],
        )
        .await
        .says("review is open");
    open_review(shop).await
}

fn refunded(shop: &TestShop) -> Vec<i64> {
    shop.stripe()
        .all("refund")
        .iter()
        .map(|refund| refund["amount"].as_i64().unwrap())
        .collect()
}

#[tokio::test]
async fn two_admins_and_a_lost_reply_refund_once_and_never_more_than_was_paid() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true")]).await;
    let session = shop.buys("full", QUESTION).await;
    let (review, admins) = (
        complains(&shop, &session).await,
        [shop.owner().await, shop.owner().await],
    );
    let (page, paid) = (
        admins[0].get(&review).await,
        shop.stripe().get(&session)["amount_total"]
            .as_i64()
            .unwrap(),
    );
    page.says("You may give one as goodwill")
        .says("Email handed to the mail server");
    admins[0]
        .submit_on(&page, "admin/refunds/approve", &[])
        .await
        .is(400)
        .says("needs a note");
    let too_much = format!("{:.2}", (paid + 1) as f64 / 100.0);
    admins[0]
        .submit_on(
            &page,
            "admin/refunds/approve",
            &[("amount", &too_much), ("why", "Goodwill")],
        )
        .await
        .is(400)
        .says("at most");
    shop.fail(Fault::once(Service::Stripe, Failure::LoseReply).on("POST /v1/refunds"));
    let clicks = admins
        .iter()
        .cycle()
        .take(6)
        .map(|admin| admin.submit_on(&page, "admin/refunds/approve", &[("why", "Goodwill")]));
    assert_eq!(
        join_all(clicks)
            .await
            .iter()
            .filter(|answer| answer.status == 409)
            .count(),
        5
    );
    shop.work().await;
    shop.stripe().take_events();
    shop.pass(2 * DAY).await;
    assert_eq!(
        (refunded(&shop), shop.subjects(BUYER).len()),
        (vec![paid], 2)
    );
    snapshot("refund_approved", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn a_review_can_be_declined_with_a_reason_or_approved_in_part() {
    let shop = TestShop::open().await;
    let (session, owner) = (shop.buys("full", QUESTION).await, shop.owner().await);
    let review = complains(&shop, &session).await;
    owner
        .submit(&review, "admin/refunds/decline", &[])
        .await
        .is(400)
        .says("reason is empty");
    owner
        .submit(
            &review,
            "admin/refunds/decline",
            &[("why", "The verdict was delivered.")],
        )
        .await
        .says("declined");
    shop.settle().await;
    snapshot("refund_declined", &shop.last_mail(BUYER));
    let opened = owner
        .submit(
            &format!("/admin/orders/{}", shop.number_of(&session).await),
            "admin/orders/review",
            &[("reason", "outage")],
        )
        .await;
    owner
        .submit_on(
            opened.says("counts this as grounds"),
            "admin/refunds/approve",
            &[("amount", " $1,50 ")],
        )
        .await
        .says("approved");
    shop.settle().await;
    assert_eq!(
        (refunded(&shop), &shop.result(&session).await["status"]),
        (vec![150], &json!("ready"))
    );
    shop.close().await;
}

#[tokio::test]
async fn a_full_refund_voids_undelivered_work_at_once() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Model));
    let (session, owner) = (shop.buys("quick", QUESTION).await, shop.owner().await);
    let opened = owner
        .submit(
            &format!("/admin/orders/{}", shop.number_of(&session).await),
            "admin/orders/review",
            &[("reason", "outage")],
        )
        .await;
    owner
        .submit_on(&opened, "admin/refunds/approve", &[])
        .await
        .is(200);
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .says("was refunded");
    shop.heal();
    shop.pass(MINUTE).await;
    assert_eq!(
        (refunded(&shop), shop.model().calls().len()),
        (vec![100], 1)
    );
    shop.close().await;
}

#[tokio::test]
async fn refunding_a_subscription_cancels_it_only_when_asked() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    for (address, cancel, access) in [
        ("a@example.com", "", "member active"),
        ("b@example.com", "yes", "supporter lapsed"),
    ] {
        let member = shop.subscriber(address, "member").await;
        member
            .submit(
                "/account",
                "account/review",
                &[("reason", "change_of_mind")],
            )
            .await
            .says("review is open");
        owner
            .submit(
                &open_review(&shop).await,
                "admin/refunds/approve",
                &[("why", "Goodwill"), ("cancel", cancel)],
            )
            .await
            .is(200);
        shop.settle().await;
        assert_eq!(shop.access(address).await, access);
    }
    assert_eq!(refunded(&shop), [500, 500]);
    shop.close().await;
}

#[tokio::test]
async fn a_chargeback_and_a_certified_verification_are_not_refunded() {
    let shop = TestShop::open().await;
    let (order, execution, owner) = (
        shop.buys("full", QUESTION).await,
        shop.execution().await,
        shop.owner().await,
    );
    shop.visitor()
        .upload(&execution, "public", b"evidence")
        .await
        .is(202);
    complains(&shop, &order).await;
    shop.stripe()
        .dispute(&shop.stripe().payment_intent_of(&order), "needs_response");
    shop.settle().await;
    shop.visitor()
        .submit(
            &format!("/certify/{execution}"),
            "certify/review",
            &[("reason", "failed_delivery")],
        )
        .await
        .is(200);
    for (session, why) in [
        (order, "under a chargeback"),
        (execution, "never refunded as goodwill"),
    ] {
        let review = shop
            .one(&format!(
                "SELECT id FROM reviews WHERE number = '{}'",
                shop.number_of(&session).await
            ))
            .await;
        owner
            .get(&format!("/admin/refunds/{review}"))
            .await
            .says(why)
            .lacks("Approve refund");
        owner
            .post_form(
                "admin/refunds/approve",
                &[("review", &review), ("why", "Please")],
            )
            .await
            .is(409)
            .says(why);
    }
    assert_eq!(shop.count("refunds").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn refunds_made_at_stripe_appear_and_one_that_fails_reopens_its_review() {
    let shop = TestShop::open().await;
    let (session, owner) = (shop.buys("full", QUESTION).await, shop.owner().await);
    shop.stripe()
        .refund_in_dashboard(&shop.stripe().payment_intent_of(&session), 200);
    shop.settle().await;
    owner
        .get("/admin/refunds")
        .await
        .says("Stripe's dashboard succeeded")
        .says("CAD 2.00");
    let review = complains(&shop, &session).await;
    owner
        .submit(&review, "admin/refunds/approve", &[("why", "Goodwill")])
        .await
        .is(200);
    shop.settle().await;
    assert_eq!(refunded(&shop), [200, 300]);
    shop.stripe()
        .fail_refund(&text(&shop.stripe().all("refund")[1]["id"]));
    shop.settle().await;
    assert_eq!(open_review(&shop).await, review);
    owner
        .get(&review)
        .await
        .says("The refund of CAD 3.00 failed")
        .says("up to CAD 3.00");
    shop.close().await;
}
