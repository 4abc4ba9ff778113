use aether_sandbox::PRO_MONTHLY;
use reqwest::Method;

use crate::{
    harness::{BUYER, Harness, id, text},
    mail::{MESSAGE, submit},
};

async fn open(sandbox: &Harness, path: &str) -> String {
    sandbox
        .request(Method::GET, path)
        .send()
        .await
        .unwrap()
        .error_for_status()
        .unwrap()
        .text()
        .await
        .unwrap()
}

#[tokio::test]
async fn a_buyer_is_declined_and_then_pays() {
    let sandbox = Harness::new().await;
    let order = sandbox.order("metadata[q0]=A private question").await;
    let path = format!("/sandbox/pay/{order}");
    let page = open(&sandbox, &path).await;
    assert!(
        page.contains("Full &lt;Breakdown&gt;")
            && page.contains("CAD 5.00")
            && !page.contains("private")
    );

    let declined = sandbox
        .form(&path, "action=decline&email=\"><b>")
        .send()
        .await
        .unwrap()
        .text()
        .await
        .unwrap();
    assert!(declined.contains("was declined") && !declined.contains("<b>"));
    let paid = sandbox
        .form(&path, &format!("action=pay&email={BUYER}"))
        .send()
        .await
        .unwrap();
    assert_eq!(
        paid.headers()["location"],
        format!("http://shop.test/result/{order}")
    );
}

#[tokio::test]
async fn a_renewal_failed_from_the_controls_is_mended_in_the_portal() {
    let sandbox = Harness::new().await;
    let subscription = sandbox.stripe().subscribe(Some(BUYER), PRO_MONTHLY);
    sandbox
        .form("/sandbox/act", &format!("action=fail&id={subscription}"))
        .send()
        .await
        .unwrap();
    assert!(open(&sandbox, "/sandbox").await.contains("past due"));

    let customer = text(&sandbox.stripe().get(&subscription)["customer"]);
    let portal = id(&sandbox
        .post("billing_portal/sessions", &format!("customer={customer}"))
        .await);
    let path = format!("/sandbox/portal/{portal}");
    sandbox.form(&path, "action=card").send().await.unwrap();
    sandbox
        .form(&path, &format!("action=cancel&id={subscription}"))
        .send()
        .await
        .unwrap();
    assert!(
        open(&sandbox, &path)
            .await
            .contains("active · ends 31 March 2027")
    );
}

#[tokio::test]
async fn the_inbox_escapes_mail_and_links_its_addresses() {
    let sandbox = Harness::new().await;
    submit(sandbox.smtp_url(), MESSAGE).await;
    assert!(
        open(&sandbox, "/sandbox/inbox")
            .await
            .contains(r#"<a href="/sandbox/inbox/1">&lt;Ready&gt;</a>"#)
    );
    assert!(
        open(&sandbox, "/sandbox/inbox/1")
            .await
            .contains(r#"<a href="http://shop.test/a">"#)
    );
}
