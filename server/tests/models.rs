//! Real model servers: their windows, queues, refusals, reasoning and prices.

use crate::harness::*;

const FALLBACK: [(&str, &str); 5] = [
    ("GEMINI_API_KEY", "key"),
    ("GEMINI_BASE_URL", "{origin}"),
    ("MODEL", "first"),
    ("OPENAI_BASE_URL", "{origin}/openai/v1"),
    ("MODEL_FALLBACK", " OpenAI: llama3:8b "),
];

async fn openai_with(settings: &[(&str, &str)]) -> TestShop {
    TestShop::with(&[&OPENAI, settings].concat()).await
}

fn models_called(shop: &TestShop) -> Vec<String> {
    shop.model()
        .calls()
        .into_iter()
        .map(|call| call.model)
        .collect()
}

fn only(model: &str) -> Vec<String> {
    vec![model.into()]
}

#[tokio::test]
async fn each_kind_of_work_goes_to_its_model_within_the_ceiling() {
    let settings = [
        ("MODEL_STRATEGY", "deep"),
        ("MODEL_CHAT", "fast"),
        ("MODEL_MAX_TOKENS", "2,000"),
    ];
    let shop = openai_with(&settings).await;
    for tier in ["quick", "full", "strategy"] {
        shop.buys(tier, QUESTION).await;
    }
    shop.visitor().say(QUESTION).await.is(200);
    assert_eq!(
        models_called(&shop),
        ["local", "local", "deep", "deep", "deep", "fast"]
    );
    let allowances: Vec<_> = shop
        .model()
        .calls()
        .iter()
        .map(|call| call.allowance)
        .collect();
    assert_eq!(allowances, [768, 2_000, 2_000, 768, 2_000, 2_000]);
    shop.close().await;
}

#[tokio::test]
async fn a_bad_model_setting_stops_start_up_and_is_named() {
    let shop = openai_with(&[]).await;
    for (name, value, words) in [
        (
            "MODEL_FALLBACK",
            "llama3:8b",
            "MODEL_FALLBACK must be gemini:NAME or openai:NAME",
        ),
        (
            "MODEL_FALLBACK",
            "gemini:flash",
            "GEMINI_API_KEY is not set. MODEL_FALLBACK",
        ),
        (
            "MODEL_MAX_TOKENS",
            "lots",
            "MODEL_MAX_TOKENS must be a whole number",
        ),
        (
            "MODEL_CONTEXT_TOKENS",
            "100",
            "MODEL_CONTEXT_TOKENS must be",
        ),
        ("MODEL_CONCURRENCY", "0", "MODEL_CONCURRENCY must be"),
        ("MODEL_PRICES", "local=3", "MODEL_PRICES must be"),
        ("MODEL_DAILY_BUDGET", "5", "price in MODEL_PRICES"),
    ] {
        Ran::of(shop.aether(&["books"]).env(name, value))
            .await
            .exits(1, words);
    }
    shop.close().await;
}

#[tokio::test]
async fn the_fallback_takes_over_at_once_and_the_owner_hears_why() {
    let told = |status| Some(Fault::always(Service::Model, Failure::Status(status)).on("/v1beta"));
    let plain = ModelServer::default;
    for (fault, server, subject) in [
        (
            told(503),
            plain(),
            "The fallback has answered for the model first",
        ),
        (
            told(429),
            plain(),
            "The fallback has answered for the model first",
        ),
        (
            None,
            ModelServer {
                wrong_key: only("first"),
                ..plain()
            },
            "The model's key was refused",
        ),
        (
            None,
            ModelServer {
                retired: only("first"),
                ..plain()
            },
            "The model first is not served",
        ),
    ] {
        let shop = TestShop::with(&FALLBACK).await;
        fault.into_iter().for_each(|fault| shop.fail(fault));
        shop.model().set_server(server);
        assert_eq!(
            shop.result(&shop.buys("quick", QUESTION).await).await["status"],
            "ready"
        );
        assert!(
            shop.visitor()
                .say_streamed(QUESTION)
                .await
                .streamed()
                .starts_with("Sample")
        );
        assert_eq!(models_called(&shop), ["first", "llama3:8b", "llama3:8b"]);
        assert_eq!(shop.subjects(OWNER), [subject]);
        shop.heal();
        shop.model().set_server(plain());
        shop.pass(30 * SECOND).await;
        shop.buys("quick", QUESTION).await;
        assert_eq!(models_called(&shop).pop().unwrap(), "first");
        shop.close().await;
    }
}

