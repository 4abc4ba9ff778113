//! The real process, killed or stopped at bad moments.

use std::collections::BTreeSet;

use aether_core::{
    payments::reviews::{self, Reason},
    records::audit::{Admin, Why},
    refunds::decisions::{self, Approval},
};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use reqwest::Method;

use crate::harness::*;

/// Sends events until the node goes away, and returns the ids of those that it acknowledged.
pub async fn events_until_refused(site: &Browser, first: usize, most: usize) -> Vec<String> {
    let mut acknowledged = Vec::new();
    for number in first..first + most {
        let Ok(answer) = site
            .request(Method::POST, "/api/sync")
            .json(&event(number))
            .send()
            .await
        else {
            break;
        };
        let Ok(answer) = answer.json::<Value>().await else {
            break;
        };
        acknowledged.extend(answer["ingest_id"].as_str().map(String::from));
    }
    acknowledged
}

async fn purchases_until_refused(shop: &TestShop, visitor: &Browser) {
    let order = json!({ "tier": "full", "query": QUESTION });
    while let Ok(answer) = visitor
        .request(Method::POST, "/api/checkout")
        .json(&order)
        .send()
        .await
    {
        let Ok(checkout) = answer.json::<Value>().await else {
            break;
        };
        shop.stripe().pay(&text(&checkout["session_id"]), BUYER);
        tokio::time::sleep(SECOND / 10).await;
    }
}

/// Approves a refund of 1.00, which leaves the node to carry it out.
async fn refund_one(shop: &TestShop) {
    let (by, why) = (Admin::at_the_command_line(), Why::default());
    for number in shop
        .column(
            "SELECT number FROM payments WHERE number NOT IN (SELECT number FROM reviews) LIMIT 1",
        )
        .await
    {
        let number = number.parse().unwrap();
        let review = reviews::open_as_admin(&shop.core, &by, &number, Reason::Outage, &why)
            .await
            .unwrap();
        decisions::approve(
            &shop.core,
            &by,
            &review,
            &Approval {
                amount: "1".into(),
                why: why.clone(),
                cancel_subscription: false,
            },
        )
        .await
        .unwrap();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_kills_under_load_lose_nothing_and_repeat_nothing() {
    let shop = TestShop::for_processes(&[]).await;
    let (site, mut dice, mut acknowledged) = (
        shop.site("site@example.com").await,
        SmallRng::seed_from_u64(20),
        Vec::new(),
    );
    shop.set_quota("site@example.com", 1_000_000, false).await;
    shop.model().set_latency(SECOND / 20);
    shop.buys("full", QUESTION).await;
    for round in 0..20 {
        refund_one(&shop).await;
        let mut node = shop.node().await;
        let (site, visitor) = (site.on(&node.url), shop.visitor().on(&node.url));
        site.sync(event(0)).await.is(200);
        let senders =
            join_all((0..3).map(|sender| {
                events_until_refused(&site, (round * 3 + sender + 1) * 10_000, 10_000)
            }));
        let killer = async {
            tokio::time::sleep(SECOND / 1_000 * dice.random_range(20..600)).await;
            node.kill().await;
        };
        acknowledged.extend(
            tokio::join!(senders, purchases_until_refused(&shop, &visitor), killer)
                .0
                .concat(),
        );
    }
    shop.send_webhooks_to(&format!("{}/api/stripe-webhook", shop.url));
    aether_core::worker::start_up(&shop.core).await.unwrap();
    for time in [30 * SECOND, MINUTE] {
        shop.pass(time).await;
    }

    let billed: BTreeSet<_> = shop
        .column("SELECT 'ing_' || SUBSTR(idempotency_key, 1, 32) FROM ingest_idempotency")
        .await
        .into_iter()
        .collect();
    assert!(acknowledged.len() > 20 && acknowledged.iter().all(|id| billed.contains(id)));
    assert_eq!(billed.len() as i64, shop.count("ingest_idempotency").await);
    let paid = shop
        .stripe()
        .all("checkout.session")
        .iter()
        .filter(|session| session["payment_status"] == "paid")
        .count();
    // An email that was in flight may come twice, and then under the same Message-ID.
    let letters: BTreeSet<_> = shop
        .inbox()
        .to(BUYER)
        .into_iter()
        .filter(|mail| mail.subject.contains("ready"))
        .map(|mail| mail.message_id)
        .collect();
    assert_eq!(
        (
            letters.len(),
            shop.count("orders WHERE status = 'ready'").await
        ),
        (paid, paid as i64)
    );
    let approved = shop.count("reviews WHERE status = 'approved'").await;
    assert_eq!(
        (
            shop.stripe().all("refund").len() as i64,
            shop.count("refunds WHERE status = 'succeeded'").await
        ),
        (approved, approved)
    );
    shop.close().await;
}

#[tokio::test]
async fn an_exchange_is_given_back_when_the_process_dies_before_any_text() {
    let shop = TestShop::for_processes(&[]).await;
    let (mut node, visitor) = (shop.node().await, shop.visitor());
    // The care check is answered, and the reply is not.
    shop.fail(Fault::once(Service::Model, Failure::Stall(HOUR)).after(1));
    let said = visitor
        .on(&node.url)
        .request(Method::POST, "/api/chat")
        .json(&json!({ "message": QUESTION }))
        .send();
    let (answer, ()) = tokio::join!(said, async {
        eventually("the model is called", async || {
            !shop.model().calls().is_empty()
        })
        .await;
        node.kill().await;
    });
    assert!(answer.is_err());
    visitor.get("/chat").await.says("2 free exchanges left");
    shop.pass(30 * SECOND).await;
    visitor.get("/chat").await.says("3 free exchanges left");
    shop.close().await;
}

#[tokio::test]
async fn one_slow_job_does_not_hold_up_the_others() {
    let shop = TestShop::for_processes(&[]).await;
    let mut node = shop.node().await;
    shop.fail(Fault::once(Service::Model, Failure::Stall(HOUR)));
    let slow = shop.pays_for("quick", QUESTION).await;
    eventually("the model is called", async || {
        !shop.model().calls().is_empty()
    })
    .await;
    shop.pays_for("full", QUESTION).await;
    eventually("the later order is delivered", async || {
        shop.subjects(BUYER) == ["Your Full Breakdown is ready"]
    })
    .await;
    assert_eq!(shop.result(&slow).await["status"], "working");
    node.kill().await;
    shop.close().await;
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_lets_requests_and_jobs_finish() {
    let shop = TestShop::for_processes(&[]).await;
    let mut node = shop.node().await;
    shop.model().set_latency(3 * SECOND);
    let (session, visitor) = (
        shop.pays_for("quick", QUESTION).await,
        shop.visitor().on(&node.url),
    );
    eventually("the verdict is begun", async || {
        shop.model().calls().len() == 1
    })
    .await;
    let (answer, status) = tokio::join!(visitor.say(QUESTION), async {
        eventually("the reply is begun", async || {
            shop.model().calls().len() == 2
        })
        .await;
        let signal = format!("kill -TERM {}", node.child.id().unwrap());
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &signal])
                .status()
                .unwrap()
                .success()
        );
        node.child.wait().await.unwrap()
    });
    assert_eq!(
        (
            answer.status,
            status.code(),
            &shop.result(&session).await["status"]
        ),
        (200, Some(0), &json!("ready"))
    );
    shop.close().await;
}
