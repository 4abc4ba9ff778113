use aether_core::{certificates::signing, records::audit::Admin, values::secrets};
use base64::{
    Engine,
    engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD},
};
use reqwest::Method;

use crate::harness::*;

pub fn bag() -> Vec<u8> {
    let (folder, mut zip) = (
        tempfile::tempdir().unwrap(),
        std::io::Cursor::new(Vec::new()),
    );
    std::fs::write(folder.path().join("statement.txt"), "What I saw.").unwrap();
    aether_bundle::create(folder.path(), &mut zip, &mut |_, _| {}).unwrap();
    zip.into_inner()
}

async fn state(shop: &TestShop, session: &str) -> Value {
    shop.visitor()
        .get(&format!("/api/executions/{session}"))
        .await
        .is(200)
        .json()
}

async fn start(shop: &TestShop, order: Value) -> String {
    text(
        &shop
            .visitor()
            .post("/api/executions", order)
            .await
            .is(200)
            .json()["session_id"],
    )
}

/// The statement, if `ring` finds that one of the shop's published keys signed it.
async fn verified(shop: &TestShop, envelope: &Value) -> Option<Value> {
    let (keys, seal) = (
        shop.visitor()
            .get("/.well-known/certificate-keys.json")
            .await
            .json(),
        &envelope["signatures"][0],
    );
    let key = keys["keys"]
        .as_array()?
        .iter()
        .find(|key| key["kid"] == seal["keyid"] && key["crv"] == "Ed25519")?;
    let (payload, kind) = (
        STANDARD.decode(text(&envelope["payload"])).ok()?,
        text(&envelope["payloadType"]),
    );
    let message = [
        format!("DSSEv1 {} {kind} {} ", kind.len(), payload.len()).as_bytes(),
        &payload,
    ]
    .concat();
    let key = ring::signature::UnparsedPublicKey::new(
        &ring::signature::ED25519,
        URL_SAFE_NO_PAD.decode(text(&key["x"])).ok()?,
    );
    key.verify(&message, &STANDARD.decode(text(&seal["sig"])).ok()?)
        .ok()?;
    serde_json::from_slice(&payload).ok()
}

pub async fn envelope(shop: &TestShop, session: &str) -> Value {
    shop.visitor()
        .get(&format!(
            "{}.json",
            text(&state(shop, session).await["certificate_url"])
        ))
        .await
        .is(200)
        .json()
}

#[tokio::test]
async fn each_tier_has_its_price_and_its_metadata() {
    let shop = TestShop::open().await;
    for (tier, currency, cents) in [
        ("standard", None, 50_000),
        ("high_value", Some(" USD"), 250_000),
        ("enterprise", Some("eur"), 500_000),
    ] {
        let session = start(
            &shop,
            json!({ "tier": tier, "currency": currency, "referral_code": "WELCOME20" }),
        )
        .await;
        shop.stripe().pay(&session, BUYER);
        let intent = shop
            .stripe()
            .get(&shop.stripe().payment_intent_of(&session));
        let metadata = json!({
            "purpose": "verifrax_execution",
            "verifrax_version": "2.5.0",
            "execution_type": "single_final",
            "price_tier": tier,
            "non_refundable": "true",
        });
        assert_eq!(
            [&intent["amount"], &intent["currency"], &intent["metadata"]],
            [
                &json!(cents),
                &json!(currency.unwrap_or("eur").trim().to_lowercase()),
                &metadata
            ]
        );
        assert_eq!(
            shop.stripe().get(&session)["invoice_creation"]["enabled"],
            true
        );
    }
    shop.visitor()
        .post(
            "/api/executions",
            json!({ "tier": "standard", "currency": "cad" }),
        )
        .await
        .is(400)
        .says("eur or usd");
    shop.fail(down(Service::Stripe));
    let calls = shop.stripe().requests().len();
    shop.visitor()
        .post("/api/executions", json!({ "tier": "standard" }))
        .await
        .is(500);
    assert_eq!(
        (
            shop.count("executions").await,
            shop.stripe().requests().len()
        ),
        (3, calls + 1)
    );
    shop.close().await;
}