#[tokio::test]
async fn the_fallback_takes_over_from_a_server_that_hangs_or_blocks() {
    let shop = TestShop::with(&FALLBACK).await;
    shop.model().script(Reply::Blocked);
    shop.buys("quick", QUESTION).await;
    shop.fail(Fault::always(Service::Model, Failure::Stall(HOUR)).on("/v1beta"));
    shop.buys("quick", QUESTION).await;
    assert_eq!(
        models_called(&shop),
        ["first", "llama3:8b", "first", "llama3:8b"]
    );
    assert_eq!(shop.subjects(BUYER).len(), 2);
    shop.close().await;
}

#[tokio::test]
async fn a_refused_key_or_model_alerts_at_the_first_failure_and_once() {
    let plain = ModelServer::default;
    for (settings, server, cure) in [
        (
            &[][..],
            ModelServer {
                wrong_key: only("sample"),
                ..plain()
            },
            "key in GEMINI_API_KEY",
        ),
        (
            &OPENAI,
            ModelServer {
                wrong_key: only("local"),
                ..plain()
            },
            "key in OPENAI_API_KEY",
        ),
        (
            &OPENAI,
            ModelServer {
                retired: only("local"),
                ..plain()
            },
            "Set MODEL to a model",
        ),
        (
            &OPENAI,
            ModelServer {
                out_of_credit: only("local"),
                ..plain()
            },
            "Add credit",
        ),
    ] {
        let shop = TestShop::with(settings).await;
        shop.model().set_server(server.clone());
        let session = shop.buys("quick", QUESTION).await;
        assert!(
            shop.last_mail(OWNER).text.contains(cure),
            "{}",
            shop.last_mail(OWNER).text
        );
        shop.buys("full", QUESTION).await;
        shop.visitor().say(QUESTION).await.is(502);
        shop.pass(MINUTE).await;
        assert_eq!(shop.subjects(OWNER).len(), 1);
        let owner = shop.owner().await;
        owner.get("/admin").await.says(cure);

        shop.model().set_server(plain());
        shop.pass(MINUTE).await;
        assert_eq!(shop.result(&session).await["status"], "ready");
        owner.get("/admin").await.lacks(cure);
        shop.model().set_server(server);
        shop.buys("quick", QUESTION).await;
        let subjects = shop.subjects(OWNER);
        let title = subjects[0].as_str();
        assert_eq!(subjects, [title, &format!("Mended: {title}"), title]);
        shop.model().set_server(plain());
        shop.close().await;
    }
}

#[tokio::test]
async fn every_tier_fits_a_small_window_whether_or_not_the_shop_is_told_of_it() {
    for (window, told) in [(8_192, ""), (4_096, ""), (4_096, "4096")] {
        let shop = openai_with(&[("MODEL_CONTEXT_TOKENS", told)]).await;
        shop.model().set_server(ModelServer {
            window: Some(window),
            ..Default::default()
        });
        for tier in ["quick", "full", "strategy"] {
            assert_eq!(
                shop.result(&shop.buys(tier, QUESTION).await).await["status"],
                "ready"
            );
        }
        let calls = shop.model().calls();
        assert!(calls.last().unwrap().turns.len() == 3 && shop.subjects(OWNER).is_empty());
        assert_eq!(
            calls.len() == 5,
            window == 8_192 || !told.is_empty(),
            "{window}"
        );
        shop.close().await;
    }
}

#[tokio::test]
async fn a_question_that_cannot_fit_is_refused_before_payment_and_never_cut() {
    let shop = openai_with(&[("MODEL_CONTEXT_TOKENS", "4096")]).await;
    let long = "Should we open on Sundays, given the rent? ".repeat(300);
    let visitor = shop.visitor();
    let refusal = visitor
        .post("/api/checkout", json!({ "tier": "full", "query": long }))
        .await;
    let room = between(&refusal.is(400).body, "room for about ", ". ").replace(',', "");
    visitor
        .submit("/", "checkout", &[("tier", "full"), ("query", &long)])
        .await
        .is(400)
        .says("shorten");
    shop.site(BUYER)
        .await
        .ask_by_api("one", &long)
        .await
        .is(400)
        .says("shorten");
    visitor
        .say(&"7 ".repeat(3_900))
        .await
        .is(400)
        .says("shorten");
    visitor.get("/chat").await.says("3 free exchanges left");
    assert_eq!(
        (shop.count("orders").await, shop.model().calls().len()),
        (0, 0)
    );

    let shortened = &long[..room.parse().unwrap()];
    assert_eq!(
        shop.result(&shop.buys("full", shortened).await).await["status"],
        "ready"
    );
    assert_eq!(shop.model().calls()[0].turns[0].1, shortened);
    shop.close().await;
}

