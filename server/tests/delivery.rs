use aether_core::{
    jobs::{self, Lane},
    verdicts::delivery,
};

use crate::harness::*;

const INTERNAL: [&str; 11] = [
    "AION", "ASTRA", "GAMMA", "MNEMOS", "LATTICE", "CSDM", "TMM", "C.L.O.D", "2TER", "Φ", "ΩQ",
];

#[tokio::test]
async fn each_tier_delivers_what_it_promises_through_either_kind_of_model() {
    for settings in [
        &[][..],
        &[
            ("OPENAI_BASE_URL", "{origin}/openai/v1"),
            ("MODEL", "local"),
        ],
    ] {
        let shop = TestShop::with(settings).await;
        for (tier, sections, recommendations) in
            [("quick", 0, 0), ("full", 5, 0), ("strategy", 10, 3)]
        {
            let session = shop.buys(tier, QUESTION).await;
            let (result, mail) = (shop.result(&session).await, shop.last_mail(BUYER));
            let lengths =
                ["sections", "recommendations"].map(|part| result[part].as_array().unwrap().len());
            assert_eq!(
                (&result["tier"], lengths),
                (&json!(tier), [sections, recommendations])
            );
            assert!(
                [&mail.text, &mail.html]
                    .iter()
                    .all(|part| part.contains(&session)
                        && part.contains(&text(&result["verdict"]))
                        && !part.contains("Sundays"))
            );
            let page = shop.visitor().get(&format!("/result/{session}")).await;
            assert_eq!(
                [
                    page.says(&text(&result["summary"])).header("cache-control"),
                    page.header("x-robots-tag")
                ],
                ["no-store", "noindex, nofollow"]
            );
        }
        snapshot("verdict", &shop.last_mail(BUYER));
        shop.close().await;
    }
}

#[tokio::test]
async fn the_result_answers_at_the_moment_its_email_is_handed_over() {
    let shop = TestShop::open().await;
    let session = shop.pays_for("quick", QUESTION).await;
    shop.inbox().hold();
    tokio::join!(shop.settle(), async {
        eventually("the email arrives", async || {
            !shop.inbox().held().is_empty()
        })
        .await;
        assert_eq!(shop.result(&session).await["status"], "ready");
        shop.inbox().release();
    });
    shop.close().await;
}

#[tokio::test]
async fn null_is_a_real_verdict() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", "Well?").await;
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .says("NULL Too little to judge");
    assert_eq!(
        (
            shop.model().calls().len(),
            shop.subjects(BUYER).len(),
            shop.subjects(OWNER).len()
        ),
        (1, 1, 0)
    );
    shop.close().await;
}

#[tokio::test]
async fn a_bad_reply_is_retried_within_seconds_and_is_never_a_null() {
    let shop = TestShop::open().await;
    let whole = r#"{"verdict": "GREEN", "summary": "Open for a month."}"#;
    for reply in [
        Reply::Blocked,
        Reply::CutOff(whole.replace("a month", "a day")),
        Reply::Text("Maybe".into()),
        Reply::Patch(json!({ "verdict": "BLUE" })),
    ] {
        shop.model().script(reply);
        shop.model().script(Reply::Thinking {
            thought: "Hmm".into(),
            text: format!("```json\n{whole}\n```"),
        });
        let session = shop.buys("quick", QUESTION).await;
        shop.pass(SECOND).await;
        assert_eq!(shop.result(&session).await["summary"], "Open for a month.");
    }
    assert!(shop.open_reviews().await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn after_thirty_minutes_the_order_fails_and_can_be_run_again() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Model));
    let session = shop.buys("quick", QUESTION).await;
    shop.pass(30 * MINUTE - SECOND).await;
    assert_eq!(shop.result(&session).await["status"], "working");
    shop.pass(SECOND).await;
    shop.visitor()
        .get(&format!("/result/{session}"))
        .await
        .says("could not deliver")
        .says("refund review");
    assert_eq!(shop.open_reviews().await, ["failed_delivery"]);
    snapshot("order_failed", &shop.last_mail(BUYER));
    snapshot("alert", &shop.last_mail(OWNER));
    let (alerts, number) = (shop.discord().alerts(), shop.number_of(&session).await);
    assert!(alerts.last().unwrap().contains(&number));
    shop.heal();
    let review = format!(
        "/admin/refunds/{}",
        shop.one("SELECT id FROM reviews").await
    );
    shop.owner()
        .await
        .submit(&review, "admin/orders/run-again", &[])
        .await
        .says("being written again");
    shop.settle().await;
    assert_eq!(
        (
            &shop.result(&session).await["status"],
            shop.open_reviews().await.len()
        ),
        (&json!("ready"), 0)
    );
    shop.close().await;
}

