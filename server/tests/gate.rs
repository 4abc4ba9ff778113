//! A verdict that is worth its price: the gate, the order of the reply, the critic and the sums.

use crate::harness::*;

const LONG_QUESTION: &str = "My bakery clears nine hundred on a Saturday and I have two part-time \
    staff who both want more hours, so should we open on Sundays through the winter as well?";
const SOUND: &str =
    "Try six Sunday mornings first, because your one day of rest is the real price.";
const SECTION: &str = "Your two part-timers want the hours, the ovens are paid for already, and \
    nobody else on the street sells fresh bread before noon on the quietest day of the week.";

fn section(text: &str) -> Value {
    json!({ "title": "A title", "text": text })
}

fn summary(text: &str) -> Reply {
    Reply::Patch(json!({ "verdict": "AMBER", "summary": text }))
}

#[tokio::test]
async fn each_miss_is_asked_for_again_with_its_reason() {
    let shop = TestShop::open().await;
    let instructions =
        "Do it. Never invent facts, figures, laws or sources: say what they should check.";
    let french = "Essayez pendant six dimanches avant de vous engager, car votre seul jour de repos \
                  est le vrai prix de cette décision.";
    let in_a_loop = "You should open because ".repeat(9);
    let rambling = "Open. It may pay. It may not. Who can say? Try it.";
    let patch = |patch| Reply::Patch(patch);
    for (reply, reason) in [
        (
            patch(json!({ "risks": section(" ") })),
            r#"left "risks" empty"#,
        ),
        (patch(json!({ "timing": null })), r#"left "timing" empty"#),
        (
            patch(json!({ "for": section("It may well pay.") })),
            r#"too short in "for""#,
        ),
        (summary("Yes."), r#"too short in "summary""#),
        (
            patch(json!({ "for": section(SECTION), "against": section(SECTION) })),
            r#"repeated an earlier part in "against""#,
        ),
        (
            summary(instructions),
            r#"copied these instructions in "summary""#,
        ),
        (
            patch(json!({ "risks": section(LONG_QUESTION) })),
            r#"copied the question in "risks""#,
        ),
        (
            patch(json!({ "against": section(&in_a_loop) })),
            r#"over and over in "against""#,
        ),
        (
            patch(json!({ "answer": "No.", "verdict": "GREEN" })),
            "another in its token",
        ),
        (summary(rambling), "summary ran on"),
        (summary(french), "not in the language of the question"),
        (
            summary("12 7 4400 19 3 88 1"),
            "not in the language of the question",
        ),
        (
            summary("RED, since the rent is too high."),
            "another in its token",
        ),
        (
            Reply::CutOff("{\"decision\": \"Whether to".into()),
            "was cut off",
        ),
        (Reply::Text("I think so.".into()), "not the JSON object"),
    ] {
        let before = shop.model().calls().len();
        shop.model().script(reply);
        shop.model().script(summary(SOUND));
        let result = shop.result(&shop.buys("full", LONG_QUESTION).await).await;
        assert_eq!(result["summary"], SOUND, "{reason}");
        let calls = &shop.model().calls()[before..];
        assert!(calls.len() == 2 && !calls[0].system.contains(reason));
        assert!(
            calls[1].system.contains(reason),
            "{reason}: {}",
            calls[1].system
        );
    }
    assert!(shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn a_verdict_in_the_questions_own_language_passes_and_one_in_english_does_not() {
    let shop = TestShop::open().await;
    for (question, own) in [
        (
            "Dois-je ouvrir ma boulangerie le dimanche, alors que je travaille déjà six jours ?",
            "Essayez six dimanches avant de vous engager, car votre repos est le vrai prix.",
        ),
        (
            "日曜日にもパン屋を開けるべきでしょうか？休みがなくなります。",
            "まずは六週間だけ試してから、続けるかどうかを決めてください。",
        ),
        (
            "Стоит ли мне открывать пекарню по воскресеньям?",
            "Сначала попробуйте шесть воскресений, потому что вы потеряете выходной.",
        ),
    ] {
        shop.model().script(summary(SOUND));
        shop.model().script(summary(own));
        assert_eq!(
            shop.result(&shop.buys("quick", question).await).await["summary"],
            own
        );
    }
    assert!(shop.model().calls().len() == 6 && shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn after_three_tries_the_best_is_delivered_and_a_review_opens() {
    let shop = TestShop::open().await;
    let best = json!({ "verdict": "RED", "summary": SOUND, "for": section("It may well pay.") });
    shop.model().script(summary(&"and so on ".repeat(9)));
    shop.model().script(Reply::Patch(best));
    shop.model().script(Reply::Text("{".into()));
    let session = shop.buys("full", QUESTION).await;
    let result = shop.result(&session).await;
    assert_eq!(
        (&result["verdict"], &result["summary"]),
        (&json!("RED"), &json!(SOUND))
    );
    assert_eq!(
        (shop.model().calls().len(), shop.open_reviews().await),
        (3, vec!["fell_short".into()])
    );
    let page = shop.visitor().get(&format!("/result/{session}")).await;
    page.says("did not pass our own checks");
    assert!(
        shop.last_mail(BUYER)
            .text
            .contains("did not pass our own checks")
    );
    assert!(shop.last_mail(OWNER).text.contains("aether eval"));
    shop.close().await;
}

#[tokio::test]
async fn an_api_verdict_that_never_passes_is_not_billed() {
    let shop = TestShop::open().await;
    shop.subscriber(BUYER, "member").await;
    (0..3).for_each(|_| shop.model().script(summary("Yes.")));
    let answer = shop.site(BUYER).await.ask_by_api("one", QUESTION).await;
    assert_eq!(answer.is(200).json()["summary"], "Yes.");
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn a_null_is_never_retried() {
    let shop = TestShop::open().await;
    let thin =
        json!({ "verdict": "NULL", "summary": "Say what it costs.", "for": section("None.") });
    shop.model().script(Reply::Patch(thin));
    let result = shop.result(&shop.buys("strategy", QUESTION).await).await;
    assert_eq!(
        (&result["verdict"], &result["sections"]),
        (&json!("NULL"), &json!([]))
    );
    assert!(shop.open_reviews().await.is_empty());

    shop.model().script(Reply::Patch(
        json!({ "verdict": "NULL", "summary": "no ".repeat(30) }),
    ));
    assert_eq!(
        shop.result(&shop.buys("quick", QUESTION).await).await["verdict"],
        "NULL"
    );
    assert_eq!(
        (shop.model().calls().len(), shop.open_reviews().await),
        (2, vec!["fell_short".into()])
    );
    shop.close().await;
}

#[tokio::test]
async fn a_model_that_never_gives_a_verdict_is_paid_for_nine_tries_and_no_more() {
    let shop = TestShop::open().await;
    (0..12).for_each(|_| shop.model().script(Reply::Text("Bananas.".into())));
    let session = shop.buys("quick", QUESTION).await;
    for _ in 0..4 {
        shop.pass(5 * SECOND).await;
    }
    assert_eq!(
        (
            &shop.result(&session).await["status"],
            shop.model().calls().len()
        ),
        (&json!("failed"), 9)
    );
    assert_eq!(shop.open_reviews().await, ["failed_delivery"]);
    shop.close().await;
}

#[tokio::test]
async fn the_model_gives_its_reasons_before_its_ruling_and_knows_the_date() {
    for settings in [&[][..], &OPENAI] {
        let shop = TestShop::with(settings).await;
        for (tier, reasons) in [("quick", "reasons"), ("full", "would_change")] {
            shop.buys(tier, QUESTION).await;
            let call = shop.model().calls().pop().unwrap();
            let places = [
                "decision_faced",
                "deciding_fact",
                reasons,
                "verdict",
                "summary",
            ]
            .map(|key| call.raw.find(&format!("\"{key}\":{{")).unwrap());
            assert!(places.is_sorted(), "{}", call.raw);
            assert!(call.system.contains("Today is Tuesday 12 January 2027."));
        }
        shop.close().await;
    }
}

#[tokio::test]
async fn a_strategy_session_is_a_draft_a_critique_and_a_rewrite_each_paid_for_once() {
    let shop = TestShop::open().await;
    shop.model()
        .script(summary("Open at once, whatever the draft may cost."));
    shop.model()
        .script(Reply::Text("It ignores the wages.".into()));
    shop.model().script(summary(SOUND));
    for passes_before in [1, 1] {
        shop.fail(Fault::once(Service::Model, Failure::Status(500)).after(passes_before));
    }
    let session = shop.buys("strategy", QUESTION).await;
    assert!(!shop.dump().await.concat().contains("Open at once"));
    for _ in 0..2 {
        shop.pass(5 * SECOND).await;
    }
    let result = shop.result(&session).await;
    assert_eq!(result["summary"], SOUND);
    let calls = shop.model().calls();
    let [_draft, _lost, critic, _lost_too, rewrite] = &calls[..] else {
        panic!("{}", calls.len())
    };
    assert!(critic.turns[1].1.contains("Open at once") && critic.turns[2].1.contains("Attack"));
    assert!(rewrite.turns[1].1.contains("Open at once"));
    assert!(rewrite.turns[2].1.contains("It ignores the wages."));
    let kinds: Vec<_> = result["sections"]
        .as_array()
        .unwrap()
        .iter()
        .map(|s| text(&s["kind"]))
        .collect();
    assert_eq!(
        kinds.join(" "),
        "for against risks timing would_change next_step alternative test test test"
    );
    assert_eq!(
        shop.count("jobs WHERE sealed_progress IS NOT NULL").await,
        0
    );
    shop.close().await;
}

#[tokio::test]
async fn a_critique_that_is_declined_does_not_hold_the_order_up() {
    let shop = TestShop::open().await;
    for reply in [Reply::Patch(json!({})), Reply::Blocked, summary(SOUND)] {
        shop.model().script(reply);
    }
    let session = shop.buys("strategy", QUESTION).await;
    assert_eq!(shop.result(&session).await["summary"], SOUND);
    shop.close().await;
}

#[tokio::test]
async fn a_crash_between_passes_does_not_pay_for_them_twice() {
    let shop = TestShop::for_processes(&[]).await;
    shop.fail(Fault::once(Service::Model, Failure::Stall(HOUR)).after(2));
    let mut node = shop.node().await;
    let session = shop.pays_for("strategy", QUESTION).await;
    eventually("the rewrite is begun", async || {
        shop.model().calls().len() == 3
    })
    .await;
    node.kill().await;
    shop.pass(21 * SECOND).await;
    assert_eq!(shop.result(&session).await["status"], "ready");
    let turns: Vec<_> = shop
        .model()
        .calls()
        .iter()
        .map(|call| call.turns.len())
        .collect();
    assert_eq!(turns, [1, 3, 3, 3]);
    shop.close().await;
}

#[tokio::test]
async fn a_strategy_session_must_have_its_recommendations_and_pass_marks() {
    let shop = TestShop::open().await;
    shop.model().script(Reply::Patch(json!({})));
    shop.model().script(Reply::Text("Too vague.".into()));
    shop.model().script(Reply::Patch(
        json!({ "recommendations": [], "tests": [section(SECTION)] }),
    ));
    shop.buys("strategy", QUESTION).await;
    let again = &shop.model().calls()[3].system;
    assert!(
        again.contains(r#"left "tests", "recommendations", "pass_mark" empty"#),
        "{again}"
    );
    shop.close().await;
}

#[tokio::test]
async fn the_shop_works_the_sums_out_and_drops_what_it_cannot() {
    let shop = TestShop::open().await;
    let sums = json!([
        { "label": "A year of <Sundays>", "expression": "(540 - 350) × 52 = 12,000", "value": 1 },
        { "label": "Rent", "expression": "rent * 12" },
        { "label": "Share", "expression": "1 / 0" },
    ]);
    shop.model().script(Reply::Patch(json!({ "sums": sums })));
    let session = shop.buys("full", QUESTION).await;
    assert_eq!(
        shop.result(&session).await["sums"],
        json!([{ "label": "A year of <Sundays>", "expression": "(540 - 350) × 52", "value": 9880.0 }])
    );
    let page = shop.visitor().get(&format!("/result/{session}")).await;
    page.says("A year of <Sundays> (540 - 350) × 52 9,880")
        .lacks("<Sundays>")
        .lacks("12,000");
    assert!(shop.last_mail(BUYER).text.contains("× 52 = 9,880"));
    shop.close().await;
}
