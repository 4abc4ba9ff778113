//! What becomes of a question at Stripe, and that a deleted verdict stays deleted.

use crate::harness::*;

async fn erase(shop: &TestShop, session: &str) -> Answer {
    let page = format!("/result/{session}");
    shop.visitor().submit(&page, "result/erase", &[]).await
}

fn is_at_stripe(shop: &TestShop, session: &str) -> bool {
    shop.stripe().get(session).to_string().contains("Sundays")
}

#[tokio::test]
async fn the_question_leaves_stripe_on_deletion_or_after_thirty_days() {
    let shop = TestShop::open().await;
    let long = QUESTION.repeat(60);
    let [deleted, kept] = [
        shop.buys("full", &long).await,
        shop.buys("full", &long).await,
    ];
    shop.fail(down(Service::Stripe));
    erase(&shop, &deleted).await.says("still has the question");
    shop.pass(MINUTE).await;
    shop.heal();
    shop.pass(MINUTE).await;
    assert!(!is_at_stripe(&shop, &deleted));
    let left = json!({"tier": "full", "question_cleared": "by_buyer"});
    assert_eq!(shop.stripe().get(&deleted)["metadata"], left);
    let page = shop.visitor().get(&format!("/result/{deleted}")).await;
    page.says("removed from the order at Stripe");

    shop.pass_to("2027-02-11T14:00:00Z").await;
    assert!(is_at_stripe(&shop, &kept));
    shop.pass(DAY).await;
    assert!(!is_at_stripe(&shop, &kept));
    for session in [&deleted, &kept] {
        shop.stripe().emit("checkout.session.completed", session);
    }
    shop.pass(DAY).await;
    assert_eq!(shop.result(&kept).await["status"], "ready");
    assert_eq!(shop.count("orders WHERE sealed_ruling IS NULL").await, 1);
    assert_eq!(
        (shop.subjects(BUYER).len(), shop.subjects(OWNER).len()),
        (2, 0)
    );
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn the_page_says_what_remains_when_stripe_cannot_or_will_not_clear_it() {
    let shop = TestShop::open().await;
    let quick = json!({"tier": "quick"});
    let stripe = shop.stripe();
    let typed_there = stripe.buy_through_link(quick, Some(QUESTION), 100, "cad", BUYER);
    let refused = shop.buys("quick", QUESTION).await;
    for (session, words) in [
        (typed_there, "You typed the question on Stripe"),
        (refused, "Stripe refused"),
    ] {
        erase(&shop, &session).await.is(200);
        shop.settle().await;
        let page = shop.visitor().get(&format!("/result/{session}")).await;
        page.says(words).says("remains at Stripe");
        assert!(is_at_stripe(&shop, &session));
        stripe.refuse_session_updates(true);
    }
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn an_unsent_email_goes_with_its_verdict() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Smtp));
    let session = shop.buys("quick", QUESTION).await;
    erase(&shop, &session).await.says("You deleted");
    assert_eq!(shop.count("jobs WHERE kind = 'mail_verdict'").await, 0);
    shop.heal();
    shop.pass(HOUR).await;
    assert_eq!(shop.subjects(BUYER), [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn a_restore_brings_back_no_deleted_verdict() {
    for stripe_refuses in [false, true] {
        let mut shop = TestShop::with(&[("DATABASE_URL", "")]).await;
        shop.stripe().refuse_session_updates(stripe_refuses);
        let [seen_at_once, delivered, kept] = [
            shop.buys("quick", QUESTION).await,
            shop.buys("quick", QUESTION).await,
            shop.buys("quick", QUESTION).await,
        ];
        shop.fail(down(Service::Model));
        let working = shop.buys("quick", QUESTION).await;
        let unpaid = shop.pays_for("quick", QUESTION).await;
        let backup = shop.back_up().await;
        shop.heal();
        shop.pass(MINUTE).await;
        let unheard_of = shop.buys("quick", QUESTION).await;
        let deleted = [seen_at_once, delivered, working, unpaid, unheard_of];
        for session in &deleted {
            erase(&shop, session).await.says("You deleted");
        }
        shop.settle().await;
        let letters = shop.subjects(BUYER).len();

        shop.restore(&backup).await;
        let early = shop.visitor().get(&format!("/result/{}", deleted[0])).await;
        early.lacks("Sundays");
        shop.pass(MINUTE).await;
        shop.pass(DAY).await;
        for session in &deleted {
            let result = shop.visitor().get(&format!("/api/result/{session}")).await;
            result.is(404);
        }
        assert_eq!(shop.result(&kept).await["status"], "ready");
        assert_eq!(shop.subjects(BUYER).len(), letters);
        assert_eq!(shop.open_reviews().await, [""; 0]);
        shop.close_in_agreement().await;
    }
}
