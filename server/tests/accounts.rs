use crate::harness::*;

async fn asks_for_a_code(shop: &TestShop, browser: &Browser, address: &str) -> Answer {
    let asked = browser
        .submit("/sign-in", "sign-in", &[("email", address)])
        .await;
    shop.work().await;
    asked
}

#[tokio::test]
async fn a_code_works_once_for_ten_minutes_and_five_tries() {
    let shop = TestShop::open().await;
    let browser = shop.visitor();
    for (wait, wrong_tries, status) in [
        (10 * MINUTE, 0, 400),
        (SECOND, 5, 400),
        (10 * MINUTE - SECOND, 4, 200),
    ] {
        let asked = asks_for_a_code(&shop, &browser, " Buyer@Example.COM ").await;
        let code = shop.code_for(BUYER);
        assert!(
            shop.dump()
                .await
                .iter()
                .all(|row| !row.split(' ').any(|cell| cell == code) && !row.contains(BUYER))
        );
        for _ in 0..wrong_tries {
            browser
                .submit_on(&asked, "sign-in/code", &[("code", "wrong")])
                .await
                .is(400)
                .says("That code is wrong");
        }
        shop.advance(wait);
        let typed = format!(" {} {} ", &code[..3], &code[3..]);
        browser
            .submit_on(&asked, "sign-in/code", &[("code", &typed)])
            .await
            .is(status);
        shop.visitor()
            .submit_on(&asked, "sign-in/code", &[("code", &typed)])
            .await
            .is(400);
    }
    browser.get("/account").await.says(BUYER);
    snapshot("sign_in", &shop.last_mail(BUYER));
    shop.close().await;
}

#[tokio::test]
async fn opening_the_link_signs_nobody_in_and_its_button_works_once() {
    let shop = TestShop::open().await;
    let browser = shop.visitor();
    browser
        .submit(
            "/sign-in?next=//other.example",
            "sign-in",
            &[("email", BUYER)],
        )
        .await
        .is(200);
    shop.work().await;
    let link = format!(
        "/sign-in/{}",
        between(&shop.last_mail(BUYER).text, "/sign-in/", "\n").trim()
    );
    let page = browser.get(&link).await;
    browser.get("/account").await.is(303);
    browser
        .submit_on(&page, "sign-in/link", &[])
        .await
        .says("Your account");
    shop.visitor()
        .submit_on(&page, "sign-in/link", &[])
        .await
        .is(400)
        .says("has been used");
    shop.close().await;
}

#[tokio::test]
async fn every_address_sees_the_same_screen_and_gets_few_mails() {
    let shop = TestShop::open().await;
    shop.customer(BUYER).await;
    let stranger = asks_for_a_code(&shop, &shop.visitor(), "other@example.com")
        .await
        .text()
        .replace("other@", "buyer@");
    let asker = shop.visitor();
    for _ in 0..7 {
        assert_eq!(asks_for_a_code(&shop, &asker, BUYER).await.text(), stranger);
    }
    assert_eq!(shop.inbox().to(BUYER).len(), 1 + 5);
    asks_for_a_code(&shop, &shop.visitor(), "a@b.c\r\nBcc: x@y.z")
        .await
        .is(400)
        .says("Enter an email address");
    shop.close().await;
}

#[tokio::test]
async fn the_cookie_is_replaced_at_sign_in_and_ended_on_the_server_at_sign_out() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    let copy = || {
        shop.visitor().with(
            "cookie",
            &format!(
                "aether_session={}",
                customer.cookies.lock().unwrap()["aether_session"]
            ),
        )
    };
    let before = copy();
    shop.sign_in(&customer, "other@example.com").await;
    let after = copy();
    before.get("/account").await.is(303);
    after.get("/account").await.says("other@example.com");
    customer.submit("/account", "sign-out", &[]).await.is(200);
    after.get("/account").await.is(303);
    shop.close().await;
}

#[tokio::test]
async fn a_key_is_shown_once_stored_hashed_and_can_be_revoked() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    let page = customer
        .submit(
            "/account",
            "account/keys",
            &[("name", "<b>Mine"), ("kind", "secret")],
        )
        .await;
    let key = between(&page.body, "<code id=\"key\">", "<");
    customer.get("/account").await.says("<b>Mine").lacks(key);
    assert!(shop.dump().await.iter().all(|row| !row.contains(key)));
    let features = json!({
        "api_keys": true,
        "community": false,
        "chat": false,
        "two_streams": false,
        "direct_contact": false,
    });
    assert_eq!(
        shop.caller(key).get("/api/entitlements").await.json(),
        json!({ "tier": "free", "standing": "none", "until": null, "features": features })
    );
    shop.caller(key).sync(event(1)).await.is(200);
    customer
        .submit("/account", "account/keys/revoke", &[])
        .await
        .says("revoked");
    shop.caller(key).get("/api/entitlements").await.is(401);
    shop.caller(key).sync(event(2)).await.is(401);
    shop.close().await;
}

