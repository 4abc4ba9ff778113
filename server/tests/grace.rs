use crate::harness::*;

async fn overdue(opens: &str, settings: &[(&str, &str)]) -> (TestShop, Customer) {
    let shop = TestShop::open_at(opens, settings).await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.fails_to_renew(&member.subscription).await;
    (shop, member)
}

/// The letter comes at that second and not before.
async fn letter_at(shop: &TestShop, time: &str, subject: &str) {
    let before = shop.subjects(BUYER);
    while shop.core.now() < at(time) - SECOND {
        shop.pass((at(time) - SECOND).since(shop.core.now()).min(HOUR))
            .await;
    }
    assert_eq!(shop.subjects(BUYER), before, "a second before {time}");
    shop.pass(SECOND).await;
    assert_eq!(shop.subjects(BUYER)[before.len()..], [subject], "at {time}");
}

#[tokio::test]
async fn a_failed_renewal_brings_four_letters_and_a_payment_on_day_five_restores_it() {
    let (shop, member) = overdue("2027-01-12T15:00:00Z", &[]).await;
    snapshot("grace_started", &shop.last_mail(BUYER));
    shop.customer(BUYER)
        .await
        .get("/chat")
        .await
        .says("goes on until 16 February 2027 at 04:00 EST")
        .says("Update your card");
    letter_at(&shop, "2027-02-14T09:00:00Z", "A reminder about your card").await;
    snapshot("grace_reminder", &shop.last_mail(BUYER));
    letter_at(&shop, "2027-02-15T09:00:00Z", "1 day left to keep Member").await;
    snapshot("grace_last_reminder", &shop.last_mail(BUYER));
    assert_eq!(shop.access(BUYER).await, "member grace");
    letter_at(
        &shop,
        "2027-02-16T09:00:00Z",
        "Your place as a Supporter is yours for good",
    )
    .await;
    snapshot("grace_ended", &shop.last_mail(BUYER));
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.pass_to("2027-02-17T15:00:00Z").await;
    shop.stripe().pay_open_invoices(&member.subscription);
    shop.pass(DAY).await;
    assert_eq!(
        (shop.access(BUYER).await, shop.subjects(BUYER).len()),
        ("member active".into(), 6)
    );
    snapshot("payment_recovered", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn a_weeks_policy_counts_its_own_days() {
    let (shop, _) = overdue(
        "2027-01-12T15:00:00Z",
        &[("GRACE_DAYS", "7"), ("GRACE_REMINDER_DAYS", "3, 6")],
    )
    .await;
    assert!(
        shop.last_mail(BUYER)
            .text
            .contains("grace period of 7 days")
    );
    letter_at(&shop, "2027-02-16T09:00:00Z", "A reminder about your card").await;
    assert!(shop.last_mail(BUYER).text.contains("4 days left"));
    letter_at(&shop, "2027-02-19T09:00:00Z", "1 day left to keep Member").await;
    letter_at(
        &shop,
        "2027-02-20T09:00:00Z",
        "Your place as a Supporter is yours for good",
    )
    .await;
    shop.close().await;
}

#[tokio::test]
async fn access_ends_at_four_in_the_morning_without_any_sweep() {
    for (opens, deadline) in [
        ("2027-01-31T15:00:00Z", "2027-03-04T09:00:00Z"),
        ("2027-01-12T09:00:00Z", "2027-02-15T09:00:00Z"),
        ("2027-01-12T09:00:01Z", "2027-02-16T09:00:00Z"),
        ("2027-02-10T15:00:00Z", "2027-03-14T08:00:00Z"),
        ("2027-10-03T15:00:00Z", "2027-11-07T09:00:00Z"),
    ] {
        let (shop, _) = overdue(opens, &[]).await;
        let site = shop.site(BUYER).await;
        shop.advance(at(deadline).since(shop.core.now()) - SECOND);
        site.get("/api/entitlements")
            .await
            .says(r#""tier":"member","standing":"grace""#)
            .says(deadline);
        shop.advance(SECOND);
        site.get("/api/entitlements")
            .await
            .says(r#""tier":"supporter","standing":"lapsed""#);
        shop.close().await;
    }
}

#[tokio::test]
async fn downtime_brings_no_pile_of_letters_and_later_failures_restart_nothing() {
    let (shop, member) = overdue("2027-01-12T15:00:00Z", &[]).await;
    shop.pass(6 * DAY).await;
    shop.stripe().renew(&member.subscription);
    shop.pass(DAY).await;
    assert_eq!(
        shop.subjects(BUYER)[1..],
        [
            "Your renewal payment did not go through",
            "Your place as a Supporter is yours for good"
        ]
    );
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.close().await;
}

#[tokio::test]
async fn grace_counts_from_stripes_event_however_late_that_arrives() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.stripe().set_card_failing(
        &text(&shop.stripe().get(&member.subscription)["customer"]),
        true,
    );
    shop.stripe().renew(&member.subscription);
    shop.pass(2 * DAY).await;
    shop.site(BUYER)
        .await
        .get("/api/entitlements")
        .await
        .says("2027-02-16T09:00:00Z");
    shop.stripe().pay_open_invoices(&member.subscription);
    shop.settle().await;
    shop.pass(5 * DAY).await;
    assert_eq!(
        shop.subjects(BUYER)[1..],
        [
            "Your renewal payment did not go through",
            "Your payment went through"
        ]
    );
    shop.close().await;
}

#[tokio::test]
async fn a_failed_first_payment_starts_no_grace() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    shop.stripe().decline(
        &customer
            .submit("/pricing", "subscribe", &[("offer", "member")])
            .await
            .session(),
    );
    shop.settle().await;
    assert_eq!(
        (shop.access(BUYER).await, shop.subjects(BUYER).len()),
        ("free none".into(), 0)
    );
    shop.close().await;
}

#[tokio::test]
async fn the_owner_can_extend_resend_and_end() {
    let (shop, member) = overdue("2027-01-12T15:00:00Z", &[]).await;
    let owner = shop.owner().await;
    owner
        .submit(
            "/admin/grace",
            "admin/grace/extend",
            &[("days", "lots"), ("why", "Abroad")],
        )
        .await
        .is(400)
        .says("whole number");
    owner
        .submit(
            "/admin/grace",
            "admin/grace/extend",
            &[("days", "4"), ("why", "Abroad")],
        )
        .await
        .says(BUYER)
        .says("20 Feb 2027, 04:00");
    shop.stripe()
        .emit("customer.subscription.updated", &member.subscription);
    owner
        .submit("/admin/grace", "admin/grace/resend", &[])
        .await
        .says("queued again");
    shop.settle().await;
    assert!(shop.last_mail(BUYER).text.contains("20 February 2027"));
    owner
        .submit("/admin/grace", "admin/grace/end", &[("why", "Asked to")])
        .await
        .says("has ended");
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.close().await;
}

#[tokio::test]
async fn a_failure_starts_grace_even_when_stripe_does_not_list_its_invoice() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.fail(Fault::always(Service::Stripe, Failure::Status(404)).on("GET /v1/invoices\n"));
    shop.fails_to_renew(&member.subscription).await;
    assert!(
        shop.stripe()
            .requests()
            .iter()
            .any(|exchange| exchange.status == 404)
    );
    shop.stripe()
        .emit("customer.subscription.updated", &member.subscription);
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member grace");
    shop.close().await;
}
