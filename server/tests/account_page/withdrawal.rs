use crate::harness::*;

const OFFERED: [(&str, &str); 1] = [("WITHDRAWAL_RIGHTS", "true")];
const CONFIRMATION: &str = "you consented to immediate delivery";

#[tokio::test]
async fn each_checkout_asks_for_consent_and_its_email_confirms_only_what_was_given() {
    let shop = TestShop::with(&OFFERED).await;
    shop.buys("quick", QUESTION).await;
    shop.execution().await;
    shop.subscriber(BUYER, "member").await;
    for session in shop.stripe().all("checkout.session") {
        assert_eq!(
            session["consent_collection"]["terms_of_service"],
            "required"
        );
        let asked = text(&session["custom_text"]["terms_of_service_acceptance"]["message"]);
        assert!(asked.contains("right of withdrawal"));
    }
    let mut letters = shop.inbox().to(BUYER);
    letters.retain(|letter| letter.text.contains(CONFIRMATION));
    assert_eq!(letters.len(), 3);
    assert!(letters.iter().all(|it| it.text.contains("/withdraw")));

    let (quick, other) = (json!({"tier": "quick"}), "other@example.com");
    shop.stripe()
        .buy_through_link(quick, Some(QUESTION), 100, "cad", other);
    shop.settle().await;
    let letter = shop.last_mail(other).text;
    assert!(letter.contains("/withdraw") && !letter.contains(CONFIRMATION));
    shop.close().await;
}

#[tokio::test]
async fn a_withdrawal_needs_no_account_is_acknowledged_once_and_opens_a_review() {
    let shop = TestShop::with(&OFFERED).await;
    let number = shop.number_of(&shop.buys("quick", QUESTION).await).await;
    let withdraw = async |number: &str, email: &str| {
        let fields = [("number", number), ("email", email)];
        shop.visitor()
            .submit("/withdraw", "withdraw", &fields)
            .await
    };
    for (number, email) in [(number.as_str(), "other@example.com"), ("V-2", BUYER)] {
        withdraw(number, email).await.is(400).says("Check both");
    }
    assert_eq!(shop.open_reviews().await, [""; 0]);
    for typed in [number.clone(), format!(" order {} ", number.to_lowercase())] {
        withdraw(&typed, " Buyer@example.com").await.says(&number);
    }
    shop.settle().await;
    assert_eq!(shop.subjects(BUYER).len(), 2);
    snapshot("withdrawn", &shop.last_mail(BUYER));
    assert_eq!(shop.open_reviews().await, ["withdrawal"]);
    let home = shop.visitor().get("/").await;
    assert!(home.body.contains("Withdraw from a purchase"));
    shop.close().await;
}

#[tokio::test]
async fn without_the_setting_there_is_none_of_it() {
    let shop = TestShop::open().await;
    let session = shop.buys("quick", QUESTION).await;
    assert!(shop.stripe().get(&session)["consent_collection"].is_null());
    assert!(!shop.last_mail(BUYER).text.contains("withdraw"));
    shop.visitor().get("/withdraw").await.is(404);
    let number = shop.number_of(&session).await;
    let fields = [("number", number.as_str()), ("email", BUYER)];
    shop.visitor().post_form("withdraw", &fields).await.is(404);
    shop.close().await;
}
