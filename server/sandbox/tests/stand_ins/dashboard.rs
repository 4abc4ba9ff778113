//! The states that an owner makes in Stripe's dashboard, and those that banks add.

use aether_sandbox::{BRIDGE_MONTHLY, PRO_MONTHLY, Plan};
use serde_json::json;

use crate::harness::{DAY, Harness, id, pro, unix};

/// The subscription's status, and its latest invoice's.
fn statuses(sandbox: &Harness, subscription: &str) -> String {
    let invoice = sandbox.field(subscription, "latest_invoice");
    let status = |id| sandbox.field(id, "status");
    format!("{}, {}", status(subscription), status(&invoice))
}

async fn subscribed(plan: Plan) -> (Harness, String) {
    let sandbox = Harness::new().await;
    let subscription = sandbox.stripe().subscribe_as(&plan);
    (sandbox, subscription)
}

#[tokio::test]
async fn a_renewal_is_a_draft_for_an_hour() {
    let (sandbox, subscription) = subscribed(pro()).await;
    sandbox.stripe().begin_renewal(&subscription);
    sandbox.advance(DAY / 25);
    assert_eq!(statuses(&sandbox, &subscription), "active, draft");
    sandbox.advance(DAY / 24 - DAY / 25);
    assert_eq!(statuses(&sandbox, &subscription), "active, paid");
}

#[tokio::test]
async fn a_first_debit_leaves_the_subscription_active_whatever_the_bank_says() {
    for (succeeded, outcome) in [(true, "active, paid"), (false, "active, void")] {
        let (sandbox, subscription) = subscribed(Plan {
            bank_debit: true,
            ..pro()
        })
        .await;
        sandbox.advance(DAY * 10);
        assert_eq!(statuses(&sandbox, &subscription), "active, open");
        sandbox.stripe().settle_debit(&subscription, succeeded);
        assert_eq!(statuses(&sandbox, &subscription), outcome);
    }
}

#[tokio::test]
async fn a_sent_invoice_is_late_only_after_its_due_date() {
    let (sandbox, subscription) = subscribed(Plan {
        invoice_due_days: Some(10),
        ..pro()
    })
    .await;
    let stripe = sandbox.stripe();
    sandbox.advance(DAY * 10);
    assert_eq!(statuses(&sandbox, &subscription), "active, open");
    sandbox.advance(DAY);
    assert_eq!(statuses(&sandbox, &subscription), "past_due, open");
    stripe.mark_paid_out_of_band(&sandbox.field(&subscription, "latest_invoice"));
    assert_eq!(statuses(&sandbox, &subscription), "active, paid");
    assert!(stripe.all("charge").is_empty());
}

#[tokio::test]
async fn a_written_off_invoice_can_still_be_paid() {
    let (sandbox, subscription) = subscribed(Plan {
        invoice_due_days: Some(10),
        ..pro()
    })
    .await;
    let invoice = sandbox.field(&subscription, "latest_invoice");
    sandbox.stripe().mark_uncollectible(&invoice);
    assert_eq!(statuses(&sandbox, &subscription), "active, uncollectible");
    sandbox.stripe().pay_invoice(&invoice);
    assert_eq!(sandbox.stripe().all("charge")[0]["amount"], 2_000);
}

#[tokio::test]
async fn a_schedule_must_be_released_before_a_cancellation() {
    let (sandbox, subscription) = subscribed(pro()).await;
    let schedule = sandbox.stripe().attach_schedule(&subscription);
    let path = format!("subscriptions/{subscription}");
    let release = format!("subscription_schedules/{schedule}/release");
    assert_eq!(
        sandbox.try_post(&path, "cancel_at_period_end=true").await.0,
        400
    );
    sandbox.post(&release, "").await;
    let ending = sandbox.post(&path, "cancel_at_period_end=true").await;
    assert_eq!(ending["cancel_at"], unix("2027-02-28T12:00:00Z"));
    assert_eq!(sandbox.try_post(&release, "").await.0, 400);
}

#[tokio::test]
async fn every_item_seat_and_coupon_is_billed() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let tiered = stripe.add_tiered_price(500, "month", None);
    assert!(stripe.get(&tiered)["unit_amount"].is_null());
    let subscription = stripe.subscribe_as(&Plan {
        items: vec![(PRO_MONTHLY.into(), 3), (tiered, 4)],
        percent_off: Some(25.0),
        percent_off_once: Some(50.0),
        ..pro()
    });
    stripe.renew(&subscription);
    stripe.set_quantity(&subscription, 1);
    stripe.apply_coupon(&subscription, 10.0);
    stripe.renew(&subscription);
    let invoices = stripe.all("invoice");
    let paid: Vec<_> = invoices
        .iter()
        .map(|one| one["amount_paid"].clone())
        .collect();
    assert_eq!(paid, [3_000, 6_000, 3_600]);
}

#[tokio::test]
async fn a_preview_prices_what_is_then_billed_and_changes_nothing() {
    let (sandbox, subscription) = subscribed(Plan {
        percent_off: Some(50.0),
        ..pro()
    })
    .await;
    sandbox.advance(DAY * 14);
    let before = sandbox.stripe().get(&subscription);
    let item = id(&before["items"]["data"][0]);
    let of_it = format!("subscription={subscription}");
    let renewal = sandbox.post("invoices/create_preview", &of_it).await;
    assert_eq!(renewal["total"], 1_000);
    let upgrade = format!(
        "{of_it}&subscription_details[items][0][id]={item}\
         &subscription_details[items][0][price]={BRIDGE_MONTHLY}\
         &subscription_details[proration_behavior]=always_invoice"
    );
    assert_eq!(
        sandbox.post("invoices/create_preview", &upgrade).await["total"],
        5_750
    );
    assert_eq!(sandbox.stripe().get(&subscription), before);

    let change = format!(
        "items[0][id]={item}&items[0][price]={BRIDGE_MONTHLY}&proration_behavior=always_invoice"
    );
    sandbox
        .post(&format!("subscriptions/{subscription}"), &change)
        .await;
    assert_eq!(sandbox.latest_invoice(&subscription)["amount_paid"], 5_750);
}

