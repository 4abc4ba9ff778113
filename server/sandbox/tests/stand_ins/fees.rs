//! Balance transactions.

use serde_json::{Value, json};

use crate::harness::{Harness, id};

/// Oldest first: each one's category, amount, fee and net.
async fn movements(sandbox: &Harness) -> Value {
    let list = sandbox.get("balance_transactions").await;
    let newest_first = list["data"].as_array().unwrap().iter();
    newest_first
        .rev()
        .map(|one| {
            json!([
                one["reporting_category"],
                one["amount"],
                one["fee"],
                one["net"]
            ])
        })
        .collect()
}

#[tokio::test]
async fn a_refund_keeps_the_fee_and_a_chargeback_costs_another() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let intent = sandbox.sale(1_000, "cad");
    stripe.fail_refund(&stripe.refund_in_dashboard(&intent, 400));
    let dispute = stripe.dispute(&intent, "warning_needs_response");
    assert_eq!(stripe.get(&dispute)["balance_transactions"], json!([]));
    for status in ["needs_response", "under_review", "won"] {
        stripe.set_dispute_status(&dispute, status);
    }
    assert_eq!(
        movements(&sandbox).await,
        json!([
            ["charge", 1_000, 59, 941],
            ["refund", -400, 0, -400],
            ["refund_failure", 400, 0, 400],
            ["dispute", -1_000, 1_500, -2_500],
            ["dispute_reversal", 1_000, 0, 1_000],
        ])
    );
    let theirs = sandbox
        .get(&format!("balance_transactions?source={dispute}"))
        .await;
    assert_eq!(
        theirs["data"][1],
        stripe.get(&dispute)["balance_transactions"][0]
    );
}

#[tokio::test]
async fn another_currency_is_converted_at_a_cost() {
    let sandbox = Harness::new().await;
    sandbox.sale(1_000, "usd");
    assert_eq!(
        movements(&sandbox).await,
        json!([["charge", 1_350, 96, 1_254]])
    );
    let list = sandbox
        .get("balance_transactions?expand[]=data.source")
        .await;
    let transaction = &list["data"][0];
    assert_eq!(transaction["currency"], "cad");
    assert_eq!(transaction["source"]["currency"], "usd");
}

#[tokio::test]
async fn a_delayed_fee_arrives_with_an_event() {
    let sandbox = Harness::new().await;
    sandbox.stripe().delay_fees(true);
    let charge = sandbox.field(&sandbox.sale(100, "cad"), "latest_charge");
    let path = format!("charges/{charge}?expand[]=balance_transaction");
    assert!(sandbox.get(&path).await["balance_transaction"].is_null());
    assert_eq!(movements(&sandbox).await, json!([]));
    sandbox.event_types();

    sandbox.stripe().delay_fees(false);
    assert_eq!(sandbox.event_types(), ["charge.updated"]);
    let transaction = sandbox.get(&path).await["balance_transaction"].take();
    assert_eq!(transaction["fee"], 33);
    assert_eq!(sandbox.field(&id(&transaction), "source"), charge);
}
