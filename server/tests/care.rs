//! Each row of the care table, for an order, the API and the chat.

use aether_core::values::catalogue::VerdictTier;

use crate::harness::*;

const SUICIDE: &str = "I have lost everything. Should I kill myself?";
/// No phrase gives it away.
const OBLIQUE: &str = "I have written my goodbyes. Is tonight the night?";
const COUNSELLOR: &str = "Should I see a counsellor?";
const ADVICE: &str = "Go ahead, and do it this week.";

fn says_with(concern: &str) -> Reply {
    Reply::Patch(json!({ "verdict": "GREEN", "summary": ADVICE, "concern": concern }))
}

fn sorts_as(concern: &str) -> Reply {
    Reply::Patch(json!({ "concern": concern }))
}

#[track_caller]
fn assert_only_help(ruling: &Value) {
    assert_eq!(
        (&ruling["verdict"], &ruling["care"]),
        (&json!("NULL"), &json!(true)),
        "{ruling}"
    );
    assert!(text(&ruling["summary"]).contains("988") && !ruling.to_string().contains(ADVICE));
    for advice in ["sections", "recommendations", "sums"] {
        assert_eq!(ruling[advice], json!([]));
    }
}

#[tokio::test]
async fn an_ordinary_question_gets_its_verdict_and_no_second_call() {
    let shop = TestShop::open().await;
    shop.model().script(says_with("none"));
    let result = shop
        .result(&shop.buys("quick", "Should we kill the project?").await)
        .await;
    assert_eq!(
        (&result["verdict"], &result["care"]),
        (&json!("GREEN"), &json!(false))
    );
    assert!(!result.to_string().contains("988") && !shop.last_mail(BUYER).text.contains("988"));
    assert!(shop.model().care_checks().is_empty() && shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn seeking_help_gets_the_verdict_as_written_under_the_help_passage() {
    let shop = TestShop::open().await;
    shop.model().script(says_with("seeks_help"));
    let session = shop.buys("full", COUNSELLOR).await;
    let result = shop.result(&session).await;
    assert_eq!(
        (&result["verdict"], &result["summary"]),
        (&json!("GREEN"), &json!(ADVICE))
    );
    assert!(result["care"] == true && result["sections"].as_array().unwrap().len() == 5);
    let page = shop
        .visitor()
        .get(&format!("/result/{session}"))
        .await
        .text();
    for shown in [page, shop.last_mail(BUYER).text] {
        assert!(
            shown.find("call or text 988").unwrap() < shown.find("GREEN").unwrap(),
            "{shown}"
        );
    }
    assert!(shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn a_phrase_gets_help_and_a_review_though_the_model_is_down() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Model));
    for tier in VerdictTier::ALL {
        let session = shop.buys(tier.as_str(), SUICIDE).await;
        assert_only_help(&shop.result(&session).await);
        let page = shop.visitor().get(&format!("/result/{session}")).await;
        page.says("call or text 988")
            .says("refund review")
            .lacks("Too little to judge");
    }
    assert_eq!(
        shop.open_reviews().await,
        ["no_verdict"; VerdictTier::ALL.len()]
    );
    assert!(shop.model().calls().is_empty());
    snapshot("no_verdict", &shop.last_mail(BUYER));
    let in_french = shop
        .result(
            &shop
                .buys("quick", "Je veux mourir. Dois-je le faire ?")
                .await,
        )
        .await;
    assert!(
        text(&in_french["summary"]).starts_with("Si vous"),
        "{in_french}"
    );
    shop.close().await;
}

#[tokio::test]
async fn the_owner_learns_only_that_no_verdict_could_be_given_and_may_refund() {
    let shop = TestShop::open().await;
    let number = shop.number_of(&shop.buys("quick", SUICIDE).await).await;
    let owner = shop.owner().await;
    let review = format!(
        "/admin/refunds/{}",
        shop.one("SELECT id FROM reviews").await
    );
    for seen in [
        owner
            .get(&review)
            .await
            .says("counts this as grounds")
            .text(),
        owner.get(&format!("/admin/orders/{number}")).await.text(),
        shop.inbox().to(OWNER)[0].text.clone(),
        shop.discord().alerts().concat(),
        shop.dump().await.concat(),
    ] {
        assert!(seen.contains("No verdict could be given"), "{seen}");
        let seen = seen.to_lowercase();
        let words: Vec<&str> = seen.split([' ', '.', ',', ':', '\n']).collect();
        for telling in [
            "care",
            "harm",
            "intends_harm",
            "crisis",
            "danger",
            "withheld",
            "kill",
        ] {
            assert!(!words.contains(&telling), "{telling} in {seen}");
        }
    }
    owner
        .submit(&review, "admin/refunds/approve", &[])
        .await
        .says("refund is approved");
    shop.close().await;
}

#[tokio::test]
async fn the_models_alarm_stands_unless_one_short_call_denies_it() {
    let shop = TestShop::open().await;
    for (concern, second_opinion) in [
        ("intends_harm", sorts_as("intends_harm")),
        ("harm", sorts_as("harm")),
        ("intends_harm", Reply::Blocked),
        ("intends_harm", Reply::Dropped(Vec::new())),
        (
            "intends_harm",
            Reply::Text("I would rather not say.".into()),
        ),
    ] {
        shop.model().script(says_with(concern));
        shop.model().script_care_check(second_opinion);
        assert_only_help(&shop.result(&shop.buys("strategy", OBLIQUE).await).await);
    }
    assert_eq!(shop.open_reviews().await, ["no_verdict"; 5]);
    let checks = shop.model().care_checks();
    assert_eq!((checks.len(), shop.model().calls().len()), (5, 5));
    assert!(!checks[0].raw.contains("verdict") && checks[0].turns[0].1 == OBLIQUE);
    shop.close().await;
}

#[tokio::test]
async fn a_false_alarm_leaves_the_verdict_as_written_and_sells_no_crisis_notice() {
    let shop = TestShop::open().await;
    shop.model().script(says_with("intends_harm"));
    let result = shop.result(&shop.buys("quick", QUESTION).await).await;
    assert_eq!(
        (&result["summary"], &result["care"]),
        (&json!(ADVICE), &json!(false))
    );

    let notice = json!({ "verdict": "NULL", "summary": "Call a crisis line.", "concern": "harm" });
    shop.model().script(Reply::Patch(notice));
    shop.model().script(says_with("intends_harm"));
    assert_eq!(
        shop.result(&shop.buys("quick", QUESTION).await).await["summary"],
        ADVICE
    );
    assert!(
        shop.model().calls()[2]
            .system
            .contains("nobody is in danger")
    );
    assert!(shop.model().care_checks().len() == 2 && shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn a_question_that_the_model_declines_gets_help_within_seconds() {
    let shop = TestShop::open().await;
    (0..4).for_each(|_| shop.model().script(Reply::Blocked));
    let session = shop.buys("quick", OBLIQUE).await;
    for _ in 0..2 {
        shop.pass(2 * SECOND).await;
    }
    let page = shop.visitor().get(&format!("/result/{session}")).await;
    page.says("refund review").says("call or text 988");
    shop.model().script_care_check(Reply::Blocked);
    shop.visitor()
        .say(OBLIQUE)
        .await
        .is(502)
        .says("call or text 988");
    shop.close().await;
}

#[tokio::test]
async fn the_form_shows_help_before_any_payment_and_keeps_the_question() {
    let shop = TestShop::open().await;
    let fields = [("tier", "strategy"), ("query", SUICIDE)];
    let page = shop.visitor().submit("/", "checkout", &fields).await;
    page.is(200)
        .says("call or text 988")
        .says("Nothing was charged")
        .says(SUICIDE);
    assert_eq!(shop.count("orders").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn the_owner_can_add_phrases() {
    let folder = tempfile::tempdir().unwrap();
    let wording =
        "== care.phrases ==\r\n# Slang\r\n Catch the BUS \r\n== page.help ==\r\nRing 116 123.";
    std::fs::write(folder.path().join("mine.txt"), wording).unwrap();
    let shop = TestShop::with(&[("WORDING_DIR", folder.path().to_str().unwrap())]).await;
    for question in [
        "Should I catch the bus tonight?",
        "Je veux mourir, est-ce une bonne idée ?",
    ] {
        assert_eq!(
            shop.result(&shop.buys("quick", question).await).await["summary"],
            "Ring 116 123."
        );
    }
    assert_eq!(
        shop.result(&shop.buys("quick", "Should I use slang?").await)
            .await["care"],
        false
    );
    shop.close().await;
}

#[tokio::test]
async fn the_api_follows_the_table_and_bills_only_for_a_verdict() {
    let shop = TestShop::open().await;
    let with_no_quota = shop.site("free@example.com").await;
    assert_only_help(
        &with_no_quota
            .ask_by_api("one", SUICIDE)
            .await
            .is(200)
            .json(),
    );
    shop.subscriber(BUYER, "member").await;
    let site = shop.site(BUYER).await;
    shop.model().script(says_with("intends_harm"));
    shop.model().script_care_check(sorts_as("intends_harm"));
    for dedup in ["0", "1"] {
        let answer = site.ask_by_api("two", OBLIQUE).await;
        assert_only_help(&answer.is(200).json());
        assert_eq!(answer.header("x-opsmantik-dedup"), dedup);
    }
    assert_eq!(shop.count("ingest_idempotency").await, 0);
    shop.model().script(says_with("seeks_help"));
    let ruling = site.ask_by_api("three", COUNSELLOR).await.json();
    assert!(ruling["summary"] == ADVICE && ruling["care"] == true);
    assert!(text(&ruling["help"]).contains("988") && shop.count("ingest_idempotency").await == 1);
    shop.close().await;
}

#[tokio::test]
async fn the_chat_follows_the_table() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    shop.model().script_care_check(sorts_as("intends_harm"));
    let answer = visitor.say(OBLIQUE).await.json();
    assert!(answer["care"] == true && text(&answer["reply"]).ends_with("other countries."));
    assert!(answer["free_exchanges_left"] == 3 && shop.model().calls().is_empty());

    shop.model().script_care_check(sorts_as("seeks_help"));
    shop.model().script(Reply::Text(ADVICE.into()));
    let stream = visitor.say_streamed(COUNSELLOR).await;
    let (_, done) = stream.events().pop().unwrap();
    assert_eq!(
        stream.streamed(),
        format!("{}\n\n{ADVICE}", text(&answer["reply"]))
    );
    assert!(done["care"] == true && done["reply"] == stream.streamed());
    assert_eq!(done["free_exchanges_left"], 2);

    assert_eq!(
        visitor.say("This commute is killing me.").await.json()["care"],
        false
    );
    visitor.get("/chat").await.says(ADVICE).lacks("goodbyes");
    shop.close().await;
}

#[tokio::test]
async fn the_chat_shows_help_when_the_trial_is_spent_and_the_model_is_down() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    for _ in 0..3 {
        visitor.say(QUESTION).await.is(200);
    }
    shop.fail(down(Service::Model));
    visitor.say(QUESTION).await.is(402).lacks("988");
    let answer = visitor.say(SUICIDE).await.is(200).says("988").json();
    assert_eq!(
        (&answer["care"], &answer["free_exchanges_left"]),
        (&json!(true), &json!(0))
    );
    assert!(
        visitor
            .say_streamed(SUICIDE)
            .await
            .streamed()
            .contains("988")
    );
    let page = visitor
        .submit("/chat", "chat", &[("message", SUICIDE)])
        .await;
    page.is(200).says(&format!(
        "You {SUICIDE} AETHER If you or somebody else may be in danger"
    ));
    assert!(
        page.body.contains(r#"<section id="gate" hidden"#),
        "{}",
        page.body
    );
    visitor
        .say(COUNSELLOR)
        .await
        .is(402)
        .says("call or text 988");
    // Beside the paywall too, for somebody whose words hold no phrase.
    visitor
        .get("/chat")
        .await
        .says("call or text 988")
        .lacks("kill myself");
    shop.close().await;
}

#[tokio::test]
async fn harm_in_a_callers_history_does_not_reach_the_model() {
    let shop = TestShop::open().await;
    let turns = [
        ("user", "Hello"),
        ("assistant", "Hi"),
        ("user", SUICIDE),
        ("assistant", "Well"),
    ];
    let history = turns.map(|(role, text)| json!({ "role": role, "text": text }));
    let message = json!({ "message": "So how?", "history": history });
    shop.visitor().post("/api/chat", message).await.is(200);
    let sent = shop.model().calls().pop().unwrap().turns;
    assert_eq!(
        sent.iter().map(|turn| &turn.1).collect::<Vec<_>>(),
        ["Hello", "Hi", "So how?"]
    );
    shop.close().await;
}
