use aether_core::values::money::Money;

use super::{ADDITION, page_of};
use crate::harness::*;

#[track_caller]
fn assert_in_order(text: &str, pieces: &[&str]) {
    let mut rest = text;
    for piece in pieces {
        let after = rest.split_once(piece);
        rest = after
            .unwrap_or_else(|| panic!("{piece:?} is out of place in {text}"))
            .1;
    }
}

#[tokio::test]
async fn the_page_the_email_and_the_copy_share_one_outline() {
    let shop = TestShop::open().await;
    let session = shop.buys("strategy", QUESTION).await;
    let (page, mail) = (shop.page(&session).await, shop.last_mail(BUYER));
    let copy = shop.visitor().get(&(page_of(&session) + "/text")).await;
    let copy = between(&copy.body, "<pre", "</pre>");
    assert!(!copy.contains(&session) && !copy.contains("Sundays"));
    let outline = [
        "Sample verdict",
        "This week, write down",
        "The case for",
        "The case against",
        "1,200",
        "The likeliest failure",
        "Start with the smallest",
        "Ten conversations",
        "Pass mark",
        "Six raise the problem",
    ];
    for version in [&page.text(), &mail.text, &mail.html, copy] {
        assert_in_order(version, &outline);
    }
    let contents = between(&page.body, "aria-label=\"Contents\"", "</nav>");
    let targets: Vec<_> = contents.split("href=\"#").skip(1).collect();
    assert_eq!(targets.len(), 8);
    for target in targets {
        let id = format!("id=\"{}\"", between(target, "", "\""));
        assert_eq!(page.body.matches(&id).count(), 1, "{id}");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_verdict_that_was_stored_without_kinds_is_laid_out_and_can_be_revised() {
    let shop = TestShop::open().await;
    let session = shop.buys("strategy", QUESTION).await;
    let page_now = shop.page(&session).await;
    let sealed = shop.one("SELECT sealed_ruling FROM orders").await;
    let mut ruling = shop.core.vault.open::<Value>(&sealed).unwrap()["ruling"].take();
    for section in ruling["sections"].as_array_mut().unwrap() {
        section.as_object_mut().unwrap().remove("kind");
    }
    ruling.as_object_mut().unwrap().remove("care");
    let store = async |ruling: &Value| {
        let delivered = json!({ "question": QUESTION, "ruling": ruling });
        let sealed = shop.core.vault.seal(&delivered);
        let update = format!("UPDATE orders SET sealed_ruling = '{sealed}'");
        shop.run(&update).await;
    };
    store(&ruling).await;
    assert_eq!(shop.page(&session).await.text(), page_now.text());

    ruling["sections"].as_array_mut().unwrap().remove(0);
    store(&ruling).await;
    let page = shop.page(&session).await;
    page.says("The case against").says("Pass mark").lacks("✓");
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    assert_eq!(shop.result(&session).await["revision_status"], "ready");
    shop.close().await;
}

#[tokio::test]
async fn the_receipt_has_the_amount_the_tax_and_the_seller_even_after_deletion() {
    let settings = [
        ("STRIPE_AUTOMATIC_TAX", "true"),
        ("POSTAL_ADDRESS", "1 Quay Street"),
    ];
    let shop = TestShop::with(&settings).await;
    let session = shop.buys("full", QUESTION).await;
    let total = shop.stripe().get(&session)["amount_total"]
        .as_i64()
        .unwrap();
    assert!(total > 500);
    shop.on_page(&session, "erase", &[]).await.says("Receipt");
    let receipt = shop.visitor().get(&(page_of(&session) + "/receipt")).await;
    receipt
        .says("Seller 42 Sisters 1 Quay Street")
        .says("Full Breakdown")
        .says(&format!("Before tax {}", Money::cad(500)))
        .says(&format!("Tax {}", Money::cad(total - 500)))
        .says(&format!("Total paid {}", Money::cad(total)));
    let unpaid = page_of(&shop.checkout("full", QUESTION).await) + "/receipt";
    shop.visitor().get(&unpaid).await.is(404);
    shop.close().await;
}

#[tokio::test]
async fn votes_and_gate_misses_are_counted_by_tier_once_for_an_order() {
    let shop = TestShop::open().await;
    let thin = json!({ "risks": { "title": "Risks", "text": "Some." } });
    (0..2).for_each(|_| shop.model().script(Reply::Patch(thin.clone())));
    for (tier, useful) in [("full", "yes"), ("full", "yes"), ("quick", "no")] {
        let session = shop.buys(tier, QUESTION).await;
        let vote = [("session", session.as_str()), ("useful", useful)];
        let voter = shop.visitor();
        join_all((0..3).map(|_| voter.post_form("result/useful", &vote))).await;
        let page = shop.page(&session).await;
        page.says("We counted your answer").lacks("result/useful");
    }
    assert_eq!(shop.figures("useful:").await, ["useful:full=2"]);
    assert_eq!(shop.figures("not_useful:").await, ["not_useful:quick=1"]);
    assert_eq!(shop.figures("gate_misses:").await, ["gate_misses:full=1"]);
    shop.close().await;
}

#[tokio::test]
async fn going_deeper_begins_with_the_question_and_its_addition() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    let page = shop.page(&session).await;
    page.says("Go deeper with a Strategy Session");
    let again = shop.visitor().get(&(page_of(&session) + "/again")).await;
    let typed = between(&again.body, "<textarea", "</textarea>");
    assert_in_order(typed, &[QUESTION, ADDITION]);
    assert_eq!(again.header("cache-control"), "no-store");
    shop.close().await;
}

#[tokio::test]
async fn the_page_follows_a_refund_review_to_either_end() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    for (decision, words) in [
        ("decline", "Declined on 12 January 2027. It was delivered"),
        ("approve", "was refunded"),
    ] {
        let session = shop.buys("full", QUESTION).await;
        shop.page(&session).await.lacks("Under review");
        let reason = [("reason", "disliked")];
        shop.on_page(&session, "review", &reason).await.is(200);
        shop.page(&session).await.says("Under review since");
        let review = shop
            .one("SELECT id FROM reviews WHERE status = 'open'")
            .await;
        let (review, form) = (
            format!("/admin/refunds/{review}"),
            format!("admin/refunds/{decision}"),
        );
        let why = [("why", "It was delivered")];
        owner.submit(&review, &form, &why).await.is(200);
        shop.settle().await;
        shop.page(&session).await.says(words).lacks("Under review");
    }
    shop.close().await;
}

#[tokio::test]
async fn the_home_page_has_a_sample_of_each_tier_in_under_60_kb() {
    let shop = TestShop::open().await;
    let visitor = shop.visitor();
    let home = visitor.get("/").await;
    for tier in ["Quick Take", "Full Breakdown", "Strategy Session"] {
        home.says(&format!("{tier} Specimen"));
    }
    let mut bytes = home.body.len();
    for asset in home.body.split("=\"/assets/").skip(1) {
        let address = format!("/assets/{}", between(asset, "", "\""));
        bytes += visitor.get(&address).await.is(200).body.len();
    }
    assert!((30_000..60_000).contains(&bytes), "{bytes} bytes");
    let full = visitor.get("/samples/full").await;
    full.says("15,000").lacks("Pass mark");
    visitor.get("/samples/strategy").await.says("Pass mark");
    visitor.get("/samples/other").await.is(404);
    shop.close().await;
}
