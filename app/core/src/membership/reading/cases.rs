//! Each state that Stripe's description allows, and what it gives.

use serde_json::{Value, json};

use super::*;
use crate::accounts::access::Standing;

const START: i64 = 1_800_000_000 / 86_400 * 86_400;

fn day(number: i64) -> i64 {
    START + number * 86_400
}

/// Pro at CAD 20 for 30 days. Its first period is paid, and it is now in its second.
struct Case {
    subscription: Value,
    invoices: Vec<Value>,
    facts: Facts,
}

fn invoice(id: &str, reason: &str, status: &str, from: i64) -> Value {
    json!({
        "id": id,
        "billing_reason": reason,
        "status": status,
        "created": day(from),
        "total": 2000,
        "amount_paid": if status == "paid" { 2000 } else { 0 },
        "status_transitions": {"finalized_at": day(from)},
        "lines": {"data": [{"amount": 2000, "period": {"start": day(from), "end": day(from + 30)}}]},
    })
}

fn item(cents: i64, quantity: i64, tier: &str) -> Value {
    let price = json!({
        "id": format!("price_{tier}"),
        "unit_amount": cents,
        "currency": "cad",
        "recurring": {"interval": "month"},
        "metadata": {"tier": tier},
    });
    json!({"price": price, "quantity": quantity, "current_period_end": day(60)})
}

fn renewed(status: &str, renewal: &str) -> Case {
    Case {
        subscription: json!({
            "id": "sub",
            "status": status,
            "created": day(0),
            "collection_method": "charge_automatically",
            "items": {"data": [item(2000, 1, "pro")]},
        }),
        invoices: vec![
            invoice("latest", "subscription_cycle", renewal, 30),
            invoice("first", "subscription_create", "paid", 0),
        ],
        facts: Facts::default(),
    }
}

/// It began on day 30, and has one invoice.
fn begun(status: &str, first: &str) -> Case {
    let mut case = renewed(status, first).with("created", day(30));
    case.invoices = vec![invoice("latest", "subscription_create", first, 30)];
    case
}

impl Case {
    fn with(mut self, field: &str, value: impl Into<Value>) -> Self {
        self.subscription[field] = value.into();
        self
    }

    fn invoice_with(mut self, field: &str, value: impl Into<Value>) -> Self {
        self.invoices[0][field] = value.into();
        self
    }

    fn and(mut self, invoice: Value) -> Self {
        self.invoices.insert(0, invoice);
        self
    }

    fn failed(mut self) -> Self {
        let at = Time::from_seconds(day(30));
        self.facts.failures.insert("latest".parse().unwrap(), at);
        self.invoice_with("attempt_count", 1)
    }

    fn unconfirmed(mut self) -> Self {
        self.facts.unconfirmed.insert("latest".parse().unwrap());
        self.failed()
    }

    fn sent(self, due: i64) -> Self {
        self.with("collection_method", "send_invoice")
            .invoice_with("collection_method", "send_invoice")
            .invoice_with("due_date", day(due))
    }

    fn written_off(self, on: i64) -> Self {
        let transitions = json!({"finalized_at": day(30), "marked_uncollectible_at": day(on)});
        self.invoice_with("status_transitions", transitions)
    }

    fn refunded(mut self, cents: i64) -> Self {
        self.facts.refunded.insert("latest".parse().unwrap(), cents);
        self
    }

    fn read(&self, before: &Subscription, on: i64) -> Subscription {
        let facts = Facts {
            subscription: serde_json::from_value(self.subscription.clone()).unwrap(),
            invoices: serde_json::from_value(json!(self.invoices)).unwrap(),
            ..self.facts.clone()
        };
        let policy = Policy {
            price_map: &BTreeMap::new(),
            grace_days: 3,
            zone: &TimeZone::UTC,
        };
        read(&facts, &policy, before, Time::from_seconds(day(on)))
    }

