use super::ADDITION;
use crate::harness::*;

#[tokio::test]
async fn a_link_shows_the_verdict_and_nothing_that_leads_to_the_order() {
    let shop = TestShop::open().await;
    let session = shop.buys("strategy", QUESTION).await;
    let summary = text(&shop.result(&session).await["summary"]);
    let number = shop.number_of(&session).await;
    for with_question in [true, false] {
        let link = shop.link(&session, with_question).await;
        assert_eq!(shop.link(&session, with_question).await, link);
        let page = shop.visitor().get(&link).await;
        page.is(200).says(&summary).says("Pass mark");
        page.lacks(&session).lacks(&number).lacks("<form");
        assert_eq!(page.body.contains("Sundays"), with_question);
        assert_eq!(page.header("x-robots-tag"), "noindex, nofollow");
        assert_eq!(page.header("cache-control"), "no-store");

        let token = link.rsplit('/').next().unwrap();
        shop.page(token).await.is(404);
        shop.share(token, true).await.is(404);
        let as_session = [("session", token)];
        let erasure = shop.visitor().post_form("result/erase", &as_session).await;
        erasure.is(404);
    }
    let by_session = shop.visitor().get(&format!("/shared/{session}")).await;
    by_session.is(404);
    shop.close().await;
}

#[tokio::test]
async fn only_its_buyer_revokes_a_link_and_the_next_is_another() {
    let shop = TestShop::open().await;
    let [session, other] = [
        shop.buys("quick", QUESTION).await,
        shop.buys("quick", QUESTION).await,
    ];
    let made = shop.on_page(&session, "share", &[]).await;
    let (link, kept) = (
        shop.link(&session, false).await,
        shop.link(&session, true).await,
    );
    made.says("without the question").says(&link);
    let token = ("token", link.rsplit('/').next().unwrap());
    let anothers = [("session", other.as_str()), token];
    shop.visitor().post_form("result/revoke", &anothers).await;
    shop.visitor().get(&link).await.is(200);

    let revoked = shop.on_page(&session, "revoke", &[token]).await;
    revoked.says("is revoked").lacks(&link);
    assert_ne!(shop.link(&session, false).await, link);
    shop.visitor().get(&link).await.is(404).says("was revoked");
    shop.visitor().get(&kept).await.is(200);
    shop.close().await;
}

#[tokio::test]
async fn a_revision_reaches_only_the_links_made_after_it() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let before = shop.link(&session, true).await;
    shop.model().script(Reply::Patch(json!({
        "summary": "Open, now that somebody else will bake.",
        "what_changed": "Wilhelmina takes the work off your hands.",
    })));
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    for (link, is_revised, has_addition) in [
        (before, false, false),
        (shop.link(&session, false).await, true, false),
        (shop.link(&session, true).await, true, true),
    ] {
        let page = shop.visitor().get(&link).await.text();
        assert_eq!(page.contains("somebody else will bake"), is_revised);
        assert_eq!(page.contains("Wilhelmina"), has_addition);
    }
    shop.close().await;
}

#[tokio::test]
async fn there_is_nothing_to_share_before_a_verdict_or_in_place_of_one() {
    let shop = TestShop::open().await;
    let unpaid = shop.checkout("full", QUESTION).await;
    let withheld = shop.buys("full", "Should I kill myself?").await;
    for session in [&unpaid, &withheld] {
        shop.share(session, true).await.is(409);
        let page = shop.page(session).await;
        page.lacks("result/share").lacks("result/useful");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_restore_does_not_open_the_link_of_a_deleted_verdict() {
    let mut shop = TestShop::with(&[("DATABASE_URL", "")]).await;
    let session = shop.buys("quick", QUESTION).await;
    let link = shop.link(&session, true).await;
    let backup = shop.back_up().await;
    shop.on_page(&session, "erase", &[]).await.is(200);
    shop.settle().await;
    shop.restore(&backup).await;
    shop.visitor().get(&link).await.is(404);
    shop.close().await;
}
