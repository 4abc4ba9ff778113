//! Wording files that the release wrote whole, and that an owner then edited.

use super::fixture::released;
use crate::harness::*;

async fn shop_with_released_wording() -> TestShop {
    TestShop::with(&[("WORDING_DIR", released("wording").to_str().unwrap())]).await
}

#[track_caller]
fn assert_model_was_told(shop: &TestShop, words: &str) {
    let calls = shop.model().calls();
    let was_told = calls.iter().any(|call| call.system.contains(words));
    assert!(was_told, "no prompt had {words:?}");
}

#[tokio::test]
async fn edited_pages_are_shown() {
    let shop = shop_with_released_wording().await;
    let home = shop.visitor().get("/").await;
    home.says("Ask, and the lighthouse answers.");
    let terms = shop.visitor().get("/terms").await;
    terms.says("What the lighthouse sells").lacks("{shop}");
    shop.close().await;
}

#[tokio::test]
async fn edited_prompts_and_letters_deliver_each_tier() {
    let shop = shop_with_released_wording().await;
    for tier in ["quick", "full", "strategy"] {
        let session = shop.buys(tier, QUESTION).await;
        let summary = text(&shop.result(&session).await["summary"]);
        let letter = shop.last_mail(BUYER);
        assert!(letter.subject.starts_with("The lighthouse has your "));
        assert!(letter.text.contains(&summary) && letter.text.contains(&session));
    }
    assert_model_was_told(&shop, "Speak like a lighthouse keeper.");
    assert_model_was_told(&shop, "Weigh the weather first.");
    assert_model_was_told(&shop, "Mention the tide in one section.");
    shop.close().await;
}

#[tokio::test]
async fn an_edited_chat_prompt_reaches_the_model() {
    let shop = shop_with_released_wording().await;
    shop.visitor().say(QUESTION).await.is(200);
    assert_model_was_told(&shop, "You are talking by lamplight.");
    shop.close().await;
}
