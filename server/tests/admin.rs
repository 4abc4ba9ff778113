use aether_core::{accounts::admins, records::audit::Admin, reports::Table};

use crate::harness::*;

const PAGES: [&str; 15] = [
    "",
    "/money",
    "/export/money",
    "/refunds",
    "/orders",
    "/disputes",
    "/grace",
    "/accounts",
    "/usage",
    "/referrals",
    "/books",
    "/jobs",
    "/audit",
    "/settings",
    "/settings/wording/page.headline",
];

pub fn totp(secret: &str, now: Time) -> String {
    let bits: Vec<_> = secret
        .bytes()
        .flat_map(|letter| {
            let value = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
                .iter()
                .position(|each| *each == letter)
                .unwrap();
            (0..5).rev().map(move |bit| (value >> bit) as u8 & 1)
        })
        .collect();
    let key: Vec<u8> = bits
        .chunks(8)
        .map(|byte| byte.iter().fold(0, |byte, bit| byte << 1 | bit))
        .collect();
    let mac = ring::hmac::sign(
        &ring::hmac::Key::new(ring::hmac::HMAC_SHA1_FOR_LEGACY_USE_ONLY, &key),
        &(now.seconds() / 30).to_be_bytes(),
    );
    let start = usize::from(mac.as_ref()[19] & 15);
    format!(
        "{:06}",
        (u32::from_be_bytes(mac.as_ref()[start..start + 4].try_into().unwrap()) & 0x7fff_ffff)
            % 1_000_000
    )
}

#[tokio::test]
async fn every_admin_endpoint_refuses_a_visitor_a_customer_and_another_origin() {
    let shop = TestShop::open().await;
    let (customer, owner) = (shop.subscriber(BUYER, "member").await, shop.owner().await);
    let forms: Vec<_> = aether_app::form_paths()
        .into_iter()
        .filter_map(|path| path.strip_prefix("/forms/"))
        .filter(|name| name.starts_with("admin/"))
        .collect();
    assert!(forms.len() > 25);
    for name in forms {
        let fields = [
            ("account", customer.id.as_str()),
            ("why", "Because"),
            ("back", "/admin"),
            ("limit", "5"),
        ];
        shop.visitor().post_form(name, &fields).await.is(401);
        customer.post_form(name, &fields).await.is(403);
        owner
            .with("origin", "https://other.example")
            .post_form(name, &fields)
            .await
            .is(403);
    }
    assert_eq!(shop.count("audit_log").await, 0);
    let number = shop.one("SELECT number FROM payments").await;
    let details = [
        format!("/orders/{number}"),
        format!("/accounts/{}", customer.id),
        format!("/usage/{}", customer.id),
        format!("/usage/{}/evidence", customer.id),
    ];
    let exports = Table::ALL.iter().map(|table| format!("/export/{table}"));
    for path in PAGES
        .map(String::from)
        .into_iter()
        .chain(details)
        .chain(exports)
        .map(|path| format!("/admin{path}"))
    {
        assert!(
            shop.visitor()
                .get(&path)
                .await
                .is(303)
                .header("location")
                .starts_with("/sign-in")
        );
        customer.get(&path).await.is(403);
        owner.get(&path).await.is(200);
    }
    shop.close().await;
}

#[tokio::test]
async fn outside_the_sandbox_an_admin_needs_a_fresh_code_from_their_authenticator() {
    let shop = TestShop::with(&[("STRIPE_SECRET_KEY", "sk_test_sandbox")]).await;
    let owner = shop.owner().await;
    assert_eq!(
        owner.get("/admin").await.header("location"),
        "/admin/verify"
    );
    owner.post_form("admin/events/catch-up", &[]).await.is(403);
    let secret = between(&owner.get("/admin/verify").await.body, "<pre><code>", "<").to_owned();
    let enter = async |browser: &Browser, code: &str| {
        browser
            .submit("/admin/verify", "admin/verify", &[("code", code)])
            .await
    };
    enter(&owner, "000").await.is(400);
    enter(&owner, &totp(&secret, shop.core.now()))
        .await
        .says("Overview");
    let again = shop.owner().await;
    enter(&again, &totp(&secret, shop.core.now()))
        .await
        .is(400)
        .says("has been used")
        .lacks(&secret);
    shop.advance(30 * SECOND);
    enter(&again, &totp(&secret, shop.core.now()))
        .await
        .says("Overview");
    admins::reset(
        &shop.core,
        &Admin::at_the_command_line(),
        shop.account(OWNER).await.email.as_ref().unwrap(),
    )
    .await
    .unwrap();
    owner.get("/admin").await.is(303);
    shop.owner()
        .await
        .get("/admin/verify")
        .await
        .says("Scan this")
        .lacks(&secret);
    shop.close().await;
}

#[tokio::test]
async fn an_admin_is_signed_out_after_thirty_idle_minutes_or_twelve_hours() {
    let shop = TestShop::open().await;
    let idle = shop.owner().await;
    for (time, status) in [(30 * MINUTE - SECOND, 200), (30 * MINUTE, 303)] {
        shop.advance(time);
        idle.get("/admin").await.is(status);
    }
    let busy = shop.owner().await;
    for (time, status) in [(20 * MINUTE, 200); 35]
        .into_iter()
        .chain([(20 * MINUTE - SECOND, 200), (SECOND, 303)])
    {
        shop.advance(time);
        busy.get("/admin/audit").await.is(status);
    }
    shop.close().await;
}