#[tokio::test]
async fn each_service_failing_at_each_step_loses_nothing() {
    let shop = TestShop::open().await;
    let faults = [
        Failure::Status(500),
        Failure::Status(429),
        Failure::LoseReply,
    ]
    .into_iter()
    .flat_map(|failure| {
        [
            Fault::once(Service::Stripe, failure),
            Fault::once(Service::Stripe, failure).after(1),
            Fault::once(Service::Model, failure),
        ]
    });
    for (fault, bought) in faults
        .chain([Fault::once(Service::Smtp, Failure::Status(451))])
        .zip(1..)
    {
        shop.pays_for("quick", QUESTION).await;
        shop.fail(fault.clone());
        shop.settle().await;
        assert_eq!(
            shop.subjects(BUYER).len(),
            bought - 1,
            "{fault:?} did not strike"
        );
        shop.pass(5 * SECOND).await;
        assert_eq!(shop.subjects(BUYER).len(), bought, "after {fault:?}");
    }
    shop.close().await;
}

#[tokio::test]
async fn the_database_failing_at_each_step_loses_nothing() {
    let shop = TestShop::open().await;
    for (table, bought) in [
        "stripe_events",
        "jobs",
        "orders",
        "payments",
        "timeline",
        "daily_figures",
    ]
    .into_iter()
    .zip(1..)
    {
        for lane in [
            None,
            Some(Lane::Stripe),
            Some(Lane::Model),
            Some(Lane::Mail),
        ] {
            let session = shop.pays_for("quick", QUESTION).await;
            let event = shop
                .stripe()
                .take_events()
                .into_iter()
                .find(|event| event["type"] == "checkout.session.completed")
                .unwrap();
            // A stalled service holds the order at its step while the table breaks.
            let held = match lane {
                Some(Lane::Model) => Some(Service::Model),
                Some(Lane::Mail) => Some(Service::Smtp),
                _ => None,
            };
            held.into_iter()
                .for_each(|service| shop.fail(down(service)));
            if lane.is_some() {
                shop.deliver(&event).await.is(200);
            }
            if held.is_some() {
                shop.work().await;
            }
            shop.heal();
            shop.break_table(table).await;
            let stored = shop.deliver(&event).await.status == 200;
            assert!(
                lane.is_some() || stored != ["stripe_events", "jobs"].contains(&table),
                "{table}"
            );
            shop.advance(SECOND);
            let _ = aether_core::worker::drain(&shop.core).await;
            shop.mend(table).await;
            if !stored {
                shop.deliver(&event).await.is(200);
            }
            shop.pass(21 * SECOND).await;
            assert_eq!(
                shop.result(&session).await["status"],
                "ready",
                "{table} at {lane:?}"
            );
        }
        let letters: std::collections::BTreeSet<_> = shop
            .inbox()
            .to(BUYER)
            .into_iter()
            .map(|mail| mail.message_id)
            .collect();
        assert_eq!(letters.len(), 4 * bought, "{table}");
    }
    shop.close().await;
}

#[tokio::test]
async fn mail_is_tried_for_three_days_under_one_id_and_then_alerts_the_owner() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Smtp).on(BUYER));
    let session = shop.buys("quick", QUESTION).await;
    for time in [
        SECOND,
        HOUR,
        HOUR,
        HOUR,
        HOUR,
        3 * DAY - 4 * HOUR - 2 * SECOND,
    ] {
        shop.pass(time).await;
    }
    // The alert gets through, which shows that the fault is this letter's alone.
    let title = "Mail is not going out";
    assert_eq!(shop.subjects(OWNER), [title, &format!("Mended: {title}")]);
    shop.pass(SECOND).await;
    let (tries, number) = (shop.inbox().refused(), shop.number_of(&session).await);
    assert!(
        tries.len() >= 8
            && tries
                .iter()
                .all(|mail| mail.message_id == tries[0].message_id)
    );
    assert_eq!(
        shop.subjects(OWNER)[2..],
        [format!("An email could not be delivered ({number})")]
    );
    shop.heal();
    shop.owner()
        .await
        .submit(&format!("/admin/orders/{number}"), "admin/jobs/retry", &[])
        .await
        .says("tried again");
    shop.settle().await;
    assert_eq!(shop.last_mail(BUYER).message_id, tries[0].message_id);
    shop.close().await;
}

