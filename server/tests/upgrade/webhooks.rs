//! The webhooks that the release sent are still sent, with their headers and fields.

use serde::Deserialize;

use super::fixture::surface;
use crate::harness::*;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Webhook {
    #[serde(rename = "type")]
    kind: String,
    data: Vec<String>,
}

#[tokio::test]
async fn every_type_of_webhook_is_sent_with_its_fields() {
    let shop = TestShop::with(&[
        ("EVENT_SINK_URL", "{origin}/sink/events"),
        ("EVENT_SINK_SECRET", "whsec_Zml4dHVyZQ=="),
    ])
    .await;
    let member = shop.subscriber(BUYER, "member").await;
    let mut event = event(1);
    event["properties"] = json!({ "plan": "member" });
    shop.site(BUYER).await.sync(event).await.is(200);
    shop.fails_to_renew(&member.subscription).await;
    shop.pass(40 * DAY).await;

    let received = shop.sink().received();
    for Webhook { kind, data } in surface("webhooks") {
        let delivery = received.iter().find(|each| each.body.contains(&kind));
        let delivery = delivery.unwrap_or_else(|| panic!("no {kind} was sent"));
        for header in ["webhook-id", "webhook-timestamp", "webhook-signature"] {
            assert!(delivery.headers.contains_key(header), "{kind}: no {header}");
        }
        let body: Value = serde_json::from_str(&delivery.body).unwrap();
        assert_eq!(body["type"], kind);
        assert!(body["timestamp"].is_string(), "{body}");
        for field in data {
            assert!(body["data"].get(&field).is_some(), "no {field} in {body}");
        }
    }
    shop.close().await;
}
