//! The page of money and its export, held to the sandbox's balance transactions.

use std::collections::BTreeSet;

use aether_core::{
    books::import,
    records::audit::Admin,
    reports::money::{Period, Summary},
    values::money::Money,
};
use aether_sandbox::{Options, Sandbox};

use crate::harness::*;

/// A call costs a few cents at this price.
const PRICED: (&str, &str) = ("MODEL_PRICES", "sample=10/40");
const FREE_MODEL: (&str, &str) = ("MODEL_PRICES", "sample=0/0");
const HEADER: &str = "Date,Order number,Kind,Product,Currency,Gross,Tax,Fee,Net,\
    Stripe id,Source id,Original currency,Original amount";

/// The rows, each as its cells.
async fn export(owner: &Browser, month: &str) -> Vec<Vec<String>> {
    let path = format!("/admin/export/money?month={month}");
    let answer = owner.get(&path).await;
    let mut lines = answer.is(200).body.split_terminator("\r\n");
    let header = lines.next().unwrap();
    assert_eq!(header.trim_start_matches('\u{feff}'), HEADER);
    let cells = |line: &str| line.split(',').map(String::from).collect();
    lines.map(cells).collect()
}

/// Each transaction's id, source, gross, fee and net.
fn exported(rows: &[Vec<String>]) -> Vec<[String; 5]> {
    let pick = |row: &Vec<String>| [9, 10, 5, 7, 8].map(|column| row[column].clone());
    let mut picked: Vec<_> = rows.iter().map(pick).collect();
    picked.sort();
    picked
}

fn at_stripe(transactions: &[Value]) -> Vec<[String; 5]> {
    let pick = |each: &Value| {
        let [gross, fee, net] =
            ["amount", "fee", "net"].map(|name| decimal(each[name].as_i64().unwrap()));
        [text(&each["id"]), text(&each["source"]), gross, fee, net]
    };
    let mut picked: Vec<_> = transactions.iter().map(pick).collect();
    picked.sort();
    picked
}

fn decimal(cents: i64) -> String {
    Money::cad(cents).decimal()
}

/// As a table shows it.
fn shown(cents: i64) -> String {
    Money::cad(cents).to_string().replace("CAD ", "")
}

async fn buys_as(shop: &TestShop, address: &str, path: &str, order: Value) -> String {
    let checkout = shop.visitor().post(path, order).await;
    let session = text(&checkout.is(200).json()["session_id"]);
    shop.stripe().pay(&session, address);
    shop.settle().await;
    shop.stripe().payment_intent_of(&session)
}

async fn buys_with_code(shop: &TestShop, tier: &str, code: &str) -> String {
    let order = json!({"tier": tier, "query": QUESTION, "referral_code": code});
    buys_as(shop, BUYER, "/api/checkout", order).await
}

fn latest_intent(shop: &TestShop, subscription: &str) -> String {
    let invoice = text(&shop.stripe().get(subscription)["latest_invoice"]);
    shop.stripe().payment_intent_of(&invoice)
}

