//! An independent time, from the sandbox's authority.

use aether_core::values::secrets;
use aether_sandbox::AuthorityFault;

use super::*;

fn alerts(shop: &TestShop) -> Vec<String> {
    let subjects = shop.inbox().to(OWNER).into_iter().map(|mail| mail.subject);
    subjects.filter(|it| it.contains("timestamp")).collect()
}

#[tokio::test]
async fn the_envelope_as_served_is_stamped_once() {
    let shop = TestShop::open().await;
    let (reader, page) = (shop.visitor(), certify(&shop, "public", b"evidence").await);
    let address = format!("{page}.tsr");
    let reply = bytes_at(&reader, &address).await;
    let hash = secrets::sha256(bytes_at(&reader, &format!("{page}.json")).await);
    let in_hex: String = reply.iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(in_hex.contains(&hash));
    let served = reader.get(&address).await;
    assert_eq!(served.header("content-type"), "application/timestamp-reply");

    shop.pass(2 * DAY).await;
    assert_eq!(bytes_at(&reader, &address).await, reply);
    assert_eq!(alerts(&shop), [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn an_authority_that_is_down_delays_only_the_timestamp() {
    let shop = TestShop::open().await;
    shop.fail_authority(AuthorityFault::Down);
    let (reader, page) = (shop.visitor(), certify(&shop, "public", b"evidence").await);
    certify(&shop, "public", b"more evidence").await;
    assert!(shop.last_mail(BUYER).subject.contains("Your certificate"));
    reader.get(&page).await.says("Independent time Not yet");
    reader.get(&format!("{page}.tsr")).await.is(404);
    let files = download(&reader, &page).await;
    assert!(!files.contains_key("certificate.tsr"));
    let instructions = String::from_utf8_lossy(&files["README.txt"]);
    assert!(instructions.contains("had no independent timestamp"));

    shop.pass(DAY).await;
    assert_eq!(alerts(&shop), ["No timestamp yet for 2 certificates"]);
    shop.heal();
    shop.pass(40 * DAY).await;
    let stamped = reader.get(&page).await;
    stamped.says("Executed at 2027-01-12T15:00:00Z, by the shop's clock");
    stamped.says("Independent time 2027-02-22T15:00:00Z, by the timestamp authority at 127.0.0.1");
    assert_eq!(shop.count("timestamps").await, 2);
    shop.close().await;
}

#[tokio::test]
async fn a_reply_that_does_not_answer_our_request_is_not_kept() {
    let shop = TestShop::open().await;
    shop.fail_authority(AuthorityFault::Down);
    let address = format!("{}.tsr", certify(&shop, "public", b"evidence").await);
    for (fault, words) in [
        (AuthorityFault::Down, "answered 503"),
        (AuthorityFault::NotAnAuthority, "not an RFC 3161 reply"),
        (AuthorityFault::Rejects, "status 2"),
        (AuthorityFault::OtherHash, "another hash"),
        (AuthorityFault::OtherNonce, "nonce"),
        (AuthorityFault::NoNonce, "nonce"),
    ] {
        shop.fail_authority(fault);
        shop.pass(15 * MINUTE).await;
        shop.visitor().get(&address).await.is(404);
        let error = shop
            .one("SELECT last_error FROM jobs WHERE kind = 'timestamp'")
            .await;
        assert!(error.contains(words), "{fault:?}: {error}");
    }
    shop.heal();
    shop.pass(15 * MINUTE).await;
    shop.visitor().get(&address).await.is(200);
    shop.close().await;
}

#[tokio::test]
async fn an_earlier_certificate_is_stamped_once_there_is_an_authority() {
    let shop = TestShop::for_processes(&[]).await;
    let session = shop.execution().await;
    let mut node = Node::start(shop.aether(&["serve"]).env_remove("TIMESTAMP_URL"), &shop).await;
    let page = certify_on(&node, &shop, &session).await;
    let before = shop.visitor().on(&node.url).get(&page).await;
    before.says("None: the time is only the shop's word");
    node.kill().await;
    assert_eq!(shop.count("jobs WHERE kind = 'timestamp'").await, 0);

    let mut node = shop.node().await;
    let reader = shop.visitor().on(&node.url);
    let is_stamped = async || reader.get(&format!("{page}.tsr")).await.status == 200;
    eventually("it is stamped", is_stamped).await;
    reader.get(&page).await.says("by the timestamp authority");
    node.kill().await;
    shop.close().await;
}

#[tokio::test]
async fn doctor_tries_the_authority_and_never_prints_its_password() {
    let shop = TestShop::for_processes(&[]).await;
    let doctor =
        async |url: &str| Ran::of(shop.aether(&["doctor"]).env("TIMESTAMP_URL", url)).await;
    let url = shop.variables["TIMESTAMP_URL"].replace("://", "://shop:hunter2@");
    let says = |ran: Ran, words: &str| {
        let printed = ran.out + &ran.err;
        assert!(printed.contains(words), "{printed}");
        assert!(!printed.contains("hunter2"), "{printed}");
    };
    says(doctor(&url).await, "ok    timestamp authority");
    shop.fail_authority(AuthorityFault::Down);
    says(doctor(&url).await, "FAIL  timestamp authority");
    says(doctor("").await, "note  Set TIMESTAMP_URL");
    says(doctor("hunter2").await, "TIMESTAMP_URL must be an http");
    shop.close().await;
}
