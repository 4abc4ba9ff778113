use crate::harness::*;

async fn uses(browser: &Browser, exchanges: usize) {
    for _ in 0..exchanges {
        browser.say(QUESTION).await.is(200);
    }
}

#[tokio::test]
async fn a_visitor_chats_three_times_subscribes_and_carries_on() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    for left in [2, 1, 0] {
        assert_eq!(
            visitor.say(QUESTION).await.is(200).json()["free_exchanges_left"],
            left
        );
    }
    visitor
        .say(QUESTION)
        .await
        .is(402)
        .says("subscription_required")
        .says("CAD 5.00 a month");
    assert_eq!(shop.model().calls().len(), 3);
    let asked = visitor
        .submit_on(
            &visitor
                .divert(&visitor.get("/chat").await, "subscribe", "")
                .await,
            "sign-in",
            &[("email", BUYER)],
        )
        .await;
    shop.work().await;
    let offer = visitor
        .submit_on(&asked, "sign-in/code", &[("code", &shop.code_for(BUYER))])
        .await;
    visitor.say(QUESTION).await.is(402);
    let session = visitor
        .submit_on(
            offer.says("Renews at CAD 5.00 a month until you cancel"),
            "subscribe",
            &[],
        )
        .await
        .session();
    shop.stripe().pay(&session, BUYER);
    visitor
        .get(&format!("/billing/success?session_id={session}"))
        .await
        .says("You subscribe to Member");
    visitor.say("And now?").await.is(200);
    assert_eq!(shop.model().calls().pop().unwrap().turns.len(), 7);
    shop.close().await;
}

#[tokio::test]
async fn ten_messages_at_once_with_one_exchange_left_make_one_call() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    uses(&visitor, 2).await;
    let mut statuses = join_all((0..10).map(async |_| visitor.say(QUESTION).await.status)).await;
    statuses.sort();
    assert_eq!(
        (statuses, shop.model().calls().len()),
        ([vec![200], vec![402; 9]].concat(), 3)
    );
    shop.close().await;
}

#[tokio::test]
async fn a_network_gets_three_in_all_for_thirty_days() {
    let shop = TestShop::open().await;
    for address in ["2001:db8:1:1::1", "2001:db8:1:1::2", "2001:db8:1:1:ffff::3"] {
        uses(&shop.visitor_from(address), 1).await;
    }
    let neighbour = shop.visitor_from("2001:db8:1:1::4");
    neighbour.say(QUESTION).await.is(402).says("sign in");
    uses(&shop.visitor_from("2001:db8:1:2::1"), 1).await;
    shop.sign_in(&neighbour, BUYER).await;
    uses(&neighbour, 3).await;
    shop.pass(30 * DAY - SECOND).await;
    shop.visitor_from("2001:db8:1:1::5")
        .say(QUESTION)
        .await
        .is(402);
    shop.pass(SECOND).await;
    uses(&shop.visitor_from("2001:db8:1:1::5"), 1).await;
    shop.close().await;
}

#[tokio::test]
async fn the_count_follows_into_the_account_and_no_spelling_earns_another() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    uses(&visitor, 2).await;
    shop.sign_in(&visitor, "ann.lee@gmail.com").await;
    assert_eq!(visitor.say(QUESTION).await.json()["free_exchanges_left"], 0);
    visitor
        .submit("/account", "account/delete", &[("confirm", "yes")])
        .await
        .says("deleted");
    for address in [
        "ann.lee@gmail.com",
        "annlee+again@gmail.com",
        "a.n.n.lee@googlemail.com",
    ] {
        shop.customer(address).await.say(QUESTION).await.is(402);
        shop.site(address).await.say(QUESTION).await.is(402);
    }
    shop.close().await;
}

#[tokio::test]
async fn an_exchange_that_showed_nothing_is_given_back_but_not_for_ever() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    shop.fail(down(Service::Model));
    for _ in 0..8 {
        visitor.say(QUESTION).await.is(502);
    }
    visitor.say(QUESTION).await.is(429);
    shop.heal();
    shop.pass(15 * MINUTE).await;
    visitor
        .get("/chat")
        .await
        .says("3 free exchanges left")
        .lacks(QUESTION);
    shop.model()
        .script(Reply::Dropped(vec!["Some text was shown. ".into()]));
    visitor
        .with("accept", "text/event-stream")
        .say(QUESTION)
        .await
        .says("event: error");
    visitor.get("/chat").await.says("2 free exchanges left");
    shop.close().await;
}

#[tokio::test]
async fn daily_budgets_bound_the_free_exchanges() {
    let shop = TestShop::with(&[
        ("FREE_EXCHANGES_PER_DAY", "3"),
        ("FREE_EXCHANGES_PER_NETWORK_PER_DAY", "2"),
    ])
    .await;
    let (first, second) = (shop.visitor(), shop.visitor());
    uses(&first, 2).await;
    first
        .say(QUESTION)
        .await
        .is(402)
        .says("Today's free exchanges");
    uses(&second, 1).await;
    second
        .say(QUESTION)
        .await
        .is(402)
        .says("Today's free exchanges");
    shop.pass(DAY).await;
    uses(&first, 1).await;
    uses(&second, 2).await;
    shop.close().await;
}
