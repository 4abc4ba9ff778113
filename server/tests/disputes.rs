use crate::harness::*;

fn disputes_renewal(shop: &TestShop, customer: &Customer, status: &str) -> String {
    let invoice = text(&shop.stripe().get(&customer.subscription)["latest_invoice"]);
    shop.stripe()
        .dispute(&shop.stripe().payment_intent_of(&invoice), status)
}

#[tokio::test]
async fn an_inquiry_or_a_fraud_warning_alerts_the_owner_and_suspends_nobody() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    disputes_renewal(&shop, &member, "warning_needs_response");
    shop.stripe().warn_of_fraud(
        &shop
            .stripe()
            .payment_intent_of(&shop.buys("quick", QUESTION).await),
    );
    shop.settle().await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            shop.subjects(OWNER).len(),
            shop.open_reviews().await
        ),
        ("member active".into(), 2, vec!["fraud_warning".into()])
    );
    shop.close().await;
}

#[tokio::test]
async fn a_chargeback_suspends_at_once_and_only_an_admin_lifts_it() {
    let shop = TestShop::open().await;
    let (member, site) = (
        shop.subscriber(BUYER, "member").await,
        shop.site(BUYER).await,
    );
    let dispute = disputes_renewal(&shop, &member, "needs_response");
    shop.settle().await;
    for answer in [
        site.get("/api/entitlements").await,
        site.sync(event(1)).await,
        member.say(QUESTION).await,
    ] {
        answer.is(403).says("suspended");
    }
    assert!(
        shop.stripe().get(&member.subscription)["status"] == "canceled"
            && shop.stripe().all("refund").is_empty()
    );
    assert!(shop.last_mail(OWNER).text.contains("Evidence is due by"));
    snapshot("charged_back", &shop.last_mail(BUYER));

    shop.stripe().emit(
        "invoice.paid",
        &text(&shop.stripe().get(&member.subscription)["latest_invoice"]),
    );
    shop.stripe().subscribe_through_link(BUYER, PRO_MONTHLY);
    let order = shop.buys("quick", QUESTION).await;
    shop.stripe().set_dispute_status(&dispute, "won");
    shop.settle().await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            &shop.result(&order).await["status"]
        ),
        ("free suspended".into(), &json!("failed"))
    );
    assert_eq!(shop.open_reviews().await, ["suspended_buyer"; 2]);

    let (owner, page) = (shop.owner().await, format!("/admin/disputes/{dispute}"));
    owner.get(&page).await.says("You won this dispute. Lift");
    owner
        .submit(
            &page,
            "admin/disputes/buyer",
            &[("answer", "lift"), ("why", "Won")],
        )
        .await
        .lacks("You won this dispute");
    shop.settle().await;
    site.get("/api/entitlements").await.is(200);
    snapshot("suspension_lifted", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn a_guests_chargeback_blocks_the_address_voids_undelivered_work_and_keeps_the_rest() {
    let shop = TestShop::open().await;
    let delivered = shop.buys("quick", QUESTION).await;
    shop.fail(down(Service::Model));
    let undelivered = shop.buys("quick", QUESTION).await;
    for session in [&delivered, &undelivered] {
        shop.stripe()
            .dispute(&shop.stripe().payment_intent_of(session), "needs_response");
    }
    shop.settle().await;
    shop.heal();
    shop.pass(MINUTE).await;
    assert_eq!(
        [
            &shop.result(&delivered).await["status"],
            &shop.result(&undelivered).await["status"]
        ],
        ["ready", "failed"]
    );
    assert!(shop.dump().await.iter().all(|row| !row.contains(BUYER)));
    shop.customer(BUYER)
        .await
        .get("/account")
        .await
        .says("suspended");
    shop.stripe()
        .set_dispute_status(&text(&shop.stripe().all("dispute")[0]["id"]), "lost");
    shop.settle().await;
    shop.owner()
        .await
        .get("/admin")
        .await
        .says("Revenue CAD 1.00");
    shop.close().await;
}

#[tokio::test]
async fn a_guests_chargeback_leaves_a_paid_up_subscription_running_and_asks_the_owner() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let dispute = shop.stripe().dispute(
        &shop
            .stripe()
            .payment_intent_of(&shop.buys("quick", QUESTION).await),
        "needs_response",
    );
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    let (owner, page) = (shop.owner().await, format!("/admin/disputes/{dispute}"));
    owner
        .get(&page)
        .await
        .says("Suspend it?")
        .lacks(BUYER)
        .lacks(&member.id);
    owner
        .submit(
            &page,
            "admin/disputes/buyer",
            &[("answer", "suspend"), ("why", "Same person")],
        )
        .await
        .is(200);
    assert_eq!(shop.access(BUYER).await, "free suspended");
    shop.close().await;
}

#[tokio::test]
async fn evidence_is_staged_first_and_submitted_by_a_second_step() {
    let shop = TestShop::open().await;
    let dispute = shop.stripe().dispute(
        &shop
            .stripe()
            .payment_intent_of(&shop.buys("quick", QUESTION).await),
        "needs_response",
    );
    shop.settle().await;
    let (owner, page) = (shop.owner().await, format!("/admin/disputes/{dispute}"));
    owner
        .get(&page)
        .await
        .says("Email handed to the mail server")
        .lacks("Sundays")
        .lacks("Submit to the bank");
    owner
        .post_form(
            "admin/disputes/submit",
            &[("dispute", &dispute), ("confirm", "yes")],
        )
        .await
        .is(409);
    owner
        .submit(
            &page,
            "admin/disputes/stage",
            &[("text", "It was delivered.")],
        )
        .await
        .says("not yet submitted");
    assert_eq!(shop.stripe().get(&dispute)["status"], "needs_response");
    owner
        .submit(&page, "admin/disputes/submit", &[("confirm", "yes")])
        .await
        .says("is submitted");
    assert_eq!(shop.stripe().get(&dispute)["status"], "under_review");
    shop.close().await;
}

#[tokio::test]
async fn an_admins_suspension_outlives_the_account() {
    let shop = TestShop::open().await;
    let (customer, owner) = (shop.customer(BUYER).await, shop.owner().await);
    owner
        .submit(
            &format!("/admin/accounts/{}", customer.id),
            "admin/account/suspend",
            &[("why", "Abuse")],
        )
        .await
        .says("is suspended");
    shop.settle().await;
    snapshot("suspended", &shop.last_mail(BUYER));
    customer
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .is(200);
    let again = shop.customer(BUYER).await;
    again
        .submit("/pricing", "subscribe", &[("offer", "member")])
        .await
        .is(403);
    owner
        .submit(
            &format!("/admin/accounts/{}", again.id),
            "admin/account/lift",
            &[("why", "Sorry")],
        )
        .await
        .says("is lifted");
    assert_eq!(shop.access(BUYER).await, "free none");
    shop.close().await;
}
