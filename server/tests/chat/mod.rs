mod conversations;
mod interruptions;
mod paywall;

use crate::harness::*;

impl Browser {
    /// `conversation` is an id, or `new`.
    async fn say_in(&self, conversation: &str, message: &str) -> Answer {
        let path = format!("/api/chat?conversation={conversation}");
        self.post(&path, json!({ "message": message })).await
    }

    /// Begins a conversation, and gives its id.
    async fn begin(&self, message: &str) -> String {
        let answer = self.say_in("new", message).await;
        answer.is(200).header("x-conversation").to_owned()
    }
}

/// The titles in a page's list of conversations.
fn titles(page: &Answer) -> Vec<&str> {
    let items = between(&page.body, "id=\"titles\"", "</ul>").split("<a ");
    items.skip(1).map(|a| between(a, ">", "<")).collect()
}

fn in_the_box(page: &Answer) -> &str {
    between(between(&page.body, "<textarea", "</textarea>"), ">", "<").trim()
}

fn shows_the_paywall(page: &Answer) -> bool {
    !between(&page.body, "id=\"gate\"", ">").contains("hidden")
}

/// What the model was last given.
fn last_turns(shop: &TestShop) -> Vec<String> {
    let turns = shop.model().calls().pop().unwrap().turns;
    turns.into_iter().map(|(_, text)| text).collect()
}

fn chunks(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| text.to_string()).collect()
}

#[tokio::test]
async fn a_streamed_reply_is_masked_even_where_a_name_is_split() {
    for settings in [
        &[][..],
        &[
            ("OPENAI_BASE_URL", "{origin}/openai/v1"),
            ("MODEL", "local"),
        ],
    ] {
        let shop = TestShop::with(settings).await;
        // A model's first reply is held back, in case it begins with reasoning.
        shop.visitor().say(QUESTION).await.is(200);
        shop.model().script(Reply::Chunks(chunks(&[
            "Ask MNE",
            "MOS or AI",
            "ON, not Astra",
            "Zeneca.",
        ])));
        let answer = shop
            .visitor()
            .with("accept", "text/event-stream")
            .say(QUESTION)
            .await;
        let mut events = answer.events();
        assert_eq!(
            events.pop().unwrap(),
            (
                "done".into(),
                json!({
                    "reply": "Ask ••• or •••, not AstraZeneca.",
                    "free_exchanges_left": 2,
                    "care": false,
                })
            )
        );
        assert_eq!(
            events
                .iter()
                .map(|(_, delta)| text(&delta["text"]))
                .collect::<String>(),
            "Ask ••• or •••, not AstraZeneca."
        );
        assert!(events.len() > 2 && answer.header("x-accel-buffering") == "no");
        shop.close().await;
    }
}

#[tokio::test]
async fn a_reply_is_sanitised_markdown_and_works_with_script_off() {
    let shop = TestShop::open().await;
    shop.model().script(Reply::Text(
        "**Yes** <script>x</script> [a](javascript:x) ![b](https://other.example/b.png)".into(),
    ));
    let page = shop
        .visitor()
        .submit("/chat", "chat", &[("message", "<i>Well</i>?")])
        .await;
    page.says("<i>Well</i>?")
        .says("2 free exchanges left")
        .lacks("<i>Well")
        .lacks("<script>x")
        .lacks("javascript:")
        .lacks("<img");
    assert!(page.body.contains("<strong>Yes</strong>"));
    shop.visitor()
        .submit("/chat", "chat", &[("message", &"x".repeat(8_001))])
        .await
        .is(400)
        .says("8,000")
        .says(&"x".repeat(8_001));
    shop.close().await;
}

#[tokio::test]
async fn the_conversation_is_remembered_within_a_bound() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    for letter in ["a", "b", "c", "d", "e"] {
        assert_eq!(
            member.say(&letter.repeat(7_000)).await.is(200).json()["free_exchanges_left"],
            Value::Null
        );
    }
    let turns = shop.model().calls().pop().unwrap().turns;
    assert_eq!(
        turns
            .iter()
            .filter(|turn| turn.0 == "user")
            .map(|turn| &turn.1[..1])
            .collect::<String>(),
        "bcde"
    );
    let history = json!({
        "message": "And?",
        "history": [{ "role": "user", "text": "One" }, { "role": "assistant", "text": "Two" }],
    });
    shop.site(BUYER)
        .await
        .post("/api/chat", history)
        .await
        .is(200);
    assert_eq!(
        shop.model()
            .calls()
            .pop()
            .unwrap()
            .turns
            .iter()
            .map(|turn| turn.1.as_str())
            .collect::<Vec<_>>(),
        ["One", "Two", "And?"]
    );
    assert_eq!(shop.count("transcripts").await, 1);
    shop.close().await;
}

