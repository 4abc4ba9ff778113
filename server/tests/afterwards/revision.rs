use aether_core::jobs::hold;

use super::ADDITION;
use crate::harness::*;

const FIRST: &str = "Keep your one day of rest, since nobody else can bake.";
const SECOND_THOUGHTS: &str = "Open, now that somebody else will bake.";

#[tokio::test]
async fn both_versions_stay_with_what_changed_and_there_is_only_one_revision() {
    let shop = TestShop::open().await;
    shop.answers("RED", FIRST);
    let session = shop.buys("full", QUESTION).await;
    shop.answers("GREEN", SECOND_THOUGHTS);
    let asked = join_all((0..4).map(|_| shop.revise(&session, ADDITION))).await;
    let mut statuses: Vec<u16> = asked.iter().map(|answer| answer.status).collect();
    statuses.sort();
    assert_eq!(statuses, [202, 409, 409, 409]);
    let waiting = shop.page(&session).await;
    waiting.says("AETHER is revising").says(FIRST);
    assert!(shop.result(&session).await.get("revision").is_none());
    shop.settle().await;

    let call = shop.model().calls().pop().unwrap();
    assert!(call.turns[0].1.contains(QUESTION) && call.turns[0].1.contains(ADDITION));
    assert!(call.turns[1].1.contains(FIRST) && !call.system.contains("Wilhelmina"));
    let result = shop.result(&session).await;
    let revision = &result["revision"];
    assert_eq!([&result["verdict"], &revision["verdict"]], ["RED", "GREEN"]);
    assert_eq!(revision["sections"].as_array().unwrap().len(), 5);
    let page = shop.page(&session).await;
    page.says(SECOND_THOUGHTS)
        .says("The verdict moves from RED to GREEN.")
        .says(&text(&revision["what_changed"]))
        .says(ADDITION)
        .says(FIRST)
        .lacks("result/revise");
    let mail = shop.last_mail(BUYER);
    assert!(!mail.text.contains("Wilhelmina") && !mail.html.contains("Wilhelmina"));
    snapshot("revision", &mail);
    shop.revise(&session, "More.").await.is(409).says("has had");
    assert_eq!(shop.figures("revisions:").await, ["revisions:full=1"]);
    let tokens = shop.figures("tokens_by_tier:").await;
    assert_eq!(tokens, ["tokens_by_tier:full:RED=1"]);
    shop.close().await;
}

#[tokio::test]
async fn it_comes_with_the_longer_tiers_and_a_null_that_is_not_a_care_case() {
    let shop = TestShop::open().await;
    let needs_help = |token| Some(json!({ "verdict": token, "concern": "seeks_help" }));
    for (tier, question, reply, status) in [
        ("quick", QUESTION, None, 409),
        ("quick", "Well?", None, 202),
        ("quick", "", None, 202),
        ("full", QUESTION, None, 202),
        ("strategy", QUESTION, None, 202),
        ("full", "Should I kill myself?", None, 409),
        ("full", QUESTION, needs_help("NULL"), 409),
        ("full", QUESTION, needs_help("GREEN"), 202),
    ] {
        if let Some(reply) = reply {
            shop.model().script(Reply::Patch(reply));
        }
        let session = shop.buys(tier, question).await;
        let is_offered = shop.page(&session).await.body.contains("result/revise");
        assert_eq!(is_offered, status == 202, "{tier}: {question}");
        shop.revise(&session, ADDITION).await.is(status);
        shop.settle().await;
        let result = shop.result(&session).await;
        if is_offered {
            let revision = &result["revision"];
            assert!(revision["tier"] == tier && revision["verdict"] != "NULL");
            assert_eq!(revision["care"], result["care"]);
        }
    }
    let unpaid = shop.checkout("full", QUESTION).await;
    shop.revise(&unpaid, ADDITION).await.is(409);
    shop.revise("cs_test_unknown", ADDITION).await.is(404);
    shop.close().await;
}

