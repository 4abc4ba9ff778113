//! A message that meets the paywall, and what the database can tell of it.

use std::collections::BTreeSet;

use super::*;

const HELD: &str = "Would a marmalade stall pay?";

async fn spent_visitor(shop: &TestShop) -> Browser {
    let visitor = shop.visitor();
    for _ in 0..3 {
        visitor.say(QUESTION).await.is(200);
    }
    visitor
}

async fn signs_in(shop: &TestShop, visitor: &Browser, page: &Answer) -> Answer {
    let asked = visitor
        .submit_on(page, "sign-in", &[("email", BUYER)])
        .await;
    shop.work().await;
    let code = shop.code_for(BUYER);
    visitor
        .submit_on(&asked, "sign-in/code", &[("code", &code)])
        .await
}

#[tokio::test]
async fn a_message_that_was_only_typed_outlasts_signing_in_and_paying() {
    let shop = TestShop::open().await;
    let visitor = spent_visitor(&shop).await;
    let page = visitor.get("/chat").await;
    assert!(shows_the_paywall(&page));
    let sign_in = visitor.divert(&page, "subscribe", HELD).await;
    let offer = signs_in(&shop, &visitor, &sign_in).await;
    let session = visitor.submit_on(&offer, "subscribe", &[]).await.session();
    shop.stripe().pay(&session, BUYER);
    let thanks = format!("/billing/success?session_id={session}");
    visitor.get(&thanks).await.says("Your message is waiting");

    let page = visitor.get("/chat").await;
    assert_eq!(in_the_box(&page), HELD);
    assert_eq!(shop.model().calls().len(), 3);
    let page = visitor.submit_on(&page, "chat", &[("message", HELD)]).await;
    assert_eq!((in_the_box(&page), last_turns(&shop).len()), ("", 7));
    shop.close().await;
}

#[tokio::test]
async fn a_refused_message_waits_in_one_new_conversation() {
    let shop = TestShop::open().await;
    let visitor = spent_visitor(&shop).await;
    let fields = [("message", "A first try")];
    let page = visitor.submit("/chat/new", "chat", &fields).await;
    assert_eq!(in_the_box(page.is(402)), "A first try");
    visitor.say_in("new", "A second try").await.is(402);
    assert_eq!(in_the_box(&visitor.get("/chat").await), "A second try");

    let sign_in = visitor.divert(&page, "chat/hold", HELD).await;
    let page = signs_in(&shop, &visitor, &sign_in).await;
    assert_eq!(
        (in_the_box(&page), titles(&page)),
        (HELD, vec![HELD, QUESTION])
    );
    shop.close().await;
}

#[tokio::test]
async fn what_cannot_be_kept_comes_back_with_the_reason() {
    let shop = TestShop::open().await;
    let visitor = spent_visitor(&shop).await;
    let page = visitor.get("/chat").await;
    let long = "x".repeat(8_001);
    for (message, reason) in [
        (long.as_str(), "the limit is 8,000"),
        ("Should I kill myself?", "may be in danger"),
    ] {
        let refused = visitor.divert(&page, "subscribe", message).await;
        let alert = between(&refused.is(400).body, "role=\"alert\"", "</p>");
        assert!(alert.contains(reason), "{alert}");
        assert_eq!(in_the_box(&refused), message);
        assert_eq!(in_the_box(&visitor.get("/chat").await), "");
    }
    for number in 0..60 {
        visitor.say(&format!("Try {number}")).await.is(402);
    }
    let refused = visitor.divert(&page, "chat/hold", HELD).await;
    assert_eq!(in_the_box(refused.is(429).says("Copy yours")), HELD);
    shop.close().await;
}

#[tokio::test]
async fn nothing_in_a_conversations_row_is_in_any_other_row() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    let first = customer.begin(QUESTION).await;
    let title = [("title", "Quince money")];
    customer
        .submit("/chat", "chat/rename", &title)
        .await
        .is(200);
    let second = customer.begin("Another matter").await;
    // The copy is taken while a reply is being written, and the buyer is on the way to pay.
    shop.model().hold();
    let writing = super::interruptions::begin_reply(&customer).await;
    let page = customer.get("/chat/new").await;
    let session = customer.divert(&page, "subscribe", HELD).await.session();
    shop.stripe().pay(&session, BUYER);
    shop.settle().await;
    let copy = shop.dump().await;
    assert_eq!(shop.count("chat_reservations").await, 1);

    let key = customer.cookies.lock().unwrap()["aether_chat"].clone();
    for secret in ["Sundays", "Quince", "marmalade", &first, &second, &key] {
        assert!(copy.iter().all(|row| !row.contains(secret)), "{secret}");
    }
    let ids = shop.column("SELECT id FROM transcripts").await;
    assert_eq!(ids.len(), 3);
    for id in &ids {
        let (own, others): (Vec<_>, Vec<_>) = copy.iter().partition(|row| row.contains(id));
        assert_eq!(own.len(), 1);
        let words = own[0].split(|character: char| !character.is_ascii_alphanumeric());
        for word in words.filter(|word| word.len() >= 16) {
            assert!(others.iter().all(|row| !row.contains(word)), "{word}");
        }
    }
    let expiries = shop
        .column("SELECT CAST(expires_at AS TEXT) FROM transcripts")
        .await;
    let midnight = at("2027-02-11T00:00:00Z").0.to_string();
    assert_eq!(BTreeSet::from_iter(expiries), BTreeSet::from([midnight]));
    shop.model().release();
    writing.text().await.unwrap();
    shop.close().await;
}