#[tokio::test]
async fn the_export_and_the_page_equal_stripes_balance_transactions() {
    let shop = TestShop::with(&[("STRIPE_AUTOMATIC_TAX", "true"), FREE_MODEL]).await;
    let stripe = shop.stripe();
    let foreign = stripe.buy_through_link(json!({}), None, 4_200, "cad", "x@example.com");
    stripe.refund_in_dashboard(&stripe.payment_intent_of(&foreign), 200);
    let of_another_product = stripe.all("balance_transaction").len();

    let quick = shop.buys("quick", QUESTION).await;
    let discounted = buys_with_code(&shop, "full", "WELCOME20").await;
    let strategy = json!({"tier": "strategy", "query": QUESTION});
    let lost = buys_as(&shop, "a@example.com", "/api/checkout", strategy).await;
    let in_currency = |currency| json!({"tier": "standard", "currency": currency});
    let euros = buys_as(
        &shop,
        "b@example.com",
        "/api/executions",
        in_currency("eur"),
    )
    .await;
    let dollars = buys_as(
        &shop,
        "c@example.com",
        "/api/executions",
        in_currency("usd"),
    )
    .await;
    let member = shop.subscriber("member@example.com", "member").await;
    shop.pass(2 * HOUR).await;
    stripe.refund_in_dashboard(&discounted, 226);
    stripe.refund_in_dashboard(&dollars, 11_300);
    stripe
        .fail_refund(&stripe.refund_in_dashboard(&latest_intent(&shop, &member.subscription), 99));
    stripe.dispute(&lost, "lost");
    let won = stripe.dispute(&euros, "needs_response");
    shop.pass(DAY).await;
    stripe.set_dispute_status(&won, "won");
    // It is still January in Toronto.
    shop.pass_to("2027-02-01T04:59:59Z").await;
    shop.buys("quick", QUESTION).await;
    let january = stripe
        .all("balance_transaction")
        .split_off(of_another_product);
    shop.pass(SECOND).await;
    shop.buys("full", QUESTION).await;

    let owner = shop.owner().await;
    let rows = export(&owner, "2027-01").await;
    assert_eq!((rows.len(), exported(&rows)), (14, at_stripe(&january)));
    assert_eq!(export(&owner, "2027-02").await.len(), 1);
    let number = shop.number_of(&quick).await;
    let lines: Vec<_> = rows.iter().map(|row| row.join(",")).collect();
    for words in [
        &format!("2027-01-12,{number},sale,Quick Take,CAD,1.13,0.13,0.33,0.80,txn_"),
        ",refund,Full Breakdown,CAD,-2.26,-0.26,0.00,-2.26,",
        ",sale,Standard verification,CAD,847.50,97.50,41.83,805.67,",
        ",EUR,565.00",
        ",USD,-113.00",
        ",failed refund,Member,CAD,0.99,0.11,0.00,0.99,",
        ",dispute,Strategy Session,CAD,-28.25,-3.25,15.00,-43.25,",
        ",dispute reversal,Standard verification,",
        "2027-01-31,",
    ] {
        let is_there = lines.iter().any(|line| line.contains(words));
        assert!(is_there, "no {words} in {lines:#?}");
    }

    let sum = |field: &str, category: &str| -> i64 {
        let is_wanted = |each: &&Value| text(&each["reporting_category"]).starts_with(category);
        let wanted = january.iter().filter(is_wanted);
        wanted.map(|each| each[field].as_i64().unwrap()).sum()
    };
    let cents = |cell: &str| cell.replace('.', "").parse::<i64>().unwrap();
    let tax: i64 = rows.iter().map(|row| cents(&row[6])).sum();
    let page = owner.get("/admin/money?month=2027-01").await;
    for (name, figure) in [
        ("Gross", sum("amount", "charge")),
        ("Tax", tax),
        ("Refunds", -sum("amount", "refund")),
        ("Disputes", -sum("amount", "dispute")),
        ("Stripe's fees", sum("fee", "")),
        ("Left", sum("net", "") - tax),
        ("Discounts given", 100),
    ] {
        page.says(&format!("{name} {} 0.00 –", shown(figure)));
    }
    page.says("Full Breakdown 1 4.52 0.26 2.26 0.00 0.43 0.00 1.57 0.00 1.00")
        .says("Verdicts 4 35.03 ");
    for private in ["Sundays", "@example.com", "cs_test_"] {
        assert!(!lines.concat().contains(private) && !page.text().contains(private));
    }
    let february = owner.get("/admin/money").await;
    february.says(&format!(
        "Gross 5.65 {} -100%",
        shown(sum("amount", "charge"))
    ));
    let range = owner
        .get("/admin/money?from=2027-01-31&to=2027-02-01")
        .await;
    range
        .says("Gross 6.78 0.00")
        .says("against 29 Jan 2027 to 30 Jan 2027")
        .says("Export January 2027 Export February 2027");
    shop.close().await;
}

