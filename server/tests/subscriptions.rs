use crate::harness::*;

#[tokio::test]
async fn all_120_orders_of_a_history_end_in_the_same_state() {
    let shop = TestShop::open().await;
    let (stripe, mut histories) = (shop.stripe(), Vec::new());
    let member = stripe.add_price(500, "month", Some("member"));
    for number in 0..120 {
        let subscription = stripe.subscribe(Some(&format!("{number}@example.com")), &member);
        stripe.change_price(&subscription, PRO_MONTHLY);
        stripe.cancel_in_portal(&subscription);
        stripe.cancel_now(&subscription);
        let mut events = stripe.take_events();
        events.retain(|event| {
            text(&event["type"]).starts_with("customer.subscription")
                || event["type"] == "invoice.paid"
        });
        events.dedup_by_key(|event| {
            (
                event["type"].clone(),
                event["data"]["object"]["cancel_at"].clone(),
            )
        });
        assert_eq!(
            events.len(),
            5,
            "{:?}",
            events
                .iter()
                .map(|event| &event["type"])
                .collect::<Vec<_>>()
        );
        // The digits of the number, in the factorial base, pick one order.
        histories.push([24, 6, 2, 1, 1].map(|place| events.remove(number / place % events.len())));
    }
    for step in 0..5 {
        join_all(
            histories
                .iter()
                .map(async |history| shop.deliver(&history[step]).await.is(200).status),
        )
        .await;
        shop.work().await;
    }
    for address in (0..120).map(|number| format!("{number}@example.com")) {
        assert_eq!(
            (shop.access(&address).await, shop.subjects(&address)),
            (
                "pro ending".into(),
                vec!["Your subscription is cancelled".into()]
            )
        );
    }
    assert_eq!(shop.count("payments").await, 120);
    shop.close().await;
}

#[tokio::test]
async fn a_subscriber_gets_one_welcome_and_is_never_sent_to_a_second_checkout() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let opened_earlier = shop.visitor().get("/pricing").await;
    member
        .submit_on(&opened_earlier, "subscribe", &[("offer", PRO_MONTHLY)])
        .await
        .says("You subscribe already")
        .says("Renews on 12 February 2027");
    assert!(
        member
            .submit("/account", "account/portal", &[])
            .await
            .is(303)
            .header("location")
            .contains("/portal/")
    );
    shop.stripe().renew(&member.subscription);
    shop.settle().await;
    assert_eq!(
        (
            shop.subjects(BUYER),
            shop.count("payments WHERE total = 500").await
        ),
        (vec!["Welcome to Member".into()], 2)
    );
    snapshot("welcome", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn an_upgrade_applies_once_paid_and_a_downgrade_waits() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.pass(15 * DAY).await;
    shop.stripe().set_card_failing(
        &text(&shop.stripe().get(&member.subscription)["customer"]),
        true,
    );
    member
        .change_plan(PRO_MONTHLY)
        .await
        .says("once its invoice is paid");
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    shop.stripe().pay_open_invoices(&member.subscription);
    shop.settle().await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            shop.count("payments WHERE total BETWEEN 700 AND 800").await
        ),
        ("pro active".into(), 1)
    );
    member.change_plan("member").await.says("Changes to Member");
    shop.pass_to("2027-02-12T14:59:59Z").await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    shop.pass(SECOND).await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            shop.count("payments WHERE total = 500").await
        ),
        ("member active".into(), 2)
    );
    shop.close().await;
}

#[tokio::test]
async fn a_yearly_plan_that_is_downgraded_is_not_billed_before_its_year_ends() {
    let shop = TestShop::open().await;
    let pro = shop.subscriber(BUYER, PRO_YEARLY).await;
    pro.change_plan("member").await.says("at your next renewal");
    shop.pass(364 * DAY).await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            shop.count("payments").await,
            shop.subjects(BUYER).len()
        ),
        ("pro active".into(), 1, 1)
    );
    shop.pass(DAY).await;
    assert_eq!(
        (shop.access(BUYER).await, shop.count("payments").await),
        ("member active".into(), 2)
    );
    shop.close().await;
}

#[tokio::test]
async fn the_customer_id_is_the_link_once_the_address_has_found_the_account() {
    let shop = TestShop::open().await;
    let subscription = shop
        .stripe()
        .subscribe_with_trial(" Buyer@Example.com", PRO_MONTHLY, 7);
    shop.settle().await;
    let customer = text(&shop.stripe().get(&subscription)["customer"]);
    shop.stripe().edit(&customer, |customer| {
        customer["email"] = "other@example.com".into()
    });
    shop.pass(5 * DAY).await;
    assert_eq!(
        (shop.access(BUYER).await, shop.count("accounts").await),
        ("pro active".into(), 1)
    );
    snapshot("trial_ending", &shop.last_mail(BUYER));
    shop.stripe().delete_customer(&customer);
    shop.pass(3 * DAY).await;
    shop.subscriber(BUYER, "member").await;
    assert_eq!(shop.access(BUYER).await, "member active");
    shop.close().await;
}

#[tokio::test]
async fn an_unknown_price_or_a_missing_address_waits_for_the_owner() {
    let shop = TestShop::open().await;
    let unknown = shop
        .stripe()
        .subscribe(Some(BUYER), &shop.stripe().add_price(900, "month", None));
    let nameless = shop
        .stripe()
        .subscribe(None, &shop.stripe().add_price(900, "month", Some("Beta")));
    shop.settle().await;
    assert_eq!(
        (shop.count("accounts").await, shop.subjects(OWNER).len()),
        (0, 2)
    );
    let owner = shop.owner().await;
    owner
        .get("/admin")
        .await
        .says("2 subscriptions lack an account or a tier");
    owner
        .submit(
            "/admin/accounts",
            "admin/accounts/waiting",
            &[("subscription", &unknown), ("tier", "pro")],
        )
        .await
        .says("Saved");
    owner
        .submit(
            "/admin/accounts",
            "admin/accounts/waiting",
            &[("subscription", &nameless), ("email", "other@example.com")],
        )
        .await
        .says("Saved");
    shop.settle().await;
    assert_eq!(
        [
            shop.access(BUYER).await,
            shop.access("other@example.com").await
        ],
        ["pro active", "member active"]
    );
    owner.get("/admin").await.says("Nothing needs you");
    shop.close().await;
}