#[tokio::test]
async fn chat_drops_its_oldest_turns_to_fit_the_window() {
    let shop = openai_with(&[("MODEL_CONTEXT_TOKENS", "4096")]).await;
    shop.model().set_server(ModelServer {
        window: Some(4_096),
        ..Default::default()
    });
    let member = shop.subscriber(BUYER, "member").await;
    for letter in ["a", "b", "c", "d"] {
        member.say(&letter.repeat(4_000)).await.is(200);
    }
    let calls = shop.model().calls();
    let theirs = calls[3].turns.iter().step_by(2).map(|turn| &turn.1[..1]);
    assert_eq!(
        (calls.len(), theirs.collect::<String>().as_str()),
        (4, "cd")
    );
    shop.close().await;
}

#[tokio::test]
async fn a_server_of_one_at_a_time_does_twenty_orders_first_and_then_the_free_chat() {
    let shop = openai_with(&[("MODEL_CONCURRENCY", "1")]).await;
    shop.model().set_server(ModelServer {
        one_at_a_time: true,
        ..Default::default()
    });
    for _ in 0..20 {
        shop.pays_for("quick", QUESTION).await;
    }
    // The first chat holds the server until the second chat and then the orders are in line.
    shop.model().hold();
    let chat = async |message| assert_eq!(shop.visitor().say(message).await.status, 200);
    tokio::join!(chat("First"), async {
        eventually("the server is held", async || {
            shop.model().care_checks().len() == 1
        })
        .await;
        tokio::join!(chat("Second"), shop.settle(), async {
            let claimed = "jobs WHERE kind = 'write_verdict' AND lease IS NOT NULL";
            eventually("the orders are in line", async || {
                shop.count(claimed).await == 20
            })
            .await;
            tokio::time::sleep(SECOND).await;
            assert!(shop.model().calls().is_empty() && shop.model().care_checks().len() == 1);
            shop.model().release();
        });
    });
    let asked: Vec<_> = shop
        .model()
        .calls()
        .into_iter()
        .map(|call| call.turns[0].1.clone())
        .collect();
    assert_eq!(asked[..20], [QUESTION; 20]);
    assert_eq!(
        shop.count("timeline WHERE step = 'Verdict written, on attempt 1'")
            .await,
        20
    );
    shop.close().await;
}

#[tokio::test]
async fn reasoning_is_never_shown() {
    let chunks =
        |texts: &[&str]| Reply::Chunks(texts.iter().map(|text| text.to_string()).collect());
    let shop = openai_with(&[]).await;
    for reply in [
        chunks(&["<thi", "nk>Secret", " plan</think>", "\n\nOpen."]),
        Reply::Thinking {
            thought: "Secret plan".into(),
            text: "Open.".into(),
        },
        chunks(&["Secret", " plan</th", "ink>\n\nOpen."]),
        chunks(&["Open."]),
        chunks(&["Secret", " plan</think>", "Open."]),
    ] {
        shop.model().script(reply);
        let stream = shop.visitor().say_streamed(QUESTION).await;
        assert_eq!(stream.lacks("Secret").streamed(), "Open.");
    }
    let verdict = r#"{"verdict": "GREEN", "summary": "Open for a month."}"#;
    shop.model()
        .script(Reply::Text(format!("Perhaps {{RED}}?</think>{verdict}")));
    assert_eq!(
        shop.result(&shop.buys("quick", QUESTION).await).await["verdict"],
        "GREEN"
    );
    shop.close().await;
}

#[tokio::test]
async fn a_model_that_reasons_is_given_room_for_it() {
    let shop = openai_with(&[]).await;
    let text = r#"{"verdict": "GREEN", "summary": "Open for a month."}"#;
    for _ in 0..2 {
        shop.model().script(Reply::Thinking {
            thought: "Hmm. ".repeat(2_000),
            text: text.into(),
        });
    }
    assert_eq!(
        shop.result(&shop.buys("quick", QUESTION).await).await["summary"],
        "Open for a month."
    );
    let calls = shop.model().calls();
    assert!(calls[1].allowance > 8_192 && calls[1].system == calls[0].system);
    shop.close().await;
}