#[tokio::test]
async fn the_margin_on_one_sale_counts_the_fee_and_the_model() {
    let shop = TestShop::with(&[PRICED]).await;
    shop.buys("quick", QUESTION).await;
    shop.buys("quick", QUESTION).await;
    let spent = "SELECT CAST(SUM(cost) AS TEXT) FROM model_use";
    let millionths: i64 = shop.one(spent).await.parse().unwrap();
    let in_cents = |millionths: i64| (millionths + 5_000) / 10_000;
    let (model, margin) = (in_cents(millionths / 2), in_cents(670_000 - millionths / 2));
    assert!(model > 0);
    let owner = shop.owner().await;
    let (model, margin) = (shown(model), shown(margin));
    let page = owner.get("/admin/money").await;
    page.says(&format!("Quick Take 1.00 0.33 33% {model} {margin} "));

    let days = Period::parse(&shop.core, "", "2027-01-06", "2027-01-12");
    let by = Admin::at_the_command_line();
    let week = Summary::over(&shop.core, &by, days.unwrap().days).await;
    let lines = week.unwrap().lines();
    let left = Money::cad(in_cents(1_340_000 - millionths));
    for start in ["Gross from 2 sales: CAD 2.00", &format!("Left: {left}")] {
        let line = format!("{start}, against CAD 0.00 in the period before.");
        assert!(lines.contains(&line), "no {line} in {lines:?}");
    }
    shop.close().await;
}

#[tokio::test]
async fn what_is_not_known_yet_is_unknown_until_it_is() {
    let shop = TestShop::with(&[FREE_MODEL]).await;
    let stripe = shop.stripe();
    stripe.delay_fees(true);
    let full = shop.buys("full", QUESTION).await;
    stripe.refund_in_dashboard(&stripe.payment_intent_of(&full), 100);
    shop.settle().await;
    let owner = shop.owner().await;
    let page = owner.get("/admin/money").await;
    page.says("the fee for 2 movements")
        .says("Gross 5.00 0.00")
        .says("Refunds 1.00 0.00")
        .says("Stripe's fees unknown 0.00")
        .says("Left unknown at most 4.00");
    shop.execution().await;
    let page = owner.get("/admin/money").await;
    page.says("Gross unknown at least 5.00");
    let rows = export(&owner, "2027-01").await;
    let amounts = BTreeSet::from_iter(rows.iter().map(|row| row[4..9].join(" ")));
    let expected = ["CAD -1.00", "CAD 5.00", "EUR 500.00"];
    let expected = expected.map(|gross| format!("{gross} 0.00 unknown unknown"));
    assert_eq!(amounts, expected.into());

    // The transactions come late, and bear a time that has been read past.
    shop.pass(3 * HOUR).await;
    stripe.delay_fees(false);
    shop.pass(HOUR).await;
    assert_eq!(shop.count("movements WHERE number IS NOT NULL").await, 3);
    let page = shop.owner().await.get("/admin/money").await;
    page.says("Gross 755.00").lacks("unknown");
    shop.close().await;
}

#[tokio::test]
async fn a_cost_that_was_not_recorded_is_unknown() {
    let shop = TestShop::open().await;
    shop.buys("quick", QUESTION).await;
    let owner = shop.owner().await;
    let margin = "Quick Take 1.00 0.33 33% unknown unknown at most 0.67";
    let page = owner.get("/admin/money").await;
    page.says("no price in MODEL_PRICES").says(margin);
    // As an earlier release left it.
    shop.run("DELETE FROM model_use").await;
    owner.get("/admin/money").await.says(margin);
    shop.close().await;
}

#[tokio::test]
async fn while_stripe_is_down_the_page_and_the_export_say_so() {
    let shop = TestShop::with(&[FREE_MODEL]).await;
    shop.buys("quick", QUESTION).await;
    shop.pass_to("2027-02-02T15:00:00Z").await;
    shop.buys("full", QUESTION).await;
    let owner = shop.owner().await;
    shop.fail(down(Service::Stripe));
    let page = owner.get("/admin/money").await;
    page.is(200)
        .says("Stripe could not be read")
        .says("could not list balance transactions")
        .says("last read on 2 Feb 2027")
        .says("Stripe's fees unknown 0.33");
    let file = owner.get("/admin/export/money?month=2027-02").await;
    file.says("movements may be missing");
    assert!(
        file.header("content-disposition")
            .contains("money-2027-02-incomplete.csv")
    );
    let file = owner.get("/admin/export/money?month=2027-01").await;
    file.says("Quick Take").lacks("missing");
    assert!(
        file.header("content-disposition")
            .contains("money-2027-01.csv")
    );
    shop.heal();
    let page = owner.get("/admin/money").await;
    page.says("Stripe's fees 0.45 0.33").lacks("could not");
    shop.close().await;
}