#[tokio::test]
async fn work_that_was_cut_off_resumes_and_the_late_worker_is_refused() {
    let shop = TestShop::open().await;
    shop.fail(Fault::once(Service::Model, Failure::Status(500)));
    let session = shop.buys("quick", QUESTION).await;
    shop.advance(SECOND);
    let claim = async || {
        jobs::claim(&shop.core.db, Lane::Model, 1, shop.core.now())
            .await
            .unwrap()
            .pop()
    };
    let late = claim().await.unwrap();
    shop.advance(19 * SECOND);
    assert!(claim().await.is_none());
    shop.advance(SECOND);
    let current = claim().await.unwrap();
    assert!(
        delivery::write(&shop.core, &late, &late.subject.parse().unwrap())
            .await
            .is_err()
    );
    assert_eq!(shop.result(&session).await["status"], "working");
    assert!(
        delivery::write(&shop.core, &current, &current.subject.parse().unwrap())
            .await
            .is_ok()
    );
    shop.settle().await;
    assert_eq!(shop.subjects(BUYER).len(), 1);
    shop.close().await;
}

#[tokio::test]
async fn an_internal_name_earns_one_more_try_and_is_then_masked() {
    let shop = TestShop::with(&[("FORBIDDEN_TERMS", "Bluebird")]).await;
    let slip = format!(
        "{} and bluebird. Keep the Opel Astra, AstraZeneca and gamma exposure.",
        INTERNAL.join(", ")
    );
    let question = "Should ＡＩＯＮ sell my Opel Astra?";
    for tier in ["quick", "full", "strategy"] {
        let risks = format!("The lease outlasts the car, and {}", INTERNAL.join(" or "));
        let risks = json!({ "title": "MNEMOS", "text": risks });
        if tier == "strategy" {
            shop.model().script(Reply::Patch(json!({})));
            shop.model().script(Reply::Text("Too vague.".into()));
        }
        for _ in 0..2 {
            shop.model()
                .script(Reply::Patch(json!({ "summary": slip, "risks": risks })));
        }
        let session = shop.buys(tier, question).await;
        let (page, mail) = (
            shop.visitor().get(&format!("/result/{session}")).await,
            shop.last_mail(BUYER),
        );
        page.says("Should ••• sell my Opel Astra?")
            .says("Keep the Opel Astra, AstraZeneca and gamma exposure");
        let prompts = shop
            .model()
            .calls()
            .into_iter()
            .map(|call| call.system)
            .collect();
        for shown in [
            page.text(),
            mail.text,
            mail.html,
            shop.result(&session).await.to_string(),
            prompts,
        ] {
            assert!(
                INTERNAL
                    .iter()
                    .chain(&["bluebird"])
                    .all(|name| !shown.contains(name)),
                "{shown}"
            );
        }
    }
    assert!(
        shop.open_reviews().await.is_empty()
            && shop.model().calls().len() == 8
            && shop
                .model()
                .calls()
                .iter()
                .all(|call| call.turns[0].1 == question)
    );
    shop.close().await;
}

#[tokio::test]
async fn a_buyer_can_delete_their_question_and_verdict() {
    let shop = TestShop::open().await;
    let page = format!(
        "/result/{}",
        shop.buys("quick", "<b>Should</b> we open on Sundays?")
            .await
    );
    shop.visitor()
        .get(&page)
        .await
        .says("<b>Should</b>")
        .lacks("<b>Should");
    shop.visitor()
        .submit(&page, "result/erase", &[])
        .await
        .says("You deleted")
        .lacks("Sundays");
    assert_eq!(
        shop.count(
            "orders WHERE COALESCE(sealed_ruling, sealed_question, sealed_draft) IS NOT NULL"
        )
        .await,
        0
    );
    shop.close().await;
}

#[tokio::test]
async fn lost_links_get_the_same_answer_for_every_address_within_limits() {
    let shop = TestShop::open().await;
    let (session, visitor) = (shop.buys("quick", QUESTION).await, shop.visitor());
    for address in [" Buyer@Example.com ", "nobody@example.com"].repeat(5) {
        visitor
            .submit("/lost-link", "lost-link", &[("email", address)])
            .await
            .is(200)
            .says("If that address has any orders");
    }
    visitor
        .submit("/lost-link", "lost-link", &[("email", "third@example.com")])
        .await
        .is(429);
    shop.settle().await;
    assert!(shop.inbox().all().len() == 1 + 3 && shop.last_mail(BUYER).text.contains(&session));
    snapshot("lost_links", &shop.last_mail(BUYER));
    shop.close().await;
}
