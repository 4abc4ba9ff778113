//! Prices, and what a customer can do from their account.

mod address;
mod withdrawal;

use crate::harness::*;

#[tokio::test]
async fn the_price_list_compares_the_plans_and_marks_the_visitors_own() {
    let shop = TestShop::open().await;
    let public = shop.visitor().get("/pricing").await;
    public
        .says("Plan Free Supporter Member Pro Bridge")
        .says("API verdicts a month 0 0 5 25 250")
        .says("your access goes on for 3 days")
        .lacks("Your plan");
    let member = shop.subscriber(BUYER, "member").await;
    let theirs = member.get("/pricing").await;
    theirs
        .says("Member Yours Pro")
        .says("Your plan")
        .lacks("Subscribe for");
    assert!(
        theirs
            .body
            .contains(&format!("/account/change/{PRO_MONTHLY}"))
    );
    shop.close().await;
}

#[tokio::test]
async fn a_change_of_plan_is_priced_first_and_charges_what_was_shown() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true")]).await;
    for (number, (offer, renewal)) in [
        (
            PRO_MONTHLY,
            "CAD 40.00 a month, plus tax, from 12 February 2027",
        ),
        (
            PRO_YEARLY,
            "CAD 400.00 a year, plus tax, from 1 February 2028",
        ),
    ]
    .into_iter()
    .enumerate()
    {
        let member = shop
            .subscriber(&format!("{number}@example.com"), "member")
            .await;
        shop.stripe().set_quantity(&member.subscription, 2);
        shop.pass(10 * DAY).await;
        let before = shop.stripe().get(&member.subscription);
        let quote = member.get(&format!("/account/change/{offer}")).await;
        let shown = between(&quote.says(renewal).text(), "Pay CAD ", " ").replace('.', "");
        assert_eq!(shop.stripe().get(&member.subscription), before);
        let changed = member.submit_on(&quote, "account/switch", &[]).await;
        changed.says("has begun");
        let invoice = text(&shop.stripe().get(&member.subscription)["latest_invoice"]);
        assert_eq!(
            shop.stripe().get(&invoice)["amount_paid"].to_string(),
            shown
        );

        let down = member.get("/account/change/member").await;
        down.says("Charged now Nothing").says("CAD 10.00 a month");
        let same = member.get(&format!("/account/change/{offer}")).await;
        same.is(409).says("on that plan already");
    }
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn cancelling_names_the_date_and_each_payment_leads_to_its_invoice() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let account = member.get("/account").await;
    account.says("You keep your plan until 12 February 2027");
    let path = format!(
        "/account/invoice/{}",
        between(&account.body, "/account/invoice/", "\"")
    );
    let invoice = shop.stripe().all("invoice").remove(0);
    let link = member.get(&path).await;
    assert_eq!(
        link.is(303).header("location"),
        invoice["hosted_invoice_url"]
    );
    shop.customer("other@example.com")
        .await
        .get(&path)
        .await
        .is(404);
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs curl"]
async fn the_api_pages_examples_run_as_pasted() {
    let shop = TestShop::open().await;
    shop.subscriber(BUYER, "member").await;
    let key = shop
        .key(BUYER, aether_core::accounts::keys::Kind::Secret)
        .await;
    let page = shop.visitor().get("/api").await;
    let examples: Vec<_> = page.body.split("<code>curl ").skip(1).collect();
    assert_eq!(examples.len(), 6);
    for example in examples {
        let example = between(example, "", "</code>").replace("&quot;", "\"");
        let here = example.replace("http://shop.localhost", &shop.url);
        let mut shell = tokio::process::Command::new("sh");
        let shell = shell.env("AETHER_KEY", &key).env("NO_PROXY", "*");
        let ran = Ran::of(shell.args(["-c", &format!("curl {here}")])).await;
        let answer: Value = serde_json::from_str(&ran.exits(0, "").out).unwrap();
        assert!(answer.get("error").is_none(), "{example}: {answer}");
    }
    shop.close().await;
}