#[tokio::test]
async fn the_success_page_shows_a_key_only_to_those_who_may_have_it() {
    let shop = TestShop::open().await;
    let success = async |browser: &Browser, session: &str| {
        browser
            .get(&format!("/billing/success?session_id={session}"))
            .await
    };
    shop.customer(BUYER).await;
    success(
        &shop.visitor(),
        &shop.stripe().subscribe_through_link(BUYER, PRO_MONTHLY),
    )
    .await
    .says("You subscribe to Pro")
    .lacks("ak_secret");
    for (address, signs_in_elsewhere, status) in [
        ("ann@example.com", false, 200),
        ("bob@example.com", true, 401),
    ] {
        let (browser, session) = (
            shop.visitor(),
            shop.stripe().subscribe_through_link(address, PRO_MONTHLY),
        );
        let page = success(&browser, &session).await;
        let site = shop.caller(between(
            &page.says("provisional").body,
            "<code id=\"key\">",
            "<",
        ));
        site.get("/api/entitlements").await.says("pro");
        success(&browser, &session).await.lacks("ak_secret");
        browser.get("/account").await.is(303);
        let account = shop
            .sign_in(
                &if signs_in_elsewhere {
                    shop.visitor()
                } else {
                    browser
                },
                address,
            )
            .await;
        assert_eq!(
            account.text().contains("has been revoked"),
            signs_in_elsewhere
        );
        site.get("/api/entitlements").await.is(status);
    }
    success(&shop.visitor(), "cs_unknown").await.is(404);
    shop.close().await;
}

#[tokio::test]
async fn bridge_needs_the_nda_and_an_approval_and_can_be_revoked() {
    let shop = TestShop::with(&[("DIRECT_CONTACT", "team@example.com")]).await;
    let (customer, owner) = (shop.customer(BUYER).await, shop.owner().await);
    let nda = customer
        .submit("/pricing", "subscribe", &[("offer", BRIDGE_MONTHLY)])
        .await;
    owner
        .submit(
            "/admin/accounts",
            "admin/accounts/nda",
            &[("text", "Tell nobody.")],
        )
        .await
        .says("published");
    let changed = customer
        .submit_on(&nda, "account/nda", &[("accept", "yes")])
        .await;
    customer
        .submit_on(
            changed.is(409).says("Tell nobody."),
            "account/nda",
            &[("accept", "yes")],
        )
        .await
        .says("Subscribe to Bridge");
    shop.pays_to_subscribe(&customer, BRIDGE_MONTHLY).await;
    shop.settle().await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            shop.account(BUYER).await.nda_version
        ),
        ("pro pending".into(), Some(2))
    );
    customer.get("/account").await.lacks("team@example.com");
    let page = format!("/admin/accounts/{}", customer.id);
    owner
        .submit(&page, "admin/account/bridge/approve", &[])
        .await
        .says("Bridge is approved");
    shop.settle().await;
    customer
        .get("/account")
        .await
        .says("Tier Bridge")
        .says("team@example.com");
    snapshot("bridge_approved", &shop.last_mail(BUYER));
    owner
        .submit(
            &page,
            "admin/account/bridge/refuse",
            &[("why", "A competitor")],
        )
        .await
        .says("refund review");
    shop.settle().await;
    assert_eq!(
        (shop.access(BUYER).await, shop.open_reviews().await),
        ("supporter lapsed".into(), vec!["bought_nothing".into()])
    );
    assert_eq!(shop.stripe().all("subscription")[0]["status"], "canceled");
    snapshot("bridge_refused", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn a_change_of_interval_buys_no_time_at_a_higher_tier() {
    let shop = TestShop::open().await;
    let [waits, upgrades] = [
        shop.subscriber("a@example.com", PRO_YEARLY).await,
        shop.subscriber("b@example.com", PRO_YEARLY).await,
    ];
    for customer in [&waits, &upgrades] {
        customer
            .submit("/account/nda", "account/nda", &[("accept", "yes")])
            .await
            .is(200);
    }
    waits.change_plan(PRO_MONTHLY).await.is(200);
    waits
        .insist_on_plan(BRIDGE_MONTHLY)
        .await
        .is(409)
        .says("12 January 2028");
    upgrades.change_plan(BRIDGE_MONTHLY).await.says("has begun");
    upgrades
        .submit("/account", "account/cancel", &[])
        .await
        .says("access ends on 12 February 2027");
    shop.close().await;
}

#[tokio::test]
async fn a_first_payment_that_never_arrives_buys_no_period() {
    let shop = TestShop::open().await;
    let subscription = shop.stripe().subscribe(Some(BUYER), PRO_YEARLY);
    let invoice = text(&shop.stripe().get(&subscription)["latest_invoice"]);
    shop.stripe().edit(&invoice, |invoice| {
        (invoice["status"], invoice["amount_paid"]) = (json!("open"), json!(0))
    });
    shop.settle().await;
    shop.stripe().cancel_now(&subscription);
    shop.settle().await;
    assert!(shop.access(BUYER).await.ends_with("lapsed"));
    shop.close().await;
}
