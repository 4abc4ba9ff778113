use aether_sandbox::{BRIDGE_MONTHLY, PRO_MONTHLY};
use serde_json::Value;

use crate::harness::{BUYER, DAY, Harness, id, text, unix};

fn item(subscription: &Value) -> &Value {
    &subscription["items"]["data"][0]
}

#[tokio::test]
async fn a_start_on_31_january_renews_at_each_months_end() {
    let sandbox = Harness::new().await;
    sandbox.stripe().draft_every_renewal(true);
    sandbox.stripe().subscribe(Some(BUYER), PRO_MONTHLY);
    sandbox.advance(DAY * 60);
    let invoices = sandbox.stripe().all("invoice");
    let ends: Vec<_> = invoices
        .iter()
        .map(|invoice| invoice["lines"]["data"][0]["period"]["end"].clone())
        .collect();
    assert_eq!(
        ends,
        ["02-28", "03-31", "04-30"].map(|day| unix(&format!("2027-{day}T12:00:00Z")))
    );
    assert_eq!(
        invoices[1]["status_transitions"]["paid_at"],
        unix("2027-02-28T13:00:00Z")
    );
}

#[tokio::test]
async fn a_failed_renewal_is_retried_and_can_be_paid_late() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let subscription = stripe.subscribe(Some(BUYER), PRO_MONTHLY);
    stripe.set_card_failing(&text(&stripe.get(&subscription)["customer"]), true);
    stripe.renew(&subscription);
    sandbox.advance(DAY * 20);
    assert_eq!(
        sandbox
            .event_types()
            .iter()
            .filter(|kind| *kind == "invoice.payment_failed")
            .count(),
        5
    );
    assert_eq!(stripe.get(&subscription)["status"], "past_due");
    assert_eq!(
        item(&stripe.get(&subscription))["current_period_end"],
        unix("2027-03-31T12:00:00Z")
    );
    stripe.pay_open_invoices(&subscription);
    assert_eq!(stripe.get(&subscription)["status"], "active");
}

#[tokio::test]
async fn a_portal_cancellation_ends_with_the_period_and_bills_nothing_more() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let subscription = stripe.subscribe(None, PRO_MONTHLY);
    stripe.cancel_in_portal(&subscription);
    assert_eq!(stripe.get(&subscription)["cancel_at_period_end"], false);
    sandbox.advance(DAY * 40);
    assert_eq!(
        stripe.get(&subscription)["ended_at"],
        unix("2027-02-28T12:00:00Z")
    );
    assert_eq!(stripe.all("invoice").len(), 1);
}

#[tokio::test]
async fn an_upgrade_is_prorated_and_applies_once_paid() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let before = stripe.get(&stripe.subscribe(Some(BUYER), PRO_MONTHLY));
    stripe.set_card_failing(&text(&before["customer"]), true);
    sandbox.advance(DAY * 14);
    let change = format!(
        "items[0][id]={}&items[0][price]={BRIDGE_MONTHLY}&proration_behavior=always_invoice&payment_behavior=pending_if_incomplete",
        id(item(&before)),
    );
    let pending = sandbox
        .post(&format!("subscriptions/{}", id(&before)), &change)
        .await;
    assert_eq!(
        (text(&pending["status"]), id(&item(&pending)["price"])),
        ("active".into(), PRO_MONTHLY.into())
    );
    assert_eq!(
        stripe.get(&text(&pending["latest_invoice"]))["amount_due"],
        11_500
    );
    stripe.pay_open_invoices(&id(&before));
    assert_eq!(
        item(&stripe.get(&id(&before)))["price"]["id"],
        BRIDGE_MONTHLY
    );
}

#[tokio::test]
async fn a_trial_warns_three_days_before_it_bills() {
    let sandbox = Harness::new().await;
    let subscription = sandbox.stripe().subscribe_with_trial(BUYER, PRO_MONTHLY, 7);
    sandbox.event_types();
    sandbox.advance(DAY * 4);
    assert_eq!(
        sandbox.event_types(),
        ["customer.subscription.trial_will_end"]
    );
    sandbox.advance(DAY * 3);
    assert_eq!(sandbox.stripe().get(&subscription)["status"], "active");
    assert_eq!(sandbox.stripe().all("invoice")[1]["amount_paid"], 2_000);
}
