use crate::harness::*;

#[tokio::test]
async fn however_it_is_cancelled_access_lasts_until_the_paid_period_ends() {
    let shop = TestShop::open().await;
    let [ours, portal, at_once] = [
        shop.subscriber("a@example.com", "member").await,
        shop.subscriber("b@example.com", "member").await,
        shop.subscriber("c@example.com", "member").await,
    ];
    ours.submit("/account", "account/cancel", &[])
        .await
        .says("access ends on 12 February 2027");
    shop.stripe().cancel_in_portal(&portal.subscription);
    shop.stripe().cancel_now(&at_once.subscription);
    shop.settle().await;
    snapshot("cancelled", &shop.last_mail(&ours.email));
    for (time, access, letters) in [
        ("2027-02-12T14:59:59Z", "member ending", 2),
        ("2027-02-12T15:00:00Z", "supporter lapsed", 3),
        ("2027-02-14T15:00:00Z", "supporter lapsed", 3),
    ] {
        shop.pass_to(time).await;
        for customer in [&ours, &portal, &at_once] {
            assert_eq!(
                (
                    shop.access(&customer.email).await,
                    shop.subjects(&customer.email).len()
                ),
                (access.into(), letters),
                "{} at {time}",
                customer.email
            );
        }
    }
    snapshot("ended", &shop.last_mail(&ours.email));
    shop.close().await;
}

#[tokio::test]
async fn either_kind_of_cancellation_can_be_undone() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    member
        .submit("/account", "account/cancel", &[])
        .await
        .is(200);
    member
        .submit("/account", "account/resume", &[])
        .await
        .says("Renews on");
    shop.stripe().cancel_in_portal(&member.subscription);
    shop.settle().await;
    member
        .submit("/account", "account/resume", &[])
        .await
        .says("Renews on");
    shop.pass(32 * DAY).await;
    assert_eq!(
        (shop.access(BUYER).await, shop.count("payments").await),
        ("member active".into(), 2)
    );
    shop.close().await;
}

#[tokio::test]
async fn cancelling_during_grace_earns_no_free_month() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.fails_to_renew(&member.subscription).await;
    shop.stripe().cancel_in_portal(&member.subscription);
    shop.pass_to("2027-02-16T09:00:00Z").await;
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.close().await;
}

#[tokio::test]
async fn paying_in_two_tabs_keeps_the_older_and_reviews_the_newer() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    let open_a_tab = async || {
        customer
            .submit("/pricing", "subscribe", &[("offer", "member")])
            .await
            .session()
    };
    for session in [open_a_tab().await, open_a_tab().await] {
        shop.stripe().pay(&session, BUYER);
        shop.advance(MINUTE);
    }
    // The newer is heard of first.
    for event in shop.stripe().take_events().iter().rev() {
        shop.deliver(event).await.is(200);
        shop.work().await;
    }
    shop.settle().await;
    let statuses: Vec<_> = shop
        .stripe()
        .all("subscription")
        .iter()
        .map(|each| text(&each["status"]))
        .collect();
    assert_eq!(
        (statuses, shop.open_reviews().await),
        (
            vec!["active".into(), "canceled".into()],
            vec!["double_payment".into()]
        )
    );
    assert_eq!(
        (shop.access(BUYER).await, shop.subjects(BUYER).len()),
        ("member active".into(), 2)
    );
    snapshot(
        "second_subscription",
        &shop
            .inbox()
            .to(BUYER)
            .into_iter()
            .find(|mail| mail.subject.contains("twice"))
            .unwrap(),
    );
    shop.close().await;
}

#[tokio::test]
async fn a_paid_subscription_replaces_an_overdue_one() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.fails_to_renew(&member.subscription).await;
    shop.stripe().subscribe_through_link(BUYER, PRO_MONTHLY);
    shop.settle().await;
    let old = shop.stripe().get(&member.subscription);
    assert_eq!(
        [
            &old["status"],
            &shop.stripe().get(&text(&old["latest_invoice"]))["status"]
        ],
        ["canceled", "void"]
    );
    shop.pass(10 * DAY).await;
    assert_eq!(
        (shop.access(BUYER).await, shop.open_reviews().await.len()),
        ("pro active".into(), 0)
    );
    assert_eq!(shop.subjects(BUYER)[2..], ["Welcome to Pro"]);
    shop.close().await;
}

#[tokio::test]
async fn cancelling_while_a_renewal_is_being_collected_keeps_that_period() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.stripe().renew(&member.subscription);
    let invoice = text(&shop.stripe().get(&member.subscription)["latest_invoice"]);
    shop.stripe().edit(&invoice, |invoice| {
        (invoice["status"], invoice["amount_paid"]) = (json!("draft"), json!(0))
    });
    shop.pass(MINUTE).await;
    member
        .submit("/account", "account/cancel", &[])
        .await
        .says("access ends on 12 March 2027");
    shop.settle().await;
    assert_eq!(
        shop.subjects(BUYER)[1..],
        ["Your subscription is cancelled"]
    );
    shop.close().await;
}

#[tokio::test]
async fn subscribing_again_does_not_bill_the_time_that_is_already_paid() {
    let shop = TestShop::open().await;
    shop.stripe()
        .cancel_now(&shop.subscriber(BUYER, "member").await.subscription);
    shop.pass(DAY).await;
    shop.subscriber(BUYER, "member").await;
    shop.pass_to("2027-02-12T14:59:59Z").await;
    assert_eq!(
        (shop.access(BUYER).await, shop.count("payments").await),
        ("member active".into(), 1)
    );
    shop.pass(SECOND).await;
    assert!(
        shop.count("payments").await == 2
            && shop
                .subjects(BUYER)
                .iter()
                .all(|subject| !subject.contains("trial"))
    );
    shop.close().await;
}

#[tokio::test]
async fn the_open_invoice_of_a_subscription_that_stripe_ended_is_voided_by_a_new_one() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.fails_to_renew(&member.subscription).await;
    shop.stripe().cancel_now(&member.subscription);
    shop.pass(DAY).await;
    shop.stripe().subscribe_through_link(BUYER, PRO_MONTHLY);
    shop.settle().await;
    assert_eq!(
        shop.stripe().get(&text(
            &shop.stripe().get(&member.subscription)["latest_invoice"]
        ))["status"],
        "void"
    );
    shop.close().await;
}