    /// As read on day 31, with why something is owed and whether the owner is told.
    fn gives(&self) -> String {
        let ours = self.read(&Subscription::default(), 31);
        let mut words = vec![standing_on(&ours, 31)];
        words.extend(ours.owing.map(|owing| owing.to_string()));
        if ours.unknown_state.is_some() || ours.stuck_invoice.is_some() {
            words.push("alert".into());
        }
        let again = self.read(&ours, 31);
        assert_eq!(standing_on(&again, 31), words[0], "a second reading");
        words.join(", ")
    }
}

fn standing_on(ours: &Subscription, on: i64) -> String {
    let standing = ours.standing(Time::from_seconds(day(on)));
    match standing {
        Standing::Grace { until } | Standing::Ending { until } => {
            let day = (until.seconds() - START) / 86_400;
            format!("{} to {day}", standing.as_str())
        }
        _ => standing.as_str().into(),
    }
}

#[track_caller]
fn check<const N: usize>(cases: [(Case, &str); N]) {
    let given = cases.each_ref().map(|(case, _)| case.gives());
    assert_eq!(given, cases.map(|(_, expected)| expected));
}

#[test]
fn each_status_of_a_subscription() {
    check([
        (begun("incomplete", "open"), "none"),
        (begun("incomplete_expired", "void"), "none"),
        (begun("trialing", "paid"), "active"),
        (renewed("active", "paid"), "active"),
        (renewed("past_due", "open"), "grace to 33, declined"),
        (renewed("unpaid", "open"), "grace to 33, declined"),
        (renewed("unpaid", "draft"), "lapsed"),
        (renewed("paused", "paid"), "ending to 60"),
        (renewed("paused", "void"), "lapsed"),
        (renewed("canceled", "paid"), "ending to 60"),
        (renewed("canceled", "void"), "lapsed"),
        (renewed("on_hold", "paid"), "ending to 60, alert"),
        (renewed("on_hold", "draft"), "lapsed, alert"),
    ]);
}

#[test]
fn each_status_of_a_renewal() {
    let stuck = json!({"code": "customer_tax_location_invalid"});
    check([
        (renewed("active", "draft"), "active"),
        (
            renewed("active", "draft").invoice_with("last_finalization_error", stuck),
            "active, alert",
        ),
        (renewed("active", "open"), "active"),
        (renewed("active", "open").failed(), "grace to 33, declined"),
        (
            renewed("past_due", "open").unconfirmed(),
            "grace to 33, unconfirmed",
        ),
        (renewed("active", "void").failed(), "active"),
        (
            renewed("active", "uncollectible").written_off(31),
            "grace to 33, declined",
        ),
        (renewed("active", "uncollectible").written_off(30), "active"),
        (renewed("active", "disputed"), "lapsed, alert"),
    ]);
}

#[test]
fn each_reason_for_an_invoice_that_has_failed() {
    let failed = |reason| {
        let renewal = renewed("active", "open").failed();
        renewal.invoice_with("billing_reason", reason)
    };
    check([
        (failed("subscription_cycle"), "grace to 33, declined"),
        (failed("subscription"), "grace to 33, declined"),
        (failed("subscription_update"), "active, declined"),
        (failed("subscription_threshold"), "active"),
        (failed("automatic_pending_invoice_item_invoice"), "active"),
        (failed("manual"), "active"),
        (failed("upcoming"), "active"),
        (failed("barter"), "lapsed, alert"),
    ]);
}

#[test]
fn a_first_payment() {
    let from_a_quote = begun("active", "void").invoice_with("billing_reason", "quote_accept");
    let paid_later = invoice("later", "subscription_cycle", "paid", 30);
    check([
        (begun("active", "open"), "active"),
        (begun("active", "open").failed(), "lapsed, first_payment"),
        (begun("active", "void"), "lapsed, first_payment"),
        (begun("active", "uncollectible"), "lapsed, first_payment"),
        (begun("past_due", "open"), "lapsed, first_payment"),
        (from_a_quote, "lapsed, first_payment"),
        (begun("active", "void").and(paid_later), "active"),
    ]);
}