#[tokio::test]
async fn a_pause_keeps_the_subscription_active_and_takes_nothing() {
    for (behavior, outcome) in [
        ("void", "active, void"),
        ("keep_as_draft", "active, draft"),
        ("mark_uncollectible", "active, uncollectible"),
    ] {
        let (sandbox, subscription) = subscribed(pro()).await;
        let stripe = sandbox.stripe();
        stripe.pause_collection(&subscription, Some(behavior));
        stripe.renew(&subscription);
        assert_eq!(statuses(&sandbox, &subscription), outcome);
        stripe.pause_collection(&subscription, None);
        stripe.renew(&subscription);
        assert_eq!(stripe.all("charge").len(), 2);
    }
}

#[tokio::test]
async fn a_renewal_waits_for_3_d_secure() {
    let (sandbox, subscription) = subscribed(pro()).await;
    let stripe = sandbox.stripe();
    stripe.require_authentication(&sandbox.field(&subscription, "customer"), true);
    stripe.renew(&subscription);
    let invoice = sandbox.field(&subscription, "latest_invoice");
    assert_eq!(statuses(&sandbox, &subscription), "past_due, open");
    assert_eq!(
        sandbox.field(&stripe.payment_intent_of(&invoice), "status"),
        "requires_action"
    );
    assert!(
        sandbox
            .event_types()
            .contains(&"invoice.payment_action_required".into())
    );
    stripe.pay_invoice(&invoice);
    assert_eq!(statuses(&sandbox, &subscription), "active, paid");
}

#[tokio::test]
async fn a_draft_that_cannot_be_finalized_waits() {
    let (sandbox, subscription) = subscribed(pro()).await;
    let (stripe, customer) = (sandbox.stripe(), sandbox.field(&subscription, "customer"));
    stripe.block_finalizing(&customer, true);
    stripe.renew(&subscription);
    sandbox.advance(DAY * 5);
    assert_eq!(statuses(&sandbox, &subscription), "active, draft");
    assert!(
        sandbox
            .event_types()
            .contains(&"invoice.finalization_failed".into())
    );
    let finalize = format!(
        "invoices/{}/finalize",
        id(&sandbox.latest_invoice(&subscription))
    );
    assert_eq!(sandbox.try_post(&finalize, "").await.0, 400);
    stripe.block_finalizing(&customer, false);
    sandbox.advance(DAY / 24);
    assert_eq!(statuses(&sandbox, &subscription), "active, paid");
}

#[tokio::test]
async fn an_invoice_that_does_not_advance_by_itself_is_not_charged() {
    let sandbox = Harness::new().await;
    let customer = format!("customer={}", id(&sandbox.post("customers", "").await));
    for (form, outcome) in [("", "open"), ("auto_advance=true", "paid")] {
        let invoice = id(&sandbox.post("invoices", &customer).await);
        let item = format!("{customer}&invoice={invoice}&amount=700");
        sandbox.post("invoiceitems", &item).await;
        sandbox
            .post(&format!("invoices/{invoice}/finalize"), form)
            .await;
        assert_eq!(sandbox.field(&invoice, "status"), outcome);
    }
}

#[tokio::test]
async fn a_credit_note_is_refunded_or_goes_towards_the_next_invoice() {
    let (sandbox, subscription) = subscribed(pro()).await;
    let (stripe, invoice) = (
        sandbox.stripe(),
        sandbox.field(&subscription, "latest_invoice"),
    );
    stripe.credit_note(&invoice, 500, true);
    stripe.credit_note(&invoice, 700, false);
    assert_eq!(stripe.credit_note(&invoice, 801, false), "");
    assert_eq!(
        stripe.get(&invoice)["post_payment_credit_notes_amount"],
        1_200
    );
    assert_eq!(stripe.all("charge")[0]["amount_refunded"], 500);
    stripe.renew(&subscription);
    assert_eq!(sandbox.latest_invoice(&subscription)["amount_paid"], 1_300);
}

#[tokio::test]
async fn an_answered_inquiry_that_becomes_a_chargeback_needs_a_new_answer() {
    let sandbox = Harness::new().await;
    let stripe = sandbox.stripe();
    let dispute = stripe.dispute(&sandbox.sale(500, "cad"), "warning_needs_response");
    let (path, answer) = (
        format!("disputes/{dispute}"),
        "evidence[uncategorized_text]=Sent",
    );
    let inquiry = sandbox.post(&path, answer).await;
    assert_eq!(sandbox.try_post(&path, answer).await.0, 400);
    sandbox.advance(DAY * 20);
    stripe.set_dispute_status(&dispute, "needs_response");
    let chargeback = sandbox.post(&path, answer).await;
    assert_eq!(
        [inquiry, chargeback].map(|one| json!([one["status"], one["evidence_details"]["due_by"]])),
        [
            json!(["warning_under_review", unix("2027-02-14T12:00:00Z")]),
            json!(["under_review", unix("2027-03-13T12:00:00Z")]),
        ]
    );
}