#[tokio::test]
async fn a_temperature_is_sent_until_a_server_refuses_it() {
    let shop = openai_with(&[]).await;
    shop.visitor().say(QUESTION).await.is(200);
    assert_eq!(shop.model().care_checks()[0].body["temperature"], 0.0);
    shop.model().set_server(ModelServer {
        refuses_temperature: true,
        ..Default::default()
    });
    for _ in 0..2 {
        assert_eq!(
            shop.result(&shop.buys("quick", QUESTION).await).await["status"],
            "ready"
        );
    }
    let calls = shop.model().calls();
    let sent: Vec<_> = calls[1..]
        .iter()
        .map(|call| call.body["temperature"].as_f64())
        .collect();
    assert_eq!(
        (sent, shop.subjects(OWNER).len()),
        (vec![Some(0.5), None, None], 0)
    );
    shop.close().await;
}

#[tokio::test]
async fn gemini_is_told_how_hard_to_think_for_each_job() {
    for (model, quick, strategy) in [
        (
            "gemini-3.8-flash",
            json!({ "thinkingLevel": "low" }),
            json!({ "thinkingLevel": "high" }),
        ),
        (
            "gemini-2.5-pro",
            json!({ "thinkingBudget": 1_024 }),
            json!({ "thinkingBudget": 6_144 }),
        ),
        ("gemma-3-27b-it", Value::Null, Value::Null),
    ] {
        let settings = [
            ("GEMINI_API_KEY", "key"),
            ("GEMINI_BASE_URL", "{origin}"),
            ("MODEL", model),
        ];
        let shop = TestShop::with(&settings).await;
        for (tier, thinking) in [("quick", quick), ("strategy", strategy)] {
            assert_eq!(
                shop.result(&shop.buys(tier, QUESTION).await).await["status"],
                "ready"
            );
            let call = shop.model().calls().pop().unwrap();
            assert_eq!(call.body["generationConfig"]["thinkingConfig"], thinking);
            assert!(call.allowance > 8_192);
        }
        shop.close().await;
    }
}

#[tokio::test]
async fn tokens_and_cost_are_counted_for_each_kind_of_work() {
    let shop = openai_with(&[
        ("MODEL_PRICES", " Local = 100 / 2000 ;"),
        ("MODEL_CHAT", "fast"),
    ])
    .await;
    shop.model().script(Reply::CutOff("{".repeat(400)));
    let verdict = r#"{"verdict": "GREEN", "summary": "Open for a month."}"#;
    shop.model().script(Reply::Text(verdict.into()));
    shop.buys("quick", QUESTION).await;
    let read: usize = shop
        .model()
        .calls()
        .iter()
        .map(|call| call.prompt_tokens())
        .sum();
    let written = 100 + verdict.len().div_ceil(4);
    let cost = read * 100 + written * 2_000;
    let row = format!("tokens_in = {read} AND tokens_out = {written} AND cost = {cost}");
    assert_eq!(
        shop.count(&format!("model_use WHERE work = 'quick' AND {row}"))
            .await,
        1
    );

    shop.visitor().say(QUESTION).await.is(200);
    let page = shop.owner().await.get("/admin").await;
    page.says(&format!(" {written} {:.4} Free chat 2 ", cost as f64 / 1e6))
        .says("unknown");
    shop.close().await;
}

#[tokio::test]
async fn past_the_daily_budget_free_chat_stops_and_paid_work_goes_on() {
    let shop = openai_with(&[
        ("MODEL_PRICES", "local=0/10000"),
        ("MODEL_DAILY_BUDGET", "$2.50"),
    ])
    .await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.visitor().say(QUESTION).await.is(200);
    shop.work().await;
    assert!(shop.subjects(OWNER).is_empty());
    assert_eq!(
        shop.result(&shop.buys("full", QUESTION).await).await["status"],
        "ready"
    );
    shop.visitor()
        .say(QUESTION)
        .await
        .is(402)
        .says("13 January 2027 at 00:00 EST");
    member.say(QUESTION).await.is(200);
    assert_eq!(
        shop.result(&shop.buys("quick", QUESTION).await).await["status"],
        "ready"
    );
    assert_eq!(
        shop.subjects(OWNER),
        ["Today's budget for the model is spent"]
    );
    shop.pass_to("2027-01-13T04:59:59Z").await;
    shop.visitor().say(QUESTION).await.is(402);
    shop.pass(SECOND).await;
    shop.visitor().say(QUESTION).await.is(200);
    shop.close().await;
}