#[tokio::test]
async fn it_ends_after_thirty_days_unless_it_has_just_failed() {
    let shop = TestShop::open().await;
    let [in_time, late] = [
        shop.buys("full", QUESTION).await,
        shop.buys("full", QUESTION).await,
    ];
    shop.pass(30 * DAY - SECOND).await;
    shop.fail(down(Service::Model));
    shop.revise(&in_time, ADDITION).await.is(202);
    shop.pass(SECOND).await;
    shop.revise(&late, ADDITION).await.is(409).says("30 days");
    shop.pass(30 * MINUTE).await;
    assert_eq!(shop.result(&in_time).await["revision_status"], "failed");
    snapshot("no_revision", &shop.last_mail(BUYER));
    shop.heal();
    let page = shop.page(&in_time).await;
    page.says("It is unspent").says(ADDITION);
    let again = [("addition", ADDITION)];
    shop.on_page(&in_time, "revise", &again).await.is(200);
    shop.settle().await;
    assert_eq!(shop.result(&in_time).await["revision_status"], "ready");
    assert_eq!(shop.open_reviews().await, [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn one_that_misses_the_gate_is_not_delivered_or_spent_and_five_a_day_are_tried() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let thin = json!({ "risks": { "title": "Risks", "text": "Some." } });
    for _ in 0..5 {
        (0..3).for_each(|_| shop.model().script(Reply::Patch(thin.clone())));
        shop.revise(&session, ADDITION).await.is(202);
        shop.settle().await;
        let result = shop.result(&session).await;
        assert!(result["revision_status"] == "failed" && result.get("revision").is_none());
    }
    shop.revise(&session, ADDITION).await.is(429);
    shop.pass(DAY).await;
    for _ in 0..2 {
        let named = json!({ "what_changed": "MNEMOS weighed your sister's offer." });
        shop.model().script(Reply::Patch(named));
    }
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    let page = shop.page(&session).await;
    page.says("weighed your sister").lacks("MNEMOS");
    assert_eq!(shop.figures("revisions:").await, ["revisions:full=1"]);
    shop.close().await;
}

#[tokio::test]
async fn an_addition_that_speaks_of_harm_gets_help_and_no_advice() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let harm = json!({ "concern": "intends_harm" });
    for (addition, calls) in [("If it fails I will kill myself.", 1), ("Goodbye, all.", 2)] {
        if calls == 2 {
            shop.model().script(Reply::Patch(harm.clone()));
            shop.model().script_care_check(Reply::Patch(harm.clone()));
        }
        shop.revise(&session, addition).await.is(202);
        shop.settle().await;
        assert_eq!(shop.model().calls().len(), calls);
        let revision = &shop.result(&session).await["revision"];
        assert!(revision["verdict"] == "NULL" && revision["care"] == true);
        let page = shop.page(&session).await;
        assert!(
            page.lacks(addition)
                .text()
                .starts_with("If you or somebody")
        );
        page.lacks("Go deeper").lacks("result/useful");
        assert!(shop.last_mail(BUYER).text.contains("988"));
    }
    let shared = shop.visitor().get(&shop.link(&session, true).await).await;
    shared.is(200).lacks("988");
    assert_eq!(shop.subjects(OWNER), [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn a_bad_addition_is_refused_by_name_and_comes_back_as_typed() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    shop.revise(&session, " ").await.is(400).says("is empty");
    let long = format!("</textarea>{}", "é".repeat(3_990));
    let refused = shop
        .on_page(&session, "revise", &[("addition", &long)])
        .await;
    let limit = "4,001 characters; the limit is 4,000";
    refused.is(400).says(limit).says(&long);
    shop.revise(&session, &long[1..]).await.is(202);
    shop.close().await;

    let small = [&OPENAI[..], &[("MODEL_CONTEXT_TOKENS", "4096")]].concat();
    let shop = TestShop::with(&small).await;
    let session = shop.buys("full", QUESTION).await;
    let refused = shop.revise(&session, &"日曜日".repeat(1_300)).await;
    refused.is(400).says("there is room for about");
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    assert_eq!(shop.result(&session).await["revision_status"], "ready");
    shop.close().await;
}

#[tokio::test]
async fn it_waits_during_a_hold_and_goes_when_the_money_does() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    shop.revise(&session, ADDITION).await.is(202);
    let meanwhile = async {
        shop.work().await;
        assert_eq!(shop.result(&session).await["revision_status"], "working");
        let intent = shop.stripe().payment_intent_of(&session);
        shop.stripe().refund_in_dashboard(&intent, 500);
        shop.settle().await;
        Ok(())
    };
    hold::during(&shop.core.db, meanwhile).await.unwrap();
    shop.pass(MINUTE).await;
    assert_eq!(shop.model().calls().len(), 1);
    let refused = shop.revise(&session, ADDITION).await;
    refused.is(409).says("was returned");
    shop.close().await;
}