#[test]
fn each_way_of_collecting() {
    let paused = json!({"behavior": "void"});
    let ended = |on| renewed("canceled", "open").with("ended_at", day(on));
    check([
        (begun("active", "open").sent(45), "active, invoiced"),
        (begun("past_due", "open").sent(31), "grace to 34, invoiced"),
        (begun("active", "void").sent(31), "active"),
        (renewed("active", "open").sent(45), "active, invoiced"),
        (renewed("active", "paid").sent(30), "active"),
        (ended(30).sent(31), "lapsed"),
        (ended(31).sent(30), "grace to 33, invoiced"),
        (
            renewed("active", "void").with("pause_collection", paused),
            "active",
        ),
        (
            renewed("active", "paid").with("collection_method", "by_post"),
            "ending to 60, alert",
        ),
    ]);
}

#[test]
fn grace_runs_from_the_due_date_without_another_reading() {
    let sent = begun("active", "open").sent(45);
    let ours = sent.read(&Subscription::default(), 31);
    assert_eq!(
        [44, 45, 48, 49].map(|on| standing_on(&ours, on)),
        ["active", "grace to 48", "grace to 48", "lapsed"]
    );
}

#[test]
fn time_that_was_given_back() {
    let ended = || renewed("canceled", "paid");
    let ending = || renewed("active", "paid").with("cancel_at_period_end", true);
    let mut unused_time = invoice("credit", "subscription_update", "paid", 30);
    unused_time["total"] = json!(-1000);
    unused_time["lines"]["data"][0]["amount"] = json!(-1000);
    check([
        (ended().refunded(2000), "lapsed"),
        (ended().refunded(1000), "ending to 45"),
        (
            ended().invoice_with("post_payment_credit_notes_amount", 2000),
            "lapsed",
        ),
        (ended().and(unused_time), "ending to 45"),
        (ending(), "ending to 60"),
        (ending().refunded(1000), "ending to 60"),
        (ending().refunded(2000), "lapsed"),
        (renewed("active", "paid").refunded(2000), "active"),
    ]);
}

#[test]
fn what_is_billed_and_what_that_is_a_month() {
    let billed = |case: Case| {
        let ours = case.read(&Subscription::default(), 31);
        (ours.tier, ours.amount.cents, ours.monthly_revenue.cents)
    };
    let of = |items: Value| renewed("active", "paid").with("items", json!({"data": items}));
    let pro = Some(Tier::Pro);
    assert_eq!(billed(of(json!([item(2000, 3, "pro")]))), (pro, 6000, 6000));
    let with_extra = json!([item(300, 2, "storage"), item(2000, 1, "pro")]);
    assert_eq!(billed(of(with_extra)), (pro, 2600, 2600));
    let discounted = renewed("active", "paid")
        .with("discounts", json!(["di_1"]))
        .invoice_with("total_discount_amounts", json!([{"amount": 500}]));
    assert_eq!(billed(discounted), (pro, 1500, 1500));
    let paused = renewed("active", "void").with("pause_collection", json!({"behavior": "void"}));
    assert_eq!(billed(paused), (pro, 2000, 0));
    for (interval, monthly) in [
        ("day", 36_500),
        ("week", 5_200),
        ("month", 1_200),
        ("year", 100),
        ("fortnight", 0),
    ] {
        let mut item = item(1200, 1, "pro");
        item["price"]["recurring"]["interval"] = interval.into();
        assert_eq!(billed(of(json!([item]))), (pro, 1200, monthly));
    }
}

#[test]
fn an_unknown_state_or_an_unpaid_upgrade_raises_no_tier() {
    let member = Subscription {
        tier: Some(Tier::Member),
        ..Subscription::default()
    };
    let upgrade = |status| invoice("upgrade", "subscription_update", status, 30);
    let paid = || renewed("active", "paid");
    let tiers = [
        paid(),
        renewed("on_hold", "paid"),
        paid().and(upgrade("open")),
        paid().and(upgrade("uncollectible")),
        paid().and(upgrade("paid")),
        // A renewal at the new price has been paid since.
        paid().and(invoice("old", "subscription_update", "uncollectible", 10)),
    ]
    .map(|case| case.read(&member, 31).tier.unwrap().as_str());
    assert_eq!(tiers, ["pro", "member", "member", "member", "pro", "pro"]);
}
