//! Several conversations in one browser.

use super::*;

#[tokio::test]
async fn each_has_its_own_memory_and_the_latest_is_listed_first() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    shop.model().script(Reply::Text("Open.".into()));
    let sundays = member.begin(QUESTION).await;
    member
        .submit("/chat/new", "chat", &[("message", "A second\r\noven?")])
        .await
        .says("You A second oven?")
        .lacks("Open.");
    assert_eq!(last_turns(&shop), ["A second\noven?"]);
    let page = member.get("/chat").await;
    assert_eq!(titles(&page), ["A second oven?", QUESTION]);

    member.say_in(&sundays, "Why?").await.is(200);
    assert_eq!(last_turns(&shop), [QUESTION, "Open.", "Why?"]);
    let unnamed = member.say("And then?").await;
    assert_eq!(unnamed.header("x-conversation"), sundays);
    let page = member.get("/chat").await;
    assert_eq!(titles(&page), [QUESTION, "A second oven?"]);
    assert!(!between(&page.body, "<title>", "<").contains("Sundays"));
    shop.close().await;
}

#[tokio::test]
async fn one_is_renamed_exported_and_deleted() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    shop.model().script(Reply::Text("Run:\n\n```\nbake".into()));
    let address = format!("/chat/{}", visitor.begin("Is ``` <b>text</b>?").await);
    visitor.begin(QUESTION).await;
    let rename = async |title: &str| {
        let fields = [("title", title)];
        visitor.submit(&address, "chat/rename", &fields).await
    };
    rename(" ").await.is(400).says("The title is empty");
    let long = "x".repeat(81);
    let refused = rename(&long).await;
    assert!(refused.is(400).says("limit is 80").body.contains(&long));
    let page = rename(" <i>Ask\tMNEMOS ").await;
    assert_eq!(titles(&page), [QUESTION, "&lt;i&gt;Ask •••"]);

    let file = visitor.get(&format!("{address}/export")).await;
    assert_eq!(
        file.body,
        "# \\<i\\>Ask •••\n\n## You\n\n````text\nIs ``` <b>text</b>?\n````\n\n\
         ## AETHER\n\nRun:\n\n```\nbake\n```\n"
    );
    assert!(
        file.header("content-disposition")
            .contains("conversation.md")
    );
    visitor
        .get("/chat/export")
        .await
        .says(QUESTION)
        .says("bake");

    let page = visitor.submit(&address, "chat/forget", &[]).await;
    assert_eq!(titles(&page), [QUESTION]);
    assert_eq!(shop.count("transcripts").await, 1);
    shop.close().await;
}

#[tokio::test]
async fn a_message_for_a_deleted_one_comes_back_and_does_not_go_in_its_successor() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    visitor.begin(QUESTION).await;
    let other_tab = visitor.get("/chat").await;
    let address = between(&other_tab.body, "id=\"titles\"", "</ul>");
    let address = between(address, "href=\"", "\"");
    let other_tab = visitor.get(address).await;
    visitor.submit(address, "chat/forget", &[]).await;
    visitor.begin("Another matter").await;

    let fields = [("message", "Too late?")];
    let page = visitor.submit_on(&other_tab, "chat", &fields).await;
    page.is(404)
        .says("not in this browser")
        .says("1 free exchange left");
    assert_eq!(in_the_box(&page), "Too late?");
    shop.close().await;
}

#[tokio::test]
async fn only_the_browser_with_the_key_reaches_one() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let answer = member.say_in("new", QUESTION).await;
    let (id, exchange) = (answer.header("x-conversation"), answer.header("x-exchange"));
    let elsewhere = shop.customer(BUYER).await;
    elsewhere.begin("Another matter").await;

    for path in [format!("/chat/{id}"), format!("/chat/{id}/export")] {
        elsewhere.get(&path).await.is(404).lacks("Sundays");
    }
    elsewhere.say_in(id, "And?").await.is(404);
    let fields = [
        ("conversation", id),
        ("title", "Mine"),
        ("exchange", exchange),
    ];
    elsewhere.post_form("chat/rename", &fields).await.is(404);
    elsewhere.post_form("chat/retry", &fields).await.is(404);
    elsewhere.post_form("chat/forget", &fields).await;
    assert_eq!(titles(&member.get("/chat").await), [QUESTION]);
    assert_eq!(titles(&elsewhere.get("/chat").await), ["Another matter"]);
    shop.close().await;
}

#[tokio::test]
async fn signing_out_warns_first_and_then_deletes_them_all() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    customer.begin(QUESTION).await;
    customer.begin("Another matter").await;
    let warning = customer.submit("/account", "sign-out", &[]).await;
    warning
        .says("deletes the 2 conversations")
        .says("Export all");
    customer.get("/account").await.is(200);
    assert_eq!(shop.count("transcripts").await, 2);

    customer.submit_on(&warning, "sign-out/confirm", &[]).await;
    customer.get("/account").await.is(303);
    assert_eq!(shop.count("transcripts").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn a_program_that_sends_the_sign_out_form_is_signed_out_at_once() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    customer.begin(QUESTION).await;
    customer.post_form("sign-out", &[]).await.is(303);
    customer.get("/account").await.is(303);
    assert_eq!(shop.count("transcripts").await, 0);
    shop.close().await;
}

#[tokio::test]
async fn each_expires_by_itself() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    visitor.begin(QUESTION).await;
    shop.pass(10 * DAY).await;
    visitor.begin("Another matter").await;
    shop.pass(21 * DAY).await;
    assert_eq!(titles(&visitor.get("/chat").await), ["Another matter"]);
    assert_eq!(shop.count("transcripts").await, 1);
    shop.close().await;
}

#[tokio::test]
async fn a_full_browser_loses_none_and_its_page_stays_under_100_kb() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let mut last = String::new();
    for number in 0..100 {
        last = member
            .begin(&format!("{number}. {}", QUESTION.repeat(3)))
            .await;
    }
    member
        .say_in("new", "One more")
        .await
        .is(409)
        .says("Delete one");
    for number in 0..30 {
        let reply = format!("Reply {number}. {}", "Weigh **this** first. ".repeat(150));
        shop.model().script(Reply::Text(reply));
        member.say_in(&last, "Go on").await.is(200);
    }

    let page = member.get("/chat").await;
    page.says("Reply 29.")
        .lacks("Reply 0.")
        .says("earlier exchanges");
    assert_eq!(titles(&page).len(), 100);
    let mut bytes = page.body.len();
    for asset in page.body.split("\"/assets/").skip(1) {
        let path = format!("/assets/{}", between(asset, "", "\""));
        bytes += member.get(&path).await.is(200).body.len();
    }
    println!("the full chat page and its assets are {bytes} bytes");
    assert!(bytes < 100_000, "{bytes} bytes");
    let whole = member.get(&format!("/chat/{last}?show=all")).await;
    whole.says("Reply 0.").says("Reply 29.");
    shop.close().await;
}

#[tokio::test]
async fn a_suggestion_fills_the_box_and_spends_nothing() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    let page = visitor.get("/chat").await;
    let first = between(&page.body, "id=\"suggestions\"", "</a>");
    let page = visitor.get(between(first, "href=\"", "\"")).await;
    assert!(!in_the_box(&page).is_empty() && first.ends_with(in_the_box(&page)));
    page.says("3 free exchanges left")
        .says("live in this browser");
    shop.close().await;
}
