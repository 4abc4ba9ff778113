use std::{collections::BTreeSet, net::SocketAddr};

use aether_core::{accounts::keys::Kind, db::Query};
use axum::{Router, body::Body, extract::Request};
use tokio::task::JoinSet;
use tower::ServiceExt;

use crate::harness::*;

/// Straight to the router: a full queue takes more sockets than some machines allow a process.
async fn sync(router: Router, key: String, events: Vec<Value>) -> Answer {
    let request = Request::post("/api/sync")
        .header("authorization", format!("Bearer {key}"))
        .extension(SocketAddr::from(([127, 0, 0, 1], 1)))
        .body(Body::from(json!({ "events": events }).to_string()));
    let (parts, body) = router.oneshot(request.unwrap()).await.unwrap().into_parts();
    let body =
        String::from_utf8(axum::body::to_bytes(body, usize::MAX).await.unwrap().into()).unwrap();
    Answer {
        status: parts.status.as_u16(),
        headers: parts.headers,
        body,
    }
}

#[tokio::test]
async fn a_full_queue_sheds_load_and_every_request_that_waited_gets_its_own_answer() {
    let shop = TestShop::open().await;
    let (addresses, mut keys) = (
        ["one@example.com", "two@example.com", "three@example.com"],
        Vec::new(),
    );
    for address in addresses {
        keys.push(shop.key(address, Kind::Secret).await);
        shop.set_quota(address, 1_000_000, false).await;
    }
    let (router, mut sent) = (aether::http::router(&shop.core, None), JoinSet::new());
    let busy = shop.core.db.begin().await.unwrap();
    if shop.is_postgres() {
        Query::unchecked("LOCK TABLE ingest_idempotency")
            .run(&busy)
            .await
            .unwrap();
    }
    // Each request has new events, as many as no neighbour has, and then repeats its first.
    let new_in = |request: usize| 1 + request % 7;
    for request in 0..420 {
        let events = (0..100)
            .map(|place| event(request * 100 + if place < new_in(request) { place } else { 0 }));
        let answer = sync(router.clone(), keys[request % 3].clone(), events.collect());
        sent.spawn(async move { (request, answer.await) });
        tokio::task::yield_now().await;
    }
    let (shed, refusal) = sent.join_next().await.unwrap().unwrap();
    assert_eq!(
        refusal
            .is(503)
            .says("Nothing was recorded")
            .header("retry-after"),
        "1"
    );
    drop(busy);

    let mut billed = [const { BTreeSet::new() }; 3];
    for (request, answer) in sent
        .join_all()
        .await
        .into_iter()
        .filter(|(_, answer)| answer.status != 503)
    {
        let results = answer.is(200).json()["results"].as_array().unwrap().clone();
        let statuses: Vec<_> = results
            .iter()
            .map(|result| text(&result["status"]))
            .collect();
        assert_eq!(
            statuses,
            [
                vec!["accepted"; new_in(request)],
                vec!["duplicate"; 100 - new_in(request)]
            ]
            .concat()
        );
        billed[request % 3].extend(
            results
                .iter()
                .filter_map(|result| result["ingest_id"].as_str().map(String::from)),
        );
    }
    for (key, billed) in keys.iter().zip(billed) {
        let evidence = shop.caller(key).get("/api/usage/evidence").await.body;
        let rows: BTreeSet<_> = evidence
            .lines()
            .skip(1)
            .map(|row| row.split(',').nth(5).unwrap().to_owned())
            .collect();
        assert!(
            billed.len() > 400 && rows == billed,
            "{} rows for {} events",
            rows.len(),
            billed.len()
        );
        assert_eq!(
            shop.caller(key).get("/api/usage").await.json()["events"]["used"],
            billed.len()
        );
    }
    shop.caller(&keys[shed % 3])
        .sync(event(shed * 100))
        .await
        .says("accepted");
    shop.close().await;
}