#[tokio::test]
async fn only_the_intents_own_event_authorises() {
    let shop = TestShop::open().await;
    let session = start(&shop, json!({ "tier": "standard" })).await;
    shop.stripe().decline(&session);
    shop.settle().await;
    shop.visitor()
        .get(&format!("/certify/{session}"))
        .await
        .says("was declined");
    shop.stripe().pay(&session, BUYER);
    for event in shop
        .stripe()
        .take_events()
        .iter()
        .filter(|event| event["type"] != "payment_intent.succeeded")
    {
        shop.deliver(event).await.is(200);
    }
    shop.work().await;
    shop.visitor()
        .get(&format!("/certify/{session}"))
        .await
        .says("Waiting for your payment");
    shop.visitor()
        .upload(&session, "public", b"evidence")
        .await
        .is(402);
    shop.pass(10 * MINUTE).await;
    assert_eq!(
        state(&shop, &session).await,
        json!({ "status": "awaiting_bundle" })
    );
    snapshot("execution_paid", &shop.last_mail(BUYER));
    let unpaid = start(&shop, json!({ "tier": "standard" })).await;
    shop.pass(DAY + SECOND).await;
    shop.visitor()
        .get(&format!("/certify/{unpaid}"))
        .await
        .says("expired");
    shop.close().await;
}

#[tokio::test]
async fn altered_metadata_another_version_or_another_amount_opens_a_review() {
    let shop = TestShop::open().await;
    for (pointer, value) in [
        ("/metadata/price_tier", json!("enterprise")),
        ("/metadata", json!({})),
        ("/metadata/verifrax_version", json!("2.4.0")),
        ("/amount", json!(100)),
        ("/currency", json!("usd")),
    ] {
        let session = start(&shop, json!({ "tier": "standard" })).await;
        shop.stripe().pay(&session, BUYER);
        shop.stripe()
            .edit(&shop.stripe().payment_intent_of(&session), |intent| {
                *intent.pointer_mut(pointer).unwrap() = value
            });
        shop.settle().await;
        shop.visitor()
            .upload(&session, "public", b"evidence")
            .await
            .is(409);
    }
    assert_eq!(
        shop.open_reviews().await,
        [
            "damaged_metadata",
            "damaged_metadata",
            "version_mismatch",
            "wrong_amount",
            "wrong_amount"
        ]
    );
    shop.close().await;
}

#[tokio::test]
async fn racing_uploads_make_one_certificate_that_verifies_for_ever() {
    let shop = TestShop::open().await;
    let (session, bag, visitor) = (shop.execution().await, bag(), shop.visitor());
    let mut statuses =
        join_all((0..4).map(async |_| visitor.upload(&session, "strict", &bag).await.status)).await;
    statuses.sort();
    assert_eq!(
        (statuses, shop.count("bundles").await),
        (vec![202, 409, 409, 409], 1)
    );
    shop.settle().await;
    snapshot("certificate", &{
        let mail = shop.last_mail(BUYER);
        assert!(mail.text.contains(&secrets::sha256(&bag)));
        mail
    });
    let mut envelope = envelope(&shop, &session).await;
    let first_key = envelope["signatures"][0]["keyid"].clone();
    assert_ne!(
        signing::rotate(&shop.core, &Admin::at_the_command_line())
            .await
            .unwrap(),
        first_key
    );
    shop.stripe()
        .dispute(&shop.stripe().payment_intent_of(&session), "lost");
    shop.pass(200 * DAY).await;
    let statement = json!({
        "verifrax_version": "2.5.0",
        "bundle_hash": secrets::sha256(&bag),
        "profile_id": "strict@1.0.0",
        "verdict": "verified",
        "reason_codes": [],
        "executed_at": "2027-01-12T15:00:00Z",
    });
    assert_eq!(verified(&shop, &envelope).await, Some(statement));
    let page = visitor
        .get(&text(&state(&shop, &session).await["certificate_url"]))
        .await;
    page.says("VERIFIED")
        .lacks(&session)
        .lacks(BUYER)
        .lacks(&shop.number_of(&session).await);
    visitor
        .submit(
            "/certificates",
            "certificates/check",
            &[("certificate", &envelope.to_string())],
        )
        .await
        .says("it is unchanged");
    let mut payload = STANDARD.decode(text(&envelope["payload"])).unwrap();
    payload[45] ^= 1;
    envelope["payload"] = STANDARD.encode(payload).into();
    assert_eq!(verified(&shop, &envelope).await, None);
    visitor
        .submit(
            "/certificates",
            "certificates/check",
            &[("certificate", &envelope.to_string())],
        )
        .await
        .is(400)
        .says("not valid");
    shop.close().await;
}

