use crate::harness::*;

async fn ask(shop: &TestShop, browser: &Browser, address: &str) -> Answer {
    let asked = browser
        .submit("/sign-in", "sign-in", &[("email", address)])
        .await;
    shop.work().await;
    asked
}

async fn guess(browser: &Browser, code: &str) -> u16 {
    let fields = [("email", OWNER), ("code", code)];
    browser.post_form("sign-in/code", &fields).await.status
}

async fn follow(shop: &TestShop, link: &str) -> Answer {
    let path = format!("/sign-in/{}", between(link, "/sign-in/", "\n").trim());
    shop.visitor().submit(&path, "sign-in/link", &[]).await
}

#[tokio::test]
async fn a_strangers_requests_do_not_stop_the_owners_mail() {
    let shop = TestShop::open().await;
    let stranger = shop.visitor();
    for _ in 0..20 {
        ask(&shop, &stranger, OWNER).await.is(200);
    }
    assert_eq!(shop.inbox().to(OWNER).len(), 5);
    shop.owner().await.get("/admin").await.is(200);
    assert_eq!(shop.inbox().to(OWNER).len(), 6);
    shop.close().await;
}

#[tokio::test]
async fn many_networks_cannot_flood_an_inbox_or_leave_its_owner_without_a_way_in() {
    let shop = TestShop::open().await;
    for number in 0..40 {
        let tagged = format!("owner+{number}@example.com");
        ask(&shop, &shop.visitor(), &tagged).await;
    }
    assert_eq!(shop.inbox().all().len(), 30);
    for _ in 0..3 {
        ask(&shop, &shop.visitor(), OWNER).await;
        shop.pass(HOUR).await;
    }
    assert_eq!(shop.inbox().all().len(), 31);
    let asked = ask(&shop, &shop.visitor(), OWNER).await;
    asked.says("the link in our newest email works again");
    let signed_in = follow(&shop, &shop.last_mail(OWNER).text).await;
    signed_in.says("Your account");
    shop.close().await;
}

#[tokio::test]
async fn no_request_revives_a_link_that_is_over_a_day_old() {
    let shop = TestShop::open().await;
    let tagged = "owner+old@example.com";
    ask(&shop, &shop.visitor(), tagged).await;
    let link = shop.last_mail(tagged).text;
    let path = format!("/sign-in/{}", between(&link, "/sign-in/", "\n").trim());
    // No job runs from here on, so that the sweep does not do the refusing.
    let request = async |address: &str| {
        let fields = [("email", address)];
        shop.visitor().post_form("sign-in", &fields).await.is(200);
    };
    for (wait, opens) in [(DAY - MINUTE, true), (HOUR, false)] {
        shop.advance(wait);
        // Once the inbox has had its share of mail, the link is all that can be offered.
        for number in 0..30 {
            request(&format!("owner+{number}@example.com")).await;
        }
        request(tagged).await;
        let page = shop.visitor().get(&path).await;
        assert_eq!(!page.text().contains("has been used"), opens);
    }
    shop.close().await;
}

#[tokio::test]
async fn a_strangers_wrong_codes_leave_the_owners_tries_and_are_bounded() {
    let shop = TestShop::open().await;
    let owner = shop.visitor_from("198.51.100.7");
    ask(&shop, &owner, OWNER).await;
    let code = shop.code_for(OWNER);
    for _ in 0..5 {
        let neighbour = shop.visitor_from("198.51.100.7");
        assert_eq!(guess(&neighbour, "wrong").await, 400);
    }
    assert_eq!(guess(&shop.visitor(), &code).await, 400);
    assert_eq!(guess(&owner, &code).await, 303);
    shop.close().await;
}

#[tokio::test]
async fn an_admin_gets_in_by_a_printed_link_while_mail_is_down() {
    let shop = TestShop::for_processes(&[]).await;
    shop.fail(down(Service::Smtp));
    let refused = shop.command(&["admin", "sign-in-link", BUYER]).await;
    refused.exits(1, "ADMIN_EMAILS");
    let printed = shop
        .command(&["admin", "sign-in-link", " Owner@example.com"])
        .await;
    let link = &printed.exits(0, "/sign-in/").out;
    assert_eq!(link.lines().count(), 1);
    follow(&shop, link).await.says("authenticator");
    let again = shop.visitor().get(link.trim()).await;
    again.says("has been used");
    shop.close().await;
}

#[tokio::test]
async fn an_accented_domain_is_one_account_and_gets_its_mail() {
    let shop = TestShop::open().await;
    let ascii = "anna@xn--bcher-kva.example";
    let session = shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&session, "anna@bücher.example");
    shop.settle().await;
    assert_eq!(shop.subjects(ascii), ["Your Quick Take is ready"]);
    for spelling in ["Anna@BÜCHER.example", "anna@bu\u{308}cher.example", ascii] {
        let browser = shop.visitor();
        ask(&shop, &browser, spelling).await;
        let code = shop.code_for(ascii);
        let fields = [("email", spelling), ("code", &code)];
        browser.post_form("sign-in/code", &fields).await.is(303);
        browser.get("/account").await.says("Tier Supporter");
    }
    assert_eq!(shop.count("accounts").await, 1);
    shop.close().await;
}
