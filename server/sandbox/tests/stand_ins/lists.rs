//! Paging, filters, and how long events are kept.

use aether_sandbox::PRO_MONTHLY;
use serde_json::Value;

use crate::harness::{BUYER, DAY, Harness, id, pro};

/// Newest first, one to a page.
async fn ids(sandbox: &Harness, query: &str) -> Vec<String> {
    let (mut found, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = sandbox.get(&format!("{query}&limit=1{cursor}")).await;
        found.extend(page["data"].as_array().unwrap().iter().map(id));
        match found.last().filter(|_| page["has_more"] == true) {
            Some(last) => cursor = format!("&starting_after={last}"),
            None => return found,
        }
    }
}

/// Makes one object for each list, and gives the subscription's id.
fn trade(sandbox: &Harness) -> String {
    let stripe = sandbox.stripe();
    let session = stripe.subscribe_through_link(BUYER, PRO_MONTHLY);
    let invoice = sandbox.field(&session, "invoice");
    stripe.credit_note(&invoice, 100, true);
    stripe.dispute(&stripe.payment_intent_of(&invoice), "needs_response");
    sandbox.advance(DAY);
    sandbox.field(&session, "subscription")
}

#[tokio::test]
async fn every_list_pages_and_filters_by_time() {
    let sandbox = Harness::new().await;
    trade(&sandbox);
    let since = sandbox.now_ms() / 1000;
    trade(&sandbox);
    for (path, kind) in [
        ("balance_transactions", "balance_transaction"),
        ("charges", "charge"),
        ("checkout/sessions", "checkout.session"),
        ("credit_notes", "credit_note"),
        ("customers", "customer"),
        ("disputes", "dispute"),
        ("invoice_payments", "invoice_payment"),
        ("invoices", "invoice"),
        ("refunds", "refund"),
        ("subscriptions", "subscription"),
    ] {
        let all: Vec<_> = sandbox.stripe().all(kind).iter().rev().map(id).collect();
        let (newer, older) = all.split_at(all.len() / 2);
        assert!(!newer.is_empty(), "{kind}");
        for (bound, wanted) in [("gte", newer), ("lt", older)] {
            let query = format!("{path}?created[{bound}]={since}");
            assert_eq!(ids(&sandbox, &query).await, wanted, "{query}");
        }
        assert_eq!(ids(&sandbox, &format!("{path}?")).await, all);
    }
}

#[tokio::test]
async fn a_filter_finds_one_customers_objects() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let subscription = trade(&sandbox);
    stripe.cancel_now(&trade(&sandbox));
    let customer = sandbox.field(&subscription, "customer");
    let invoice = sandbox.field(&subscription, "latest_invoice");
    let intent = stripe.payment_intent_of(&invoice);
    sandbox
        .post(&format!("customers/{customer}"), "email=new@example.com")
        .await;
    let paid_by = format!("payment[type]=payment_intent&payment[payment_intent]={intent}");
    for (query, kind) in [
        (format!("charges?customer={customer}"), "charge"),
        (
            format!("checkout/sessions?subscription={subscription}"),
            "checkout.session",
        ),
        (format!("credit_notes?invoice={invoice}"), "credit_note"),
        ("customers?email=new@example.com".into(), "customer"),
        (format!("disputes?payment_intent={intent}"), "dispute"),
        (format!("invoice_payments?{paid_by}"), "invoice_payment"),
        (
            format!("invoices?subscription={subscription}&status=paid"),
            "invoice",
        ),
        (format!("refunds?payment_intent={intent}"), "refund"),
        ("subscriptions?".into(), "subscription"),
    ] {
        assert_eq!(
            ids(&sandbox, &query).await,
            [id(&stripe.all(kind)[0])],
            "{query}"
        );
    }
    assert_eq!(ids(&sandbox, "subscriptions?status=all").await.len(), 2);
}

#[tokio::test]
async fn events_are_kept_for_30_days_and_filtered_by_20_types() {
    let sandbox = Harness::new().await;
    let subscription = sandbox.stripe().subscribe_as(&pro());
    let types = |count| {
        format!(
            "events?{}",
            "&types[]=customer.subscription.created".repeat(count)
        )
    };
    assert_eq!(sandbox.try_get(&types(21)).await.0, 400);
    sandbox.advance(DAY * 29);
    let event = sandbox.get(&types(20)).await["data"][0].take();
    assert_eq!(id(&event["data"]["object"]), subscription);
    sandbox.advance(DAY);
    assert_eq!(
        sandbox.get(&types(20)).await["data"],
        Value::Array(Vec::new())
    );
    assert_eq!(
        sandbox.try_get(&format!("events/{}", id(&event))).await.0,
        404
    );
}
