use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::SeqCst},
};

use super::*;

/// An outside monitor: its address, and how many heartbeats it has had.
async fn monitor() -> (String, Arc<AtomicUsize>) {
    let beats = Arc::new(AtomicUsize::new(0));
    let counter = beats.clone();
    let count = async move || counter.fetch_add(1, SeqCst).to_string();
    let routes = axum::Router::new().route("/ping", axum::routing::get(count));
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/ping", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, routes).await });
    (url, beats)
}

#[tokio::test]
async fn a_spent_allowance_loses_no_letter_and_stops_the_heartbeat() {
    let (url, beats) = monitor().await;
    let shop = TestShop::with(&[("HEARTBEAT_URL", &url)]).await;
    assert_eq!(beats.load(SeqCst), 1);
    minutes(&shop, 3).await;
    assert_eq!(beats.load(SeqCst), 4);

    shop.fail(Fault::always(Service::Smtp, Failure::Status(554)));
    shop.buys("quick", QUESTION).await;
    minutes(&shop, 3).await;
    let before = beats.load(SeqCst);
    minutes(&shop, 5).await;
    shop.pass(20 * HOUR).await;
    assert_eq!(beats.load(SeqCst), before);

    shop.heal();
    minutes(&shop, 2).await;
    assert!(beats.load(SeqCst) > before);
    assert!(shop.last_mail(BUYER).text.contains("/result/"));
    is_told_of_recovery(&shop, "Mail is not going out");
    let alerts = shop.inbox().to(OWNER);
    assert!(alerts.iter().any(|alert| alert.text.contains("5.4.5")));
    shop.close().await;
}

#[tokio::test]
async fn a_refused_password_shows_at_the_first_sign_in_code() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    shop.fail(Fault::always(Service::Smtp, Failure::Status(535)));
    let visitor = shop.visitor();
    visitor
        .submit("/sign-in", "sign-in", &[("email", BUYER)])
        .await;
    shop.work().await;
    let title = "The mail server refuses the shop's password";
    owner.get("/admin").await.says(title).says("SMTP_URL");
    shop.heal();
    minutes(&shop, 2).await;
    is_told_of_recovery(&shop, title);
    shop.close().await;
}

#[tokio::test]
async fn addresses_that_do_not_exist_raise_nothing() {
    let shop = TestShop::open().await;
    shop.fail(Fault::always(Service::Smtp, Failure::Status(550)).on("nobody"));
    for number in 0..6 {
        let address = format!("nobody{number}@example.com");
        let visitor = shop.visitor();
        visitor
            .submit("/sign-in", "sign-in", &[("email", &address)])
            .await;
        minutes(&shop, 1).await;
    }
    assert_eq!(shop.subjects(OWNER), [""; 0]);
    assert_eq!(shop.count("conditions").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn a_server_that_stalls_in_the_middle_of_a_message_is_given_up_on() {
    let shop = TestShop::open().await;
    shop.fail(Fault::once(Service::Smtp, Failure::Stall(HOUR)));
    shop.buys("quick", QUESTION).await;
    let stalled = "jobs WHERE last_error LIKE '%the server stalled%'";
    assert_eq!(shop.count(stalled).await, 1);
    minutes(&shop, 1).await;
    assert!(shop.last_mail(BUYER).text.contains("/result/"));
    shop.close().await;
}

#[tokio::test]
async fn doctor_sends_a_real_message_and_says_when_it_is_refused() {
    let shop = TestShop::with(&[("STRIPE_SECRET_KEY", "sk_test_sandbox")]).await;
    let arguments = ["doctor", "--send-to", " Buyer@Example.com "];
    assert!(shop.command(&arguments).await.out.contains("test message"));
    snapshot("test", &shop.last_mail(BUYER));
    shop.fail(Fault::always(Service::Smtp, Failure::Status(554)));
    shop.command(&arguments).await.exits(1, "5.4.5");
    shop.close().await;
}
