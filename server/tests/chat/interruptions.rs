//! Replies that are stopped, cut or tried again.

use std::time::Duration;

use super::*;

const BEGUN: &str = "Some text was shown.";

/// Returns once the shop has taken the message, with the stream still open.
pub async fn begin_reply(browser: &Browser) -> reqwest::Response {
    browser.get("/chat").await;
    let request = browser
        .request(reqwest::Method::POST, "/api/chat")
        .header("accept", "text/event-stream")
        .json(&json!({ "message": QUESTION }));
    request.send().await.unwrap().error_for_status().unwrap()
}

/// On that node, the model gives its first words, and then nothing for a minute.
async fn begin_stalled_reply(shop: &TestShop, browser: &Browser, node: &Node) -> reqwest::Response {
    // Only a model that has answered once is streamed from its first word.
    shop.visitor().on(&node.url).say(QUESTION).await.is(200);
    let words = [&format!("{BEGUN} And more words follow it, "), "the end."];
    shop.model().script(Reply::Chunks(chunks(&words)));
    // The care check takes a tenth of this.
    shop.model().set_latency(MINUTE);
    let mut stream = begin_reply(&browser.on(&node.url)).await;
    while !String::from_utf8_lossy(&stream.chunk().await.unwrap().unwrap()).contains("delta") {}
    stream
}

async fn page_comes_to_say(browser: &Browser, words: &str) -> Answer {
    eventually(words, async || {
        browser.get("/chat").await.text().contains(words)
    })
    .await;
    browser.get("/chat").await
}

fn drops_the_reply(shop: &TestShop) {
    shop.model()
        .script(Reply::Dropped(vec![format!("{BEGUN} ")]));
}

#[tokio::test]
async fn a_reply_that_the_model_cuts_is_retried_free_even_at_the_paywall() {
    let cut_off = Reply::CutOff(format!("{BEGUN} "));
    for cut in [Reply::Dropped(vec![format!("{BEGUN} ")]), cut_off] {
        let shop = TestShop::open().await;
        let visitor = shop.visitor();
        visitor.say("One?").await.is(200);
        visitor.say("Two?").await.is(200);
        shop.model().script(cut);
        let page = visitor
            .submit("/chat", "chat", &[("message", "Three?")])
            .await;
        page.is(200).says(BEGUN).says("cut off. A retry is free.");
        assert!(!shows_the_paywall(&page));
        visitor.say("Four?").await.is(402);

        shop.fail(down(Service::Model));
        let failed = visitor.submit_on(&page, "chat/retry", &[]).await;
        failed.is(502).says(BEGUN).says("A retry is free.");
        shop.heal();
        shop.model().script(Reply::Text("Whole.".into()));
        let whole = visitor.submit_on(&failed, "chat/retry", &[]).await;
        whole
            .says("Three? AETHER Whole.")
            .lacks(BEGUN)
            .says("0 free exchanges left");
        assert_eq!(last_turns(&shop).len(), 5);

        visitor.submit_on(&page, "chat/retry", &[]).await.is(409);
        visitor
            .submit_on(&whole, "chat/retry", &[])
            .await
            .is(402)
            .says("Whole.");
        shop.close().await;
    }
}

#[tokio::test]
async fn a_free_retry_is_used_once_however_often_it_is_asked_for() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    drops_the_reply(&shop);
    let cut = visitor.say_streamed(QUESTION).await;
    let retry = format!(
        "/api/chat?retry={}",
        cut.says("event: error").header("x-exchange")
    );
    let answers = join_all((0..4).map(|_| visitor.post(&retry, json!({})))).await;
    let mut statuses: Vec<_> = answers.iter().map(|answer| answer.status).collect();
    statuses.sort();
    assert_eq!(statuses, [200, 409, 409, 409]);
    assert_eq!(shop.model().calls().len(), 2);
    visitor.get("/chat").await.says("2 free exchanges left");
    shop.close().await;
}