#[tokio::test]
async fn no_page_or_export_shows_a_question_or_a_secret_id_and_a_search_leaves_no_trace() {
    let shop = TestShop::open().await;
    let (session, execution, owner) = (
        shop.buys("full", QUESTION).await,
        shop.execution().await,
        shop.owner().await,
    );
    let number = shop.number_of(&session).await;
    shop.visitor()
        .submit(
            &format!("/result/{session}"),
            "result/review",
            &[("reason", "other"), ("why", QUESTION)],
        )
        .await
        .is(200);
    let note = format!("See /certify/{execution}");
    owner
        .submit(
            &format!("/admin/orders/{}", shop.number_of(&execution).await),
            "admin/orders/review",
            &[("reason", "other"), ("why", &note)],
        )
        .await
        .lacks(&execution);
    shop.fail(down(Service::Stripe).on("checkout/sessions"));
    shop.stripe().emit("checkout.session.completed", &session);
    shop.settle().await;
    shop.heal();
    let details = [
        format!("/orders/{number}"),
        format!("/orders/{}", shop.number_of(&execution).await),
        format!(
            "/refunds/{}",
            shop.one("SELECT id FROM reviews WHERE opened_by = 'customer'")
                .await
        ),
    ];
    for path in PAGES
        .map(String::from)
        .into_iter()
        .chain(details)
        .chain(Table::ALL.iter().map(|table| format!("/export/{table}")))
    {
        owner
            .get(&format!("/admin{path}"))
            .await
            .is(200)
            .lacks("Sundays")
            .lacks(&session)
            .lacks(&execution)
            .lacks(BUYER);
    }
    for typed in [" Buyer@example.com", &number.to_lowercase(), &session] {
        owner
            .submit("/admin/orders", "admin/orders/search", &[("search", typed)])
            .await
            .says(&format!("{number}: Verdict"))
            .lacks(&session);
    }
    owner
        .submit(
            "/admin/accounts",
            "admin/accounts/search",
            &[("search", "OWN")],
        )
        .await
        .says(&format!("Account: {OWNER}"));
    assert!(shop.dump().await.iter().all(|row| !row.contains(BUYER)));
    shop.close().await;
}

#[tokio::test]
async fn changes_are_audited_in_a_log_that_cannot_be_changed() {
    let shop = TestShop::open().await;
    let (customer, owner) = (shop.customer(BUYER).await, shop.owner().await);
    let fields = [
        ("limit", "2,000"),
        ("why", "=cmd|' /C calc'!A0 <b>for</b> buyer@example.com"),
    ];
    owner
        .submit(
            &format!("/admin/usage/{}", customer.id),
            "admin/usage/quota",
            &fields,
        )
        .await
        .says("0 of 2,000");
    owner
        .submit(
            &format!("/admin/accounts/{}", customer.id),
            "admin/keys",
            &[("name", "Theirs"), ("kind", "public")],
        )
        .await
        .says("ak_public_");
    owner
        .submit(
            &format!("/admin/accounts/{}", customer.id),
            "admin/keys/revoke",
            &[],
        )
        .await
        .says("revoked");
    owner
        .get("/admin/audit?audit=QUOTA")
        .await
        .says(&format!("{OWNER} set a hard quota of 2,000 events"))
        .says("<b>for</b> (removed)")
        .lacks("revoke key");
    let csv = owner.get("/admin/export/audit").await.body;
    assert!(
        csv.lines().count() == 4 && csv.contains(",'=cmd") && csv.contains("\r\n"),
        "{csv}"
    );
    for statement in ["DELETE FROM audit_log", "UPDATE audit_log SET why = ''"] {
        assert!(
            aether_core::db::Query::unchecked(statement)
                .run(&shop.core.db)
                .await
                .is_err()
        );
    }
    shop.close().await;
}

#[tokio::test]
async fn the_owner_runs_referral_codes_events_and_emails_from_the_dashboard() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    owner
        .submit(
            "/admin/referrals",
            "admin/referrals/create",
            &[("code", " spring "), ("percent", "40%")],
        )
        .await
        .says("SPRING 40% active");
    let order = json!({ "tier": "full", "query": QUESTION, "referral_code": "Spring" });
    let session = text(
        &shop
            .visitor()
            .post("/api/checkout", order.clone())
            .await
            .json()["session_id"],
    );
    shop.stripe().pay(&session, BUYER);
    shop.stripe().take_events();
    owner
        .submit("/admin/jobs", "admin/events/catch-up", &[])
        .await
        .is(200);
    shop.work().await;
    owner
        .submit("/admin/referrals", "admin/referrals/retire", &[])
        .await
        .says("SPRING 40% retired None 1 CAD 3.00");
    shop.visitor().post("/api/checkout", order).await.is(400);
    let event = shop
        .one("SELECT id FROM stripe_events WHERE kind = 'checkout.session.completed'")
        .await;
    owner
        .submit("/admin/jobs", "admin/events/replay", &[("event", &event)])
        .await
        .says("pending");
    shop.settle().await;
    assert_eq!(shop.subjects(BUYER).len(), 1);
    owner
        .submit(
            &format!("/admin/orders/{}", shop.number_of(&session).await),
            "admin/orders/resend",
            &[],
        )
        .await
        .is(200);
    shop.settle().await;
    assert_eq!(shop.subjects(BUYER).len(), 2);
    shop.close().await;
}
