use crate::harness::*;

const NEW: &str = "new@example.com";

/// Returns the code that the new address was sent.
async fn ask(shop: &TestShop, customer: &Customer, new: &str) -> String {
    let asked = customer
        .post_form("account/address", &[("email", new)])
        .await;
    asked.is(303);
    shop.settle().await;
    let mail = shop.last_mail(new).text;
    let mut words = mail.split_whitespace();
    let code = words.find(|word| word.len() == 6 && word.parse::<u32>().is_ok());
    code.unwrap().into()
}

async fn enter(customer: &Customer, code: &str) -> Answer {
    let fields = [("code", code)];
    customer
        .submit("/account", "account/address/code", &fields)
        .await
}

#[tokio::test]
async fn a_new_address_is_proved_announced_and_carried_to_stripe_and_the_allow_list() {
    let shop = TestShop::with(&[
        ("ACCESS_WEBHOOK_URL", "{origin}/sink/access"),
        ("ACCESS_WEBHOOK_SECRET", "whsec_Zml4dHVyZQ=="),
    ])
    .await;
    let member = shop.subscriber(BUYER, "member").await;
    let elsewhere = shop.customer(BUYER).await;
    let code = ask(&shop, &member, NEW).await;
    snapshot("prove_address", &shop.last_mail(NEW));
    enter(&member, "12").await.is(400).says("code is wrong");
    assert_eq!(shop.access(BUYER).await, "member active");

    shop.fail(down(Service::Stripe));
    let changed = enter(&member, &format!(" {code} ")).await;
    changed.says("address is changed").says(NEW);
    elsewhere.get("/account").await.is(303);
    shop.settle().await;
    shop.heal();
    shop.pass(MINUTE).await;
    snapshot("address_changed", &shop.last_mail(BUYER));
    assert_eq!(shop.stripe().all("customer")[0]["email"], NEW);
    let announcements = shop.sink().received().into_iter();
    let mut told: Vec<_> = announcements
        .map(|it| serde_json::from_str::<Value>(&it.body).unwrap())
        .map(|it| {
            format!(
                "{} {} {}",
                it["data"]["sequence"], it["type"], it["data"]["email"]
            )
        })
        .collect();
    told.sort();
    assert_eq!(
        told[1..],
        [
            r#"2 "access.revoked" "buyer@example.com""#,
            r#"3 "access.granted" "new@example.com""#
        ]
    );

    let newcomer = shop.customer(BUYER).await;
    let offer = [("offer", "member")];
    assert!(
        newcomer
            .post_form("subscribe", &offer)
            .await
            .session()
            .starts_with("cs_")
    );
    assert_eq!(shop.access(BUYER).await, "free none");
    shop.stripe().cancel_now(&member.subscription);
    shop.pass(40 * DAY).await;
    assert_eq!(shop.access(NEW).await, "supporter lapsed");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_move_is_no_way_round_a_trial_a_suspension_or_another_account() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    for _ in 0..3 {
        customer.say("Hello").await.is(200);
    }
    enter(&customer, &ask(&shop, &customer, NEW).await)
        .await
        .is(200);
    customer.say("Hello").await.is(402);
    shop.customer(BUYER).await.say("Hello").await.is(402);

    let taken = enter(&customer, &ask(&shop, &customer, BUYER).await).await;
    taken.is(409).says("has an account of its own");
    let charge_back = async |address| {
        let session = shop.checkout("quick", QUESTION).await;
        shop.stripe().pay(&session, address);
        let intent = shop.stripe().payment_intent_of(&session);
        shop.stripe().dispute(&intent, "needs_response");
        shop.settle().await;
    };
    charge_back("barred@example.com").await;
    let code = ask(&shop, &customer, "barred@example.com").await;
    enter(&customer, &code).await.is(409).says("is suspended");
    let code = ask(&shop, &customer, "clean@example.com").await;
    charge_back(NEW).await;
    enter(&customer, &code).await.is(403);
    assert_eq!(shop.access(NEW).await, "free suspended");
    shop.close().await;
}

#[tokio::test]
async fn a_code_takes_five_tries() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    let code = ask(&shop, &customer, NEW).await;
    for typed in ["1", "2", "3", "4", "5", &code] {
        let fields = [("code", typed)];
        customer
            .post_form("account/address/code", &fields)
            .await
            .is(400);
    }
    shop.close().await;
}

#[tokio::test]
async fn the_owner_moves_an_account_from_the_command_line() {
    let shop = TestShop::for_processes(&[]).await;
    let site = shop.site(BUYER).await;
    let moved = shop
        .command(&["account", "move", BUYER, " New@Example.com"])
        .await;
    moved.exits(0, "Moved");
    shop.command(&["account", "show", NEW])
        .await
        .exits(0, "free");
    let again = shop.command(&["account", "move", BUYER, NEW]).await;
    again.exits(1, "no account");
    site.get("/api/entitlements").await.is(200);
    shop.settle().await;
    assert_eq!(shop.subjects(BUYER), ["Your account has a new address"]);
    shop.close().await;
}

#[tokio::test]
async fn signing_out_everywhere_leaves_other_accounts_signed_in() {
    let shop = TestShop::open().await;
    let [here, there] = [shop.customer(BUYER).await, shop.customer(BUYER).await];
    let other = shop.customer(NEW).await;
    here.submit("/account", "account/sign-out-everywhere", &[])
        .await;
    for (browser, status) in [(here, 303), (there, 303), (other, 200)] {
        browser.get("/account").await.is(status);
    }
    shop.close().await;
}
