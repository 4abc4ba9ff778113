use aether_core::{
    Result,
    records::audit::{Admin, Why},
    values::address::EmailAddress,
    verdicts::redirect,
};

use super::ADDITION;
use crate::harness::*;

const RIGHT: &str = "right@example.com";
const NOTE: &str = "They wrote from right@example.com with the receipt";

fn bounces(address: &str) -> Fault {
    Fault::always(Service::Smtp, Failure::Status(550)).on(address)
}

async fn by_admin(shop: &TestShop, session: &str, note: &str) -> Result<()> {
    let number = shop.number_of(session).await.parse().unwrap();
    let (to, why) = (EmailAddress::parse(RIGHT)?, Why::optional(note)?);
    let admin = Admin::at_the_command_line();
    redirect::by_admin(&shop.core, &admin, &number, &to, &why).await
}

#[tokio::test]
async fn the_page_says_what_became_of_the_email() {
    let shop = TestShop::open().await;
    shop.fail(down(Service::Smtp));
    let late = shop.buys("quick", QUESTION).await;
    shop.page(&late).await.says("we are still trying");
    shop.heal();
    shop.pass(MINUTE).await;
    shop.page(&late).await.says("address that paid: sent.");
    shop.fail(bounces(BUYER));
    let lost = shop.buys("quick", QUESTION).await;
    shop.page(&lost).await.says("could not be delivered");
    shop.close().await;
}

#[tokio::test]
async fn a_buyer_can_have_it_sent_elsewhere_three_times() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let send_to = async |address| {
        let answer = shop.on_page(&session, "send", &[("email", address)]).await;
        shop.settle().await;
        answer
    };
    let refused = send_to("right at example").await;
    assert!(refused.is(400).body.contains("value=\"right at example\""));
    shop.fail(bounces("wrong@example.com"));
    send_to("wrong@example.com").await.says("on its way");
    shop.page(&session).await.says("could not be delivered");
    assert_eq!(shop.count("jobs WHERE kind = 'mail_elsewhere'").await, 0);

    send_to(RIGHT).await.is(200);
    assert_eq!(shop.last_mail(RIGHT).text, shop.last_mail(BUYER).text);
    shop.revise(&session, ADDITION).await.is(202);
    shop.settle().await;
    send_to(RIGHT).await.lacks("result/send");
    assert!(shop.last_mail(RIGHT).subject.ends_with("has been revised"));
    assert_eq!(shop.subjects(BUYER).len(), 1, "it may be a stranger's");
    let fourth = [("session", session.as_str()), ("email", RIGHT)];
    let refused = shop.visitor().post_form("result/send", &fourth).await;
    refused.is(409).says("3 times");
    assert_eq!(shop.subjects(OWNER), [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn an_admin_can_for_thirty_days_with_a_note_and_never_unannounced() {
    let shop = TestShop::open().await;
    let session = shop.buys("quick", QUESTION).await;
    shop.pass(30 * DAY - SECOND).await;
    assert!(by_admin(&shop, &session, "").await.is_err());
    shop.page(&session).await.lacks("our support sent");
    by_admin(&shop, &session, NOTE).await.unwrap();
    shop.settle().await;
    assert!(shop.last_mail(RIGHT).text.contains(&session));
    let notice = shop.last_mail(BUYER);
    assert!(!notice.text.contains(&session) && !notice.text.contains(RIGHT));
    snapshot("redirected", &notice);
    shop.page(&session).await.says("our support sent");
    let audited = "SELECT why FROM audit_log WHERE action LIKE '%corrected address'";
    assert!(shop.one(audited).await.ends_with("with the receipt"));
    assert!(!shop.dump().await.concat().contains(RIGHT));

    shop.fail(bounces(RIGHT));
    by_admin(&shop, &session, NOTE).await.unwrap();
    shop.pass(SECOND).await;
    assert!(shop.last_mail(OWNER).subject.contains("corrected address"));
    let late = by_admin(&shop, &session, NOTE).await.unwrap_err();
    assert!(late.to_string().contains("within 30 days"));
    shop.close().await;
}