#[tokio::test]
async fn a_bad_upload_spends_nothing_and_not_verified_is_still_certified() {
    let shop = TestShop::open().await;
    let (session, bag, visitor) = (shop.execution().await, bag(), shop.visitor());
    visitor
        .upload(&session, "unknown", &bag)
        .await
        .is(400)
        .says("bagit@1.0.0");
    visitor
        .upload(&session, "public", b"")
        .await
        .is(400)
        .says("empty");
    visitor
        .upload(&session, "bagit", &bag[..bag.len() / 2])
        .await
        .is(400);
    let put = || {
        visitor.request(
            Method::PUT,
            &format!("/api/executions/{session}/bundle?profile=public@1.0.0"),
        )
    };
    let cut_off = futures_util::stream::iter([
        Ok(vec![7; 100_000]),
        Err(std::io::Error::other("the line dropped")),
    ]);
    assert!(
        put()
            .body(reqwest::Body::wrap_stream(cut_off))
            .send()
            .await
            .is_err()
    );
    let endless = futures_util::stream::pending::<std::io::Result<Vec<u8>>>();
    visitor
        .send(
            put()
                .header("content-length", (2u64 << 30) + 1)
                .body(reqwest::Body::wrap_stream(endless)),
        )
        .await
        .is(413)
        .says("2 GiB");
    assert_eq!(state(&shop, &session).await["status"], "awaiting_bundle");
    visitor.upload(&session, "checksums", &bag).await.is(202);
    shop.settle().await;
    let statement = verified(&shop, &envelope(&shop, &session).await)
        .await
        .unwrap();
    assert_eq!(statement["verdict"], "not_verified");
    visitor
        .get(&text(&state(&shop, &session).await["certificate_url"]))
        .await
        .says("NOT VERIFIED")
        .says(&text(&statement["reason_codes"][0]))
        .says("SHA256SUMS");
    shop.close().await;
}

#[tokio::test]
async fn the_page_warns_of_a_slip_before_the_execution_is_spent() {
    let shop = TestShop::open().await;
    let (visitor, page) = (
        shop.visitor(),
        format!("/certify/{}", shop.execution().await),
    );
    let form = [
        b"--b\r\nContent-Disposition: form-data; name=\"bundle\"; filename=\"a.zip\"\r\n\r\n",
        &bag()[..],
        b"\r\n--b--\r\n",
    ]
    .concat();
    let upload = async || {
        visitor
            .send(
                visitor
                    .request(Method::POST, &format!("{page}/upload"))
                    .header("content-type", "multipart/form-data; boundary=b")
                    .body(form.clone()),
            )
            .await
    };
    upload().await.is(303);
    let stale = visitor.get(&page).await;
    upload().await.is(303);
    visitor
        .submit_on(
            stale.says("Looks like strict@1.0.0"),
            "certify/confirm",
            &[("profile", "strict@1.0.0")],
        )
        .await
        .is(409)
        .says("replaced");
    let warned = visitor
        .submit(&page, "certify/confirm", &[("profile", "checksums@1.0.0")])
        .await;
    visitor
        .submit_on(
            warned.is(400).says("Nothing is spent yet"),
            "certify/confirm",
            &[("profile", "checksums@1.0.0"), ("anyway", "yes")],
        )
        .await
        .says("Checking your bundle");
    shop.settle().await;
    visitor.get(&page).await.says("Your certificate is ready");
    upload().await.is(409);
    shop.owner()
        .await
        .get("/admin/orders?orders=execution")
        .await
        .says("Certified verification certified");
    shop.close().await;
}