#[tokio::test]
async fn one_customer_never_reads_or_changes_anothers_data() {
    let shop = TestShop::open().await;
    let (ann, bob) = (
        shop.subscriber("ann@example.com", "member").await,
        shop.customer("bob@example.com").await,
    );
    let anns_site = shop.site(&ann.email).await;
    anns_site
        .sync(json!({ "event_name": "anns_event", "url": "/", "session_fingerprint": "a" }))
        .await
        .is(200);
    let (key, number) = (
        shop.one("SELECT id FROM api_keys").await,
        shop.one("SELECT number FROM payments").await,
    );
    bob.post_form(
        "account/keys/revoke",
        &[("account", &ann.id), ("key", &key)],
    )
    .await
    .is(404);
    bob.post_form(
        "account/review",
        &[("number", &number), ("reason", "other")],
    )
    .await
    .is(404);
    bob.post_form("account/cancel", &[("account", &ann.id)])
        .await
        .is(409);
    let bobs_site = shop.site(&bob.email).await;
    for (browser, path) in [
        (&*bob, "/account"),
        (&bob, "/account/export"),
        (&bob, "/account/evidence"),
        (&bobs_site, "/api/usage"),
        (&bobs_site, "/api/usage/evidence"),
    ] {
        browser
            .get(&format!("{path}?site_id={0}&account={0}", ann.id))
            .await
            .is(200)
            .lacks("anns_event")
            .lacks(&ann.email)
            .lacks(&number);
    }
    ann.get("/account").await.says("anns_event").says(&number);
    shop.close().await;
}

#[tokio::test]
async fn a_guests_purchase_earns_supporter_and_no_chat() {
    let shop = TestShop::open().await;
    shop.buys("quick", QUESTION).await;
    assert_eq!(shop.count("accounts").await, 0);
    let customer = shop.customer(BUYER).await;
    assert_eq!(
        (
            shop.access(BUYER).await,
            &customer.say(QUESTION).await.json()["free_exchanges_left"]
        ),
        ("supporter none".into(), &json!(2))
    );
    shop.close().await;
}

#[tokio::test]
async fn an_override_lasts_until_its_expiry() {
    let shop = TestShop::open().await;
    let (customer, site) = (shop.customer(BUYER).await, shop.site(BUYER).await);
    let fields = [
        ("feature", "chat"),
        ("state", "on"),
        ("days", "2"),
        ("why", "A reviewer"),
    ];
    shop.owner()
        .await
        .submit(
            &format!("/admin/accounts/{}", customer.id),
            "admin/account/override",
            &fields,
        )
        .await
        .says("A reviewer");
    for (time, has_chat) in [(2 * DAY - SECOND, true), (SECOND, false)] {
        shop.advance(time);
        assert_eq!(
            site.get("/api/entitlements").await.json()["features"]["chat"],
            has_chat
        );
    }
    assert_eq!(shop.count("audit_log WHERE why = 'A reviewer'").await, 1);
    shop.close().await;
}

#[tokio::test]
async fn a_key_is_judged_by_every_subscription_and_override_of_its_own_account() {
    let shop = TestShop::open().await;
    shop.stripe()
        .subscribe_through_link("other@example.com", BRIDGE_MONTHLY);
    let member = shop.subscriber(BUYER, "member").await;
    shop.fails_to_renew(&member.subscription).await;
    shop.advance(SECOND);
    shop.stripe().subscribe_through_link(BUYER, PRO_MONTHLY);
    shop.settle().await;
    let (owner, site) = (shop.owner().await, shop.site(BUYER).await);
    for (feature, state) in [("chat", "off"), ("direct_contact", "on")] {
        let fields = [
            ("feature", feature),
            ("state", state),
            ("days", "2"),
            ("why", "A reviewer"),
        ];
        owner
            .submit(
                &format!("/admin/accounts/{}", member.id),
                "admin/account/override",
                &fields,
            )
            .await
            .is(200);
    }
    let features = json!({
        "api_keys": true,
        "community": true,
        "chat": false,
        "two_streams": true,
        "direct_contact": true,
    });
    assert_eq!(
        site.get("/api/entitlements").await.json(),
        json!({ "tier": "pro", "standing": "active", "until": null, "features": features })
    );
    assert_eq!(
        site.sync(event(1))
            .await
            .header("x-opsmantik-quota-remaining"),
        "499999"
    );
    assert_eq!(site.get("/api/usage").await.json()["site_id"], member.id);
    shop.close().await;
}

#[tokio::test]
async fn deletion_stops_billing_while_stripe_is_down_and_late_events_bring_nothing_back() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    site.sync(event(1)).await.is(200);
    shop.fail(down(Service::Stripe));
    member
        .submit("/account", "account/delete", &[])
        .await
        .is(400)
        .says("Tick the box");
    member
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .says("Your account is deleted");
    shop.settle().await;
    shop.heal();
    shop.stripe()
        .emit("customer.subscription.updated", &member.subscription);
    shop.pass(5 * MINUTE).await;
    assert_eq!(
        shop.stripe().get(&member.subscription)["status"],
        "canceled"
    );
    assert!(shop.dump().await.iter().all(|row| !row.contains(BUYER)));
    assert_eq!(
        (
            shop.count("accounts").await,
            shop.count("ingest_idempotency").await
        ),
        (1, 1)
    );
    site.sync(event(2)).await.is(401);
    shop.close().await;
}
