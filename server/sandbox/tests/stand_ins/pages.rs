use aether_sandbox::PRO_MONTHLY;
use reqwest::Method;

use crate::{
    harness::{BUYER, Harness, ORDER, id, pro, text},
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

/// Presses the first button with this label on the controls page.
async fn press(sandbox: &Harness, label: &str) {
    let page = open(sandbox, "/sandbox").await;
    let (before, _) = page
        .split_once(&format!("\">{label}</button>"))
        .expect(label);
    let (form, action) = before.rsplit_once('"').unwrap();
    let (_, form) = form.rsplit_once("<form").unwrap();
    let id = form
        .split_once(r#"name="id" value=""#)
        .map_or("", |(_, rest)| rest);
    let id = id.split('"').next().unwrap();
    let fields = format!("action={action}&id={id}&email={BUYER}");
    let response = sandbox.form("/sandbox/act", &fields).send().await.unwrap();
    assert_eq!(response.status(), 303, "{label}");
}

#[tokio::test]
async fn each_button_of_the_controls_does_what_it_says() {
    let sandbox = Harness::new().await;
    for (label, event) in [
        ("By bank debit", "payment_intent.processing"),
        ("Fail the debit", "invoice.voided"),
        ("Cancel now", "customer.subscription.deleted"),
        ("By bank debit", "payment_intent.processing"),
        ("Clear the debit", "invoice.paid"),
        ("Give credit", "credit_note.created"),
        ("Refund", "charge.refunded"),
        ("By invoice, due in 30 days", "invoice.sent"),
        ("Write off", "invoice.marked_uncollectible"),
        ("Renew", "invoice.sent"),
        ("Void", "invoice.voided"),
        ("Renew", "invoice.sent"),
        ("Mark paid", "invoice.paid"),
        ("By card", "invoice.paid"),
        ("Credit and refund", "charge.refunded"),
        ("Attach a schedule", "subscription_schedule.created"),
        ("Release the schedule", "subscription_schedule.released"),
        ("Give 25% off", "customer.discount.created"),
        ("Add a seat", "customer.subscription.updated"),
        ("Pause collection", "customer.subscription.updated"),
        ("Renew", "invoice.voided"),
        ("Resume collection", "customer.subscription.updated"),
        ("Keep invoices from being finalized", ""),
        ("Renew", "invoice.finalization_failed"),
        ("Let invoices be finalized", ""),
        ("Ask for 3-D Secure", ""),
        ("Forward one hour", "invoice.payment_action_required"),
        ("Stop asking for 3-D Secure", ""),
        ("End the period", "invoice.created"),
    ] {
        press(&sandbox, label).await;
        let events = sandbox.event_types();
        assert!(
            event.is_empty() || events.contains(&event.into()),
            "{label}: {events:?}"
        );
    }
    let newest = sandbox.stripe().all("subscription").pop().unwrap();
    assert_eq!(sandbox.latest_invoice(&id(&newest))["total"], 3_000);

    for (label, status) in [("Turn on", 400), ("Turn off", 200)] {
        press(&sandbox, label).await;
        assert_eq!(sandbox.try_post("checkout/sessions", ORDER).await.0, status);
    }
}

#[tokio::test]
async fn a_renewal_is_confirmed_on_the_invoices_own_page() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let subscription = stripe.subscribe_as(&pro());
    stripe.require_authentication(&sandbox.field(&subscription, "customer"), true);
    stripe.renew(&subscription);
    let url = text(&sandbox.latest_invoice(&subscription)["hosted_invoice_url"]);
    let path = &url[url.find("/sandbox/").unwrap()..];
    let page = open(&sandbox, path).await;
    assert!(page.contains("CAD 20.00") && page.contains("Confirm payment"));
    for status in [303, 409] {
        assert_eq!(
            sandbox.form(path, "").send().await.unwrap().status(),
            status
        );
    }
    assert!(!open(&sandbox, path).await.contains("<button"));
    assert_eq!(sandbox.field(&subscription, "status"), "active");
}
