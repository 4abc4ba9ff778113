//! These need Stripe's description at `$CONFORMANCE_DIR/stripe/openapi.json`.

use aether_sandbox::{
    BRIDGE_MONTHLY, Exchange, PRO_MONTHLY, PRO_YEARLY, Plan, conformance::Description,
};
use reqwest::Method;
use serde_json::json;

use crate::harness::{BUYER, DAY, Harness, id, pro, send, text};

const KINDS: &str = "balance_transaction billing_portal.configuration billing_portal.session \
    charge checkout.session coupon credit_note customer discount dispute event invoice \
    invoice_payment invoiceitem payment_intent payment_link price product promotion_code \
    radar.early_fraud_warning refund subscription subscription_schedule webhook_endpoint";

fn description() -> Description {
    let folder = std::env::var("CONFORMANCE_DIR").expect("set CONFORMANCE_DIR");
    Description::load(format!("{folder}/stripe/openapi.json")).unwrap()
}

#[tokio::test]
#[ignore = "needs CONFORMANCE_DIR"]
async fn every_object_event_and_answer_fits_the_description() {
    let (description, sandbox) = (description(), Harness::new().await);
    set_up(&sandbox).await;
    sell(&sandbox).await;
    bill(&sandbox).await;
    use_the_dashboard(&sandbox).await;

    let mut faults: Vec<_> = sandbox
        .stripe()
        .requests()
        .iter()
        .flat_map(|exchange| description.check(exchange))
        .collect();
    for kind in KINDS.split(' ') {
        let objects = sandbox.stripe().all(kind);
        assert!(!objects.is_empty(), "no {kind} was made");
        faults.extend(
            objects
                .iter()
                .flat_map(|object| description.check_object(object)),
        );
    }
    faults.sort();
    faults.dedup();
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
#[ignore = "needs CONFORMANCE_DIR"]
fn a_wrong_request_and_a_wrong_answer_are_caught() {
    let description = description();
    let mut exchange = Exchange {
        method: "POST".into(),
        path: "/v1/checkout/sessions".into(),
        params: json!({
            "colour": "red",
            "mode": "gift",
            "expires_at": "soon",
            "line_items": [{"price_data": {}}],
        }),
        status: 200,
        answer: json!({"object": "checkout.session", "created": "1"}),
    };
    let faults = description.check(&exchange).join("\n");
    for fault in [
        "colour: unknown",
        "\"gift\" is not",
        "expires_at: expected",
        "currency: missing",
        "created: expected",
    ] {
        assert!(faults.contains(fault), "{fault} is not in {faults}");
    }
    exchange.path = "/v1/checkouts".into();
    assert_eq!(
        description.check(&exchange),
        ["POST /v1/checkouts: unknown path"]
    );
}

async fn set_up(sandbox: &Harness) {
    sandbox.post("products", "id=quick&name=Quick").await;
    let price = id(&sandbox
        .post(
            "prices",
            "product=quick&currency=cad&unit_amount=100&lookup_key=quick",
        )
        .await);
    assert_eq!(
        id(&sandbox
            .get("prices?lookup_keys[]=quick&active=true&type=one_time")
            .await["data"][0]),
        price
    );
    let field = "custom_fields[0][key]=idea&custom_fields[0][type]=text&custom_fields[0][label][type]=custom\
        &custom_fields[0][label][custom]=Question";
    sandbox
        .post(
            "payment_links",
            &format!("line_items[0][price]={price}&line_items[0][quantity]=1&{field}"),
        )
        .await;
    sandbox
        .post(
            "billing_portal/configurations",
            "features[subscription_cancel][enabled]=true",
        )
        .await;
    let endpoint = id(&sandbox
        .post(
            "webhook_endpoints",
            "url=http://shop.test&enabled_events[]=invoice.paid",
        )
        .await);
    sandbox
        .post(
            &format!("webhook_endpoints/{endpoint}"),
            "enabled_events[0]=refund.failed",
        )
        .await;
    let coupon = id(&sandbox.post("coupons", "amount_off=100&currency=cad").await);
    let code = id(&sandbox
        .post(
            "promotion_codes",
            &format!("promotion[type]=coupon&promotion[coupon]={coupon}"),
        )
        .await);
    sandbox
        .post(&format!("promotion_codes/{code}"), "active=false")
        .await;
    sandbox
        .get("promotion_codes?expand[]=data.promotion.coupon")
        .await;
    sandbox.get("balance").await;
    assert_eq!(sandbox.try_post("invoices/in_none/void", "").await.0, 404);
}

async fn sell(sandbox: &Harness) {
    let stripe = sandbox.stripe();
    let order = sandbox
        .order("invoice_creation[enabled]=true&automatic_tax[enabled]=true&metadata[tier]=full")
        .await;
    stripe.decline(&order);
    stripe.pay(&order, BUYER);
    sandbox
        .get(&format!(
            "checkout/sessions/{order}?expand[]=line_items&expand[]=invoice.payments"
        ))
        .await;
    for succeeded in [true, false] {
        let order = sandbox.order("").await;
        stripe.pay_later(&order, BUYER);
        stripe.settle(&order, succeeded);
    }
    sandbox
        .post(
            &format!("checkout/sessions/{}/expire", sandbox.order("").await),
            "",
        )
        .await;
    stripe.buy_through_link(
        json!({"tier": "quick"}),
        Some("Should we?"),
        100,
        "cad",
        BUYER,
    );

    let intent = stripe.payment_intent_of(&order);
    stripe.fail_refund(&id(&sandbox
        .post("refunds", &format!("payment_intent={intent}&amount=100"))
        .await));
    stripe.warn_of_fraud(&intent);
    let dispute = stripe.dispute(&intent, "needs_response");
    let submitted = sandbox
        .post(
            &format!("disputes/{dispute}"),
            "evidence[uncategorized_text]=Delivered",
        )
        .await;
    assert_eq!(submitted["status"], "under_review");
    stripe.set_dispute_status(&dispute, "won");
    sandbox
        .get("events?types[]=refund.failed&types[]=charge.refunded&created[gte]=0")
        .await;
}

async fn bill(sandbox: &Harness) {
    let stripe = sandbox.stripe();
    stripe.subscribe_with_trial(BUYER, PRO_YEARLY, 7);
    let subscription = stripe.get(&text(
        &stripe.get(&stripe.subscribe_through_link(BUYER, PRO_MONTHLY))["subscription"],
    ));
    let (path, customer) = (
        format!("subscriptions/{}", id(&subscription)),
        text(&subscription["customer"]),
    );
    sandbox
        .post(
            "billing_portal/sessions",
            &format!("customer={customer}&return_url=http://shop.test"),
        )
        .await;

    let invoice = id(&sandbox
        .post("invoices", &format!("customer={customer}&currency=cad"))
        .await);
    sandbox
        .post(
            "invoiceitems",
            &format!("customer={customer}&invoice={invoice}&amount=700"),
        )
        .await;
    sandbox
        .post(&format!("invoices/{invoice}/finalize"), "auto_advance=true")
        .await;
    let filter = format!(
        "payment[type]=payment_intent&payment[payment_intent]={}",
        stripe.payment_intent_of(&invoice)
    );
    assert_eq!(
        sandbox.get(&format!("invoice_payments?{filter}")).await["data"][0]["amount_paid"],
        700
    );

    stripe.set_card_failing(&customer, true);
    let change = format!(
        "items[0][id]={}&items[0][price]={BRIDGE_MONTHLY}",
        id(&subscription["items"]["data"][0])
    );
    sandbox
        .post(
            &path,
            &format!(
                "{change}&proration_behavior=always_invoice&payment_behavior=pending_if_incomplete"
            ),
        )
        .await;
    sandbox.advance(DAY * 35);
    sandbox.post(&path, "cancel_at_period_end=true").await;
    sandbox.post(&path, "cancel_at=").await;
    for path in [path, format!("customers/{customer}")] {
        assert_eq!(
            send(
                sandbox
                    .request(Method::DELETE, &format!("/v1/{path}"))
                    .bearer_auth("sk")
            )
            .await
            .0,
            200
        );
        sandbox.get(&path).await;
    }
}

async fn use_the_dashboard(sandbox: &Harness) {
    let stripe = sandbox.stripe();
    let latest = |subscription: &str| sandbox.field(subscription, "latest_invoice");
    for succeeded in [true, false] {
        stripe.settle_debit(
            &stripe.subscribe_as(&Plan {
                bank_debit: true,
                ..pro()
            }),
            succeeded,
        );
    }
    let invoiced = || {
        stripe.subscribe_as(&Plan {
            invoice_due_days: Some(5),
            ..pro()
        })
    };
    stripe.mark_paid_out_of_band(&latest(&invoiced()));
    stripe.mark_uncollectible(&latest(&invoiced()));
    stripe.credit_note(&latest(&invoiced()), 500, false);

    stripe.delay_fees(true);
    let subscription = stripe.subscribe_as(&Plan {
        items: vec![(stripe.add_tiered_price(900, "month", None), 3)],
        percent_off: Some(10.0),
        ..pro()
    });
    stripe.delay_fees(false);
    let customer = sandbox.field(&subscription, "customer");
    stripe.credit_note(&latest(&subscription), 100, true);
    stripe.credit_note(&latest(&subscription), 100, false);
    let schedule = stripe.attach_schedule(&subscription);
    let order = sandbox.order("managed_payments[enabled]=false").await;
    for (path, form) in [
        (
            "invoices/create_preview".into(),
            format!("subscription={subscription}"),
        ),
        (
            format!("subscription_schedules/{schedule}/release"),
            String::new(),
        ),
        (
            format!("customers/{customer}"),
            "email=new@example.com".into(),
        ),
        (format!("checkout/sessions/{order}"), "metadata[q0]=".into()),
    ] {
        sandbox.post(&path, &form).await;
    }
    stripe.pause_collection(&subscription, Some("void"));
    stripe.renew(&subscription);
    stripe.pause_collection(&subscription, None);
    stripe.block_finalizing(&customer, true);
    stripe.renew(&subscription);
    stripe.block_finalizing(&customer, false);
    stripe.require_authentication(&customer, true);
    sandbox.advance(DAY);
    for query in [
        "balance_transactions?expand[]=data.source",
        "charges?expand[]=data.balance_transaction&expand[]=data.refunds",
        "invoices?expand[]=data.payments",
        "prices?expand[]=data.tiers",
        "subscriptions?expand[]=data.discounts.source.coupon&expand[]=data.latest_invoice",
    ] {
        sandbox.get(query).await;
    }
}
