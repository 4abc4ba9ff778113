use base64::{Engine, engine::general_purpose::STANDARD};

use crate::harness::*;

const USER: &str = "4242";
pub const SECRET: &str = "whsec_c2VjcmV0IG9mIHRoZSB0ZXN0";

async fn links_discord(shop: &TestShop, customer: &Customer) {
    let sent = customer.submit("/account", "account/discord", &[]).await;
    let (state, code) = (
        between(sent.header("location"), "state=", "&"),
        shop.discord().code_for(USER),
    );
    customer
        .get(&format!("/account/discord?code={code}&state={state}"))
        .await
        .is(303);
    shop.settle().await;
}

/// The bodies of the webhooks that came to a path, each checked as Standard Webhooks says.
pub fn received(shop: &TestShop, path: &str, prefix: &str) -> Vec<Value> {
    let key = ring::hmac::Key::new(ring::hmac::HMAC_SHA256, b"secret of the test");
    let deliveries = shop
        .sink()
        .received()
        .into_iter()
        .filter(|delivery| delivery.path.starts_with(path));
    let body = |delivery: aether_sandbox::Delivery| {
        let header = |name| &delivery.headers[&format!("{prefix}webhook-{name}")];
        let signed = format!("{}.{}.{}", header("id"), header("timestamp"), delivery.body);
        assert_eq!(
            *header("signature"),
            format!(
                "v1,{}",
                STANDARD.encode(ring::hmac::sign(&key, signed.as_bytes()))
            )
        );
        serde_json::from_str(&delivery.body).unwrap()
    };
    deliveries.map(body).collect()
}

#[tokio::test]
async fn the_role_follows_the_tier_and_other_roles_are_left_alone() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    member
        .get(&format!(
            "/account/discord?code={}&state=guessed",
            shop.discord().code_for(USER)
        ))
        .await
        .is(400);
    shop.discord().give_role(USER, "moderator");
    links_discord(&shop, &member).await;
    shop.fails_to_renew(&member.subscription).await;
    shop.pass_to("2027-02-16T08:59:59Z").await;
    assert_eq!(shop.discord().roles(USER), ["member", "moderator"]);
    shop.pass(SECOND).await;
    assert_eq!(shop.discord().roles(USER), ["moderator", "supporter"]);
    shop.stripe().pay_open_invoices(&member.subscription);
    shop.settle().await;
    assert_eq!(shop.discord().roles(USER), ["member", "moderator"]);
    shop.stripe().dispute(
        &shop.stripe().payment_intent_of(&text(
            &shop.stripe().get(&member.subscription)["latest_invoice"],
        )),
        "needs_response",
    );
    shop.settle().await;
    assert_eq!(shop.discord().roles(USER), ["moderator"]);
    shop.close().await;
}

#[tokio::test]
async fn not_having_joined_and_a_rate_limit_are_retried_and_a_permissions_fault_is_shown() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.discord().set_joined(USER, false);
    links_discord(&shop, &member).await;
    shop.discord().set_joined(USER, true);
    shop.fail(Fault::once(Service::Discord, Failure::Status(429)));
    for roles in [vec![], vec!["member"]] {
        shop.pass(MINUTE).await;
        assert_eq!(
            (shop.discord().roles(USER), shop.subjects(OWNER).len()),
            (roles.into_iter().map(String::from).collect(), 0)
        );
    }
    shop.discord().set_forbidden(true);
    member
        .submit("/account", "account/discord/unlink", &[])
        .await
        .says("unlinked");
    shop.settle().await;
    assert_eq!(shop.subjects(OWNER).len(), 1);
    shop.owner()
        .await
        .get("/admin/jobs")
        .await
        .says("dead")
        .says("move its role above");
    shop.close().await;
}

#[tokio::test]
async fn the_allow_list_is_told_in_sequence_and_keeps_a_lapsed_member_thirty_days() {
    let shop = TestShop::with(&[
        ("ACCESS_WEBHOOK_URL", "{origin}/sink/list"),
        ("ACCESS_WEBHOOK_SECRET", SECRET),
    ])
    .await;
    shop.fail(Fault::once(Service::Sink, Failure::Status(500)));
    let member = shop.subscriber(BUYER, "member").await;
    shop.pass(SECOND).await;
    member
        .submit("/account", "account/cancel", &[])
        .await
        .is(200);
    shop.settle().await;
    let told = || {
        received(&shop, "/sink/list", "")
            .iter()
            .map(|body| {
                format!(
                    "{} {} {}",
                    body["data"]["sequence"],
                    text(&body["type"]),
                    text(&body["data"]["standing"])
                )
            })
            .collect::<Vec<_>>()
    };
    shop.pass_to("2027-03-14T14:59:59Z").await;
    assert_eq!(
        told(),
        [
            "1 access.granted active",
            "2 access.changed ending",
            "3 access.changed lapsed"
        ]
    );
    shop.pass(SECOND).await;
    assert_eq!(told()[3..], ["4 access.revoked lapsed"]);
    shop.close().await;
}