#[tokio::test]
async fn free_retries_of_a_reply_that_is_always_cut_are_bounded() {
    let shop = TestShop::with(&[("FREE_EXCHANGES_PER_NETWORK_PER_DAY", "50")]).await;
    let visitor = shop.visitor();
    drops_the_reply(&shop);
    visitor.say_streamed(QUESTION).await;
    for _ in 0..7 {
        drops_the_reply(&shop);
        let page = visitor.submit("/chat", "chat/retry", &[]).await;
        page.is(200)
            .says("A retry is free.")
            .says("2 free exchanges left");
    }
    visitor.submit("/chat", "chat/retry", &[]).await.is(429);
    shop.close().await;
}

#[tokio::test]
async fn retrying_a_whole_reply_replaces_it_and_counts() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    shop.model().script(Reply::Text("First thought.".into()));
    shop.model().script(Reply::Text("Second thought.".into()));
    visitor.say(QUESTION).await.is(200);
    let page = visitor.submit("/chat", "chat/retry", &[]).await;
    page.says("Second thought.")
        .lacks("First thought.")
        .says("1 free exchange left");
    assert_eq!(last_turns(&shop), [QUESTION]);
    shop.close().await;
}

#[tokio::test]
async fn stopping_counts_even_before_the_first_word() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    shop.model().hold();
    for left in ["2 free", "1 free", "0 free"] {
        let stream = begin_reply(&visitor).await;
        let page = visitor.get("/chat").await;
        visitor
            .divert(page.says("is writing"), "chat/stop", "")
            .await;
        assert!(stream.text().await.unwrap().contains(r#""stopped":true"#));
        shop.pass(MINUTE).await;
        visitor
            .get("/chat")
            .await
            .says("You stopped this reply.")
            .says(left);
    }
    visitor.submit("/chat", "chat/retry", &[]).await.is(402);
    shop.close().await;
}

#[tokio::test]
async fn a_reply_on_another_node_is_not_taken_for_cut_and_can_be_stopped() {
    let shop = TestShop::for_processes(&[]).await;
    let (mut node, visitor) = (shop.node().await, shop.visitor());
    let stream = begin_stalled_reply(&shop, &visitor, &node).await;
    // Until the writer has renewed its lease for longer than one lasts.
    let lease = async || -> i64 {
        let query = "SELECT CAST(lease_until AS TEXT) FROM chat_reservations";
        shop.one(query).await.parse().unwrap()
    };
    let first_end = lease().await;
    while shop.core.now() <= Time(first_end) + SECOND {
        visitor
            .get("/chat")
            .await
            .says("is writing")
            .lacks("cut off");
        tokio::time::sleep(SECOND / 4).await;
    }
    assert!(lease().await > first_end);

    let page = page_comes_to_say(&visitor, BEGUN).await;
    visitor.divert(&page, "chat/stop", "").await;
    assert!(stream.text().await.unwrap().contains(r#""stopped":true"#));
    let page = visitor.get("/chat").await;
    page.says(BEGUN)
        .says("You stopped")
        .says("2 free exchanges left");
    node.kill().await;
    shop.close().await;
}

#[tokio::test]
async fn a_reply_whose_process_dies_is_cut_within_eight_seconds_and_given_back() {
    let shop = TestShop::for_processes(&[]).await;
    let (mut node, visitor) = (shop.node().await, shop.visitor());
    let _stream = begin_stalled_reply(&shop, &visitor, &node).await;
    page_comes_to_say(&visitor, BEGUN)
        .await
        .says("2 free exchanges left");
    node.kill().await;
    shop.model().set_latency(Duration::ZERO);

    shop.advance(8 * SECOND);
    let page = visitor.get("/chat").await;
    page.says(BEGUN)
        .says("cut off, and was not counted")
        .says("3 free exchanges left");
    let page = visitor.submit_on(&page, "chat/retry", &[]).await;
    page.says("Sample reply.")
        .lacks(BEGUN)
        .says("2 free exchanges left");
    shop.close().await;
}
