use aether_sandbox::{Failure, Fault, Options, Service};

use crate::harness::{Harness, eventually, send};

#[tokio::test]
async fn a_signed_event_is_sent_until_it_is_accepted() {
    let sandbox = Harness::with(Options {
        auto_deliver: true,
        ..Options::default()
    })
    .await;
    sandbox.freeze_at(1_800_000_000_000);
    sandbox.fail(Fault::once(Service::Sink, Failure::Status(503)));
    sandbox.stripe().expire(&sandbox.order("").await);
    sandbox.send_webhooks_to(&format!("{}/sink/stripe", sandbox.origin()));

    eventually(|| sandbox.stripe().all("event")[0]["pending_webhooks"] == 0).await;
    let [delivery] = &sandbox.sink().received()[..] else {
        panic!("expected one delivery")
    };
    assert_eq!(
        delivery.headers["stripe-signature"],
        sandbox.stripe().signature(delivery.body.as_bytes())
    );
}

#[tokio::test]
async fn qstash_drops_a_repeat() {
    let sandbox = Harness::new().await;
    for status in [201, 202] {
        let publish = sandbox
            .form("/v2/publish/https://shop.test/in", "{}")
            .bearer_auth("token");
        assert_eq!(
            send(publish.header("upstash-deduplication-id", "one"))
                .await
                .0,
            status
        );
    }
    assert_eq!(sandbox.sink().received().len(), 1);
}