#[tokio::test]
async fn our_failure_means_no_certificate_no_second_run_and_a_review() {
    let shop = TestShop::open().await;
    let (session, refunded) = (shop.execution().await, shop.execution().await);
    shop.visitor()
        .upload(&session, "public", b"evidence")
        .await
        .is(202);
    let stored = format!(
        "{}/sandbox-bundles/{}",
        shop.variables["DATA_DIR"],
        shop.one("SELECT id FROM bundles").await
    );
    std::fs::write(&stored, "damaged on our disk").unwrap();
    shop.settle().await;
    snapshot("execution_failed", &shop.last_mail(BUYER));
    shop.stripe()
        .refund_in_dashboard(&shop.stripe().payment_intent_of(&refunded), 50_000);
    shop.pass(200 * DAY).await;
    shop.visitor()
        .upload(&session, "public", b"evidence")
        .await
        .is(409)
        .says("Our system failed");
    shop.visitor()
        .upload(&refunded, "public", b"evidence")
        .await
        .is(409)
        .says("refunded");
    assert_eq!(
        (shop.open_reviews().await, shop.count("certificates").await),
        (vec!["failed_delivery".into()], 0)
    );
    assert!(
        std::path::Path::new(&stored).exists(),
        "the bundle is kept while its review is open"
    );
    shop.close().await;
}

#[tokio::test]
async fn a_bundle_on_s3_is_certified_once_the_store_answers_again() {
    // The object, and whether the store refuses everything.
    let held = std::sync::Arc::new(std::sync::Mutex::new((axum::body::Bytes::new(), true)));
    let store = held.clone();
    let s3 = axum::Router::new().fallback(async move |method: Method, body: axum::body::Bytes| {
        let mut store = store.lock().unwrap();
        store.0 = if method == Method::PUT {
            body
        } else {
            store.0.clone()
        };
        let status = if store.1 {
            axum::http::StatusCode::FORBIDDEN
        } else {
            axum::http::StatusCode::OK
        };
        (
            status,
            [
                ("etag", "\"1\""),
                ("last-modified", "Tue, 12 Jan 2027 15:00:00 GMT"),
            ],
            store.0.clone(),
        )
    });
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, s3).into_future());
    let keys = [
        ("AWS_ACCESS_KEY_ID", "id"),
        ("AWS_SECRET_ACCESS_KEY", "key"),
        ("AWS_ALLOW_HTTP", "true"),
    ];
    let shop = TestShop::with(
        &[
            &keys[..],
            &[
                ("BUNDLE_STORE_URL", "s3://bucket/bundles"),
                ("AWS_ENDPOINT", &endpoint),
            ],
        ]
        .concat(),
    )
    .await;
    let session = shop.execution().await;
    shop.visitor()
        .upload(&session, "strict", &bag())
        .await
        .is(502)
        .says("unspent");
    held.lock().unwrap().1 = false;
    shop.visitor()
        .upload(&session, "strict", &bag())
        .await
        .is(202);
    for (is_down, status) in [(true, "working"), (false, "certified")] {
        held.lock().unwrap().1 = is_down;
        shop.pass(MINUTE).await;
        assert_eq!(state(&shop, &session).await["status"], status);
    }
    shop.close().await;
}

#[tokio::test]
async fn a_bank_debit_is_honoured_however_late_it_arrives() {
    let shop = TestShop::open().await;
    let session = start(&shop, json!({ "tier": "standard" })).await;
    shop.stripe().pay_later(&session, BUYER);
    shop.pass(120 * DAY).await;
    shop.stripe().settle(&session, true);
    shop.settle().await;
    assert_eq!(state(&shop, &session).await["status"], "awaiting_bundle");
    shop.close().await;
}
