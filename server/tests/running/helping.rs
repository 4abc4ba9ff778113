use super::*;

const CONFIRM: (&str, &str) = ("confirm", "yes");

#[tokio::test]
async fn one_box_on_any_page_finds_by_number_address_or_any_id_of_stripes() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let completed = "SELECT id FROM stripe_events WHERE kind = 'checkout.session.completed'";
    let event = shop.one(completed).await;
    let member = shop.subscriber("member@example.com", "member").await;
    let (stripe, number) = (shop.stripe(), shop.number_of(&session).await);
    let intent = stripe.payment_intent_of(&session);
    let refund = stripe.refund_in_dashboard(&intent, 100);
    let dispute = stripe.dispute(&intent, "warning_needs_response");
    shop.settle().await;
    let owner = shop.owner().await;
    let search = async |text: &str| {
        let fields = [("search", text)];
        owner
            .submit("/admin/audit", "admin/orders/search", &fields)
            .await
    };
    let charge = text(&stripe.get(&intent)["latest_charge"]);
    owner.get("/admin/money").await.is(200);
    let transaction = text(&stripe.get(&charge)["balance_transaction"]);
    let link = format!("https://dashboard.stripe.com/test/payments/{intent}?tab=1");
    let typed = format!(" {} ", number.to_lowercase());
    for text in [
        &typed,
        "Buyer@Example.com",
        &session,
        &intent,
        &charge,
        &transaction,
        &refund,
        &dispute,
        &link,
    ] {
        search(text)
            .await
            .says(&format!("{number}: "))
            .lacks("Sundays");
    }
    let subscription = stripe.get(&member.subscription);
    for id in [
        &member.subscription,
        &text(&subscription["customer"]),
        &member.email,
    ] {
        search(id).await.says("Account: member@example.com");
    }
    let invoice = text(&subscription["latest_invoice"]);
    let renewal = shop
        .one("SELECT number FROM payments WHERE invoice_id IS NOT NULL")
        .await;
    for id in [&invoice, &stripe.payment_intent_of(&invoice)] {
        search(id).await.says(&renewal);
    }
    let pasted = [
        event,
        format!("Order #{number}."),
        "Ada <buyer@example.com>".into(),
    ];
    for text in pasted {
        search(&text).await.says(&format!("{number}: "));
    }
    search("pi_unknown").await.says("Nothing was found");
    shop.fail(down(Service::Stripe));
    search(BUYER).await.says("Stripe could not be asked");
    shop.heal();

    shop.fails_to_renew(&member.subscription).await;
    let unpaid = text(&stripe.get(&member.subscription)["latest_invoice"]);
    let (owner, fields) = (shop.owner().await, [("search", unpaid.as_str())]);
    let found = owner.submit("/admin", "admin/orders/search", &fields).await;
    found.says("Account: member@example.com");
    shop.close().await;
}

#[tokio::test]
async fn an_order_is_refunded_from_its_page_once_and_under_the_policy() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let owner = shop.owner().await;
    let path = format!("/admin/orders/{}", shop.number_of(&session).await);
    let page = owner.get(&path).await;
    let refund = async |amount: &str, reason: &str, confirm: &[(&str, &str)]| {
        let fields = [("amount", amount), ("reason", reason)];
        let fields = [&fields, confirm].concat();
        owner.submit_on(&page, "admin/orders/refund", &fields).await
    };
    refund("2.00", "outage", &[]).await.says("Tick the box");
    refund("5.01", "outage", &[CONFIRM]).await.is(400);
    assert_ne!(
        refund("2.00", "change_of_mind", &[CONFIRM]).await.status,
        200
    );
    assert_eq!(shop.count("reviews").await, 0);

    refund("2.00", "outage", &[CONFIRM])
        .await
        .says("is being refunded");
    refund("2.00", "outage", &[CONFIRM])
        .await
        .says("Nothing more was done");
    shop.settle().await;
    let refunds = shop.stripe().all("refund");
    assert_eq!((refunds.len(), &refunds[0]["amount"]), (1, &json!(200)));
    shop.close().await;
}

#[tokio::test]
async fn the_owner_cancels_later_or_now_and_moves_an_account() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let (owner, path) = (shop.owner().await, format!("/admin/accounts/{}", member.id));
    let asked = [
        ("why", "They wrote to us"),
        ("email", "new@example.com"),
        CONFIRM,
    ];
    for (form, address, access) in [
        ("admin/account/cancel", BUYER, "member ending"),
        ("admin/account/move", "new@example.com", "member ending"),
        ("admin/account/end", "new@example.com", "supporter lapsed"),
    ] {
        owner
            .submit(&path, form, &asked[..2])
            .await
            .says("Tick the box");
        owner.submit(&path, form, &asked).await.is(200);
        shop.settle().await;
        assert_eq!(shop.access(address).await, access);
    }
    assert_eq!(
        shop.stripe().get(&member.subscription)["status"],
        "canceled"
    );
    assert_eq!(shop.count("audit_log").await, 3);
    member.get("/account").await.is(303);
    shop.close().await;
}

#[tokio::test]
async fn a_verdict_is_sent_to_a_corrected_address_that_nothing_stores() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let owner = shop.owner().await;
    let path = format!("/admin/orders/{}", shop.number_of(&session).await);
    let (form, right) = ("admin/orders/redirect", ("email", "right@example.com"));
    owner.submit(&path, form, &[right, CONFIRM]).await.is(400);
    let fields = [right, ("why", "They quoted the receipt"), CONFIRM];
    let before = owner.get(&path).await;
    let sent = owner.submit(&path, form, &fields).await;
    assert!(!sent.says("on its way").body.contains(&session));
    shop.settle().await;
    assert!(shop.last_mail(right.1).text.contains(&session));
    assert_eq!(shop.subjects(BUYER).len(), 2);
    assert!(!shop.dump().await.concat().contains(right.1));
    owner.get(&path).await.lacks("Resend the email");
    let resent = owner.submit_on(&before, "admin/orders/resend", &[]).await;
    resent.says("may be a stranger");
    shop.pass(30 * DAY).await;
    shop.owner()
        .await
        .get(&path)
        .await
        .lacks("Corrected address");
    shop.close().await;
}