#[tokio::test]
async fn readings_at_once_book_each_of_many_pages_once() {
    let shop = TestShop::with(&[FREE_MODEL]).await;
    let owner = shop.owner().await;
    for number in 0..103 {
        let address = format!("{number}@example.com");
        shop.stripe().subscribe(Some(&address), PRO_MONTHLY);
    }
    // The transactions are read before the shop has heard of their payments.
    owner.get("/admin/money").await.says("No money moved");
    shop.settle().await;
    join_all((0..4).map(|_| owner.get("/admin/money"))).await;
    let transactions = shop.stripe().all("balance_transaction");
    assert_eq!(
        exported(&export(&owner, "").await),
        at_stripe(&transactions)
    );
    let gross = shown(103 * transactions[0]["amount"].as_i64().unwrap());
    let page = owner.get("/admin/money").await;
    page.says(&format!("Pro 103 {gross} "));
    shop.close().await;
}

#[tokio::test]
async fn imported_payments_get_their_fees() {
    let sandbox = Sandbox::start(Options::default()).await.unwrap();
    sandbox.freeze_at(at("2026-09-10T15:00:00Z").0);
    sandbox.stripe().subscribe(Some(BUYER), PRO_YEARLY);
    sandbox.advance(100 * DAY);
    sandbox.stripe().take_events();
    sandbox.advance(HOUR);
    let shop = TestShop::around(sandbox, &[]).await;
    let owner = shop.owner().await;
    assert!(export(&owner, "2026-09").await.is_empty());
    import::run(&shop.core, false, |_, _| {}).await.unwrap();
    let rows = export(&owner, "2026-09").await;
    assert_eq!(
        exported(&rows),
        at_stripe(&shop.stripe().all("balance_transaction"))
    );
    assert_eq!(rows[0][2..4], ["sale", "Pro"]);
    let page = owner.get("/admin/money").await;
    page.says("New 0.00").says("Imported 16.66");
    shop.close().await;
}

#[tokio::test]
async fn a_free_order_and_an_invoice_paid_elsewhere_wait_for_no_fee() {
    let shop = TestShop::with(&[FREE_MODEL]).await;
    let stripe = shop.stripe();
    stripe.add_promotion("FREE", Some(100.0), None, None);
    buys_with_code(&shop, "full", "FREE").await;
    let subscription = stripe.subscribe_as(&Plan {
        email: Some(BUYER.into()),
        items: vec![(PRO_YEARLY.into(), 1)],
        invoice_due_days: Some(30),
        ..Plan::default()
    });
    shop.pass(2 * HOUR).await;
    stripe.mark_paid_out_of_band(&text(&stripe.get(&subscription)["latest_invoice"]));
    shop.settle().await;
    shop.pass(DAY).await;
    let owner = shop.owner().await;
    let page = owner.get("/admin/money").await;
    page.says("Gross 0.00")
        .says("Discounts given 5.00")
        .says("Paid outside Stripe 200.00")
        .lacks("unknown");
    assert!(export(&owner, "").await.is_empty());
    shop.close().await;
}