#[tokio::test]
async fn closing_the_tab_still_counts_and_the_whole_reply_is_there_on_reload() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    visitor.get("/chat").await;
    shop.model().set_latency(SECOND / 2);
    shop.model()
        .script(Reply::Chunks(chunks(&["First, ", "second, ", "last."])));
    let request = visitor
        .request(reqwest::Method::POST, "/api/chat")
        .header("accept", "text/event-stream")
        .json(&json!({ "message": QUESTION }));
    request.send().await.unwrap().chunk().await.unwrap();
    eventually("the reply is whole", async || {
        visitor
            .get("/chat")
            .await
            .text()
            .contains("First, second, last.")
    })
    .await;
    visitor.get("/chat").await.says("2 free exchanges left");
    shop.close().await;
}

#[tokio::test]
async fn pro_runs_two_passes_and_joins_them_in_one_exchange() {
    let shop = TestShop::open().await;
    let pro = shop.subscriber(BUYER, PRO_MONTHLY).await;
    ["Note one.", "Note two.", "Joined."]
        .into_iter()
        .for_each(|reply| shop.model().script(Reply::Text(reply.into())));
    let mut streams: Vec<_> = pro
        .with("accept", "text/event-stream")
        .say(QUESTION)
        .await
        .events()
        .iter()
        .filter_map(|(_, data)| data["stream"].as_str().map(String::from))
        .collect();
    streams.sort();
    streams.dedup();
    assert_eq!(streams, ["analysis", "direction", "reply"]);
    let last = shop.model().calls().pop().unwrap().system;
    assert!(last.contains("Note one.") && last.contains("Note two."));
    pro.get("/chat")
        .await
        .says("Analysis Note")
        .says("Direction Note")
        .says("AETHER Joined.");
    assert_eq!(
        shop.count("daily_figures WHERE name = 'paid_exchanges' AND value = 1")
            .await,
        1
    );
    shop.close().await;
}

#[tokio::test]
async fn fair_use_is_two_hundred_a_day_and_says_when_it_resets() {
    let shop = TestShop::open().await;
    shop.subscriber(BUYER, "member").await;
    let member = shop.site(BUYER).await;
    let statuses = join_all((0..201).map(async |_| member.say(QUESTION).await.status)).await;
    assert_eq!(
        (
            statuses.iter().filter(|status| **status == 200).count(),
            shop.model().calls().len()
        ),
        (200, 200)
    );
    shop.pass_to("2027-01-12T23:59:59Z").await;
    member
        .say(QUESTION)
        .await
        .is(429)
        .says("resets on 12 January 2027 at 19:00 EST");
    shop.pass(SECOND).await;
    member.say(QUESTION).await.is(200);
    shop.close().await;
}

#[tokio::test]
async fn a_transcript_goes_on_request_at_sign_out_and_after_thirty_days() {
    let shop = TestShop::open().await;
    let (asks, leaves, waits) = (shop.visitor(), shop.customer(BUYER).await, shop.visitor());
    for browser in [&asks, &leaves, &waits] {
        browser.say(QUESTION).await.is(200);
        browser.get("/chat").await.says(QUESTION);
    }
    shop.visitor().get("/chat").await.lacks(QUESTION);
    asks.submit("/chat", "chat/forget", &[])
        .await
        .lacks(QUESTION)
        .says("2 free exchanges left");
    let warning = leaves.submit("/account", "sign-out", &[]).await;
    leaves
        .submit_on(&warning, "sign-out/confirm", &[])
        .await
        .is(200);
    assert_eq!(shop.count("transcripts").await, 1);
    shop.pass(30 * DAY).await;
    waits.get("/chat").await.lacks(QUESTION);
    shop.close().await;
}