#[tokio::test]
async fn recurring_revenue_moves_for_a_reason_and_free_chat_is_beside_what_it_converts() {
    let shop = TestShop::with(&[PRICED]).await;
    let stripe = shop.stripe();
    for address in ["tried@example.com", "left@example.com"] {
        shop.customer(address).await.say(QUESTION).await.is(200);
    }
    let spent = shop
        .one("SELECT CAST(SUM(cost) AS TEXT) FROM model_use")
        .await;
    let cost = Money::cad((spent.parse::<i64>().unwrap() + 5_000) / 10_000);
    let member = shop.subscriber("tried@example.com", "member").await;
    let price = stripe.add_price(2_000, "month", Some("pro"));
    let seats = stripe.subscribe(Some("seats@example.com"), &price);
    let leaver = stripe.subscribe(Some("leaver@example.com"), &price);
    shop.settle().await;
    for quantity in [4, 3] {
        stripe.set_quantity(&seats, quantity);
        shop.settle().await;
    }
    let page = shop.owner().await.get("/admin/money").await;
    page.says("New 45.00 0.00 – Upgraded 60.00 0.00 – Downgraded -20.00 0.00 – Lost 0.00")
        .says("At the end 85.00")
        .says(&format!("Free chat Cost {cost} "))
        .says("Subscribed 1 of 2 trials")
        .says(&format!("Cost of a subscriber {cost} "))
        .says("They pay a month CAD 5.00");

    shop.pass_to("2027-02-02T15:00:00Z").await;
    stripe.cancel_now(&leaver);
    shop.fails_to_renew(&member.subscription).await;
    stripe.pay_open_invoices(&member.subscription);
    shop.settle().await;
    shop.subscriber("leaver@example.com", "member").await;
    let page = shop.owner().await.get("/admin/money").await;
    page.says("At the start 85.00 0.00 – New 0.00 45.00 -100%")
        .says("Lost -25.00 0.00 – Recovered 10.00 0.00 – At the end 70.00 85.00 -18%");
    shop.close().await;
}

#[tokio::test]
async fn a_period_that_is_none_is_refused_with_the_cause() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    for (query, words) in [
        ("month=January", "YYYY-MM"),
        ("from=2027-02-30&to=2027-03-01", "first day as YYYY-MM-DD"),
        ("to=2027-01-01", "first day as YYYY-MM-DD"),
        ("from=2027-01-02&to=%00", "last day as YYYY-MM-DD"),
        ("from=2027-01-02&to=2027-01-01", "before the first"),
        ("from=2020-01-01&to=2027-01-01", "two years"),
    ] {
        let page = owner.get(&format!("/admin/money?{query}")).await;
        page.is(400).says(words);
    }
    let page = owner
        .get("/admin/money?from=2027-01-02&to=2026-01-01")
        .await;
    assert!(page.body.contains(r#"value="2026-01-01""#));
    owner.get("/admin/export/money?month=2027-13").await.is(400);
    for query in ["month=1970-01", "month=8999-12", "from=2027-01-02"] {
        let page = owner.get(&format!("/admin/money?{query}")).await;
        page.is(200).says("No money moved");
    }
    shop.close().await;
}

#[tokio::test]
async fn what_the_release_did_not_record_is_unknown() {
    let fixture = crate::upgrade::fixture::Fixture::sqlite();
    let shop = fixture.open(&[]).await;
    // Unlike Stripe, the release's sandbox kept none.
    assert!(shop.stripe().all("balance_transaction").is_empty());
    shop.pass(MINUTE).await;
    let from = (shop.core.now() - 400 * DAY).utc("%Y-%m-%d");
    let owner = shop.owner().await;
    let page = owner.get(&format!("/admin/money?from={from}")).await;
    page.says("Discounts given unknown")
        .says("Model cost unknown")
        .says("New unknown")
        .says("Reason not recorded")
        .says("Subscription (tier unknown)")
        .says("Stripe's fees unknown");
    shop.close().await;
}

#[tokio::test]
async fn payments_from_before_the_ledger_get_their_fees() {
    let shop = TestShop::with(&[FREE_MODEL]).await;
    let full = shop.buys("full", QUESTION).await;
    let intent = shop.stripe().payment_intent_of(&full);
    shop.stripe().refund_in_dashboard(&intent, 100);
    shop.subscriber(BUYER, PRO_YEARLY).await;
    shop.pass(90 * DAY).await;
    for as_the_migration_leaves_it in [
        "DELETE FROM movements",
        "DELETE FROM daily_money",
        "UPDATE shop SET movements_from = NULL, movements_to = NULL",
        "UPDATE payments SET is_booked = 0, discount = NULL, tier = NULL",
    ] {
        shop.run(as_the_migration_leaves_it).await;
    }
    let owner = shop.owner().await;
    let transactions = shop.stripe().all("balance_transaction");
    let rows = export(&owner, "2027-01").await;
    assert_eq!((rows.len(), exported(&rows)), (3, at_stripe(&transactions)));
    let page = owner.get("/admin/money?month=2027-01").await;
    page.says("Stripe's fees 6.55 0.00")
        .says("Discounts given unknown");
    shop.close().await;
}
