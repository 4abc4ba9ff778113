//! What Stripe refuses.

use aether_sandbox::{PRO_MONTHLY, PRO_YEARLY};
use reqwest::Method;
use serde_json::Value;

use crate::harness::{Harness, ORDER, id, pro, text};

/// Each row is a request, with ` -> ` before what its refusal must say. A word in capitals stands
/// for an id or a valid start of a form, and `X40` for a text one letter longer than 40.
const INVALID: &str = "
POST checkout/sessions success_url=http://shop.test -> mode is required
POST checkout/sessions mode=payment&success_url=http://shop.test -> line_items is required
POST checkout/sessions mode=subscription&MONTHLY -> success_url is required
POST checkout/sessions ORDER&success_url=thanks -> must be a URL
POST checkout/sessions ORDER&colour=red -> no parameter named colour
POST checkout/sessions ORDER&client_reference_id=X200 -> at most 200
POST checkout/sessions ORDER&customer_email=ada -> email address
POST checkout/sessions ORDER&customer=CUSTOMER&customer_email=a@b.ca -> not both
POST checkout/sessions ORDER&customer=cus_none -> No such customer
POST checkout/sessions ORDER&customer_update[address]=auto -> needs customer
POST checkout/sessions ORDER&customer_creation=never -> one of always, if_required
POST checkout/sessions ORDER&allow_promotion_codes=yes -> true or false
POST checkout/sessions ORDER&allow_promotion_codes=true&discounts[0][coupon]=a -> not both
POST checkout/sessions ORDER&discounts[0][coupon]=a&discounts[1][coupon]=b -> one discount
POST checkout/sessions ORDER&expires_at=1 -> 30 minutes to 24 hours
POST checkout/sessions ORDER&line_items[0][quantity]=0 -> line_items[0][quantity] must
POST checkout/sessions ORDER&line_items[0][quantity]=999999 -> at most $999,999.99
POST checkout/sessions ORDER&line_items[0][price]=PRICE -> cannot go with price_data
POST checkout/sessions ORDER&line_items[0][price_data][currency]=dollars -> three letters
POST checkout/sessions ORDER&line_items[0][price_data][product_data][name]= -> name is required
POST checkout/sessions ORDER&line_items[1][price]=EUROS&line_items[1][quantity]=1 -> one currency
POST checkout/sessions ORDER&mode=subscription -> go together
POST checkout/sessions ORDER&subscription_data[description]=a -> needs subscription mode
POST checkout/sessions ORDER&payment_intent_data[statement_descriptor]=X22 -> at most 22
POST checkout/sessions ORDER&custom_text[submit][message]=X1200 -> at most 1200
POST checkout/sessions ORDER&metadata[X40]=a -> at most 40
POST checkout/sessions ORDER&metadata[q]=X500 -> at most 500
POST checkout/sessions ORDER&managed_payments[enabled]=true -> tax code
POST checkout/sessions ORDER&expand[]=charge -> no such field
POST checkout/sessions PLAN&MONTHLY&subscription_data[trial_end]=TOMORROW -> 48 hours
POST checkout/sessions PLAN&MONTHLY&subscription_data[trial_period_days]=0 -> from 1 to 730
POST checkout/sessions PLAN&MONTHLY&line_items[0][price]=ARCHIVED -> archived
POST payment_links MONTHLY&custom_fields[0][key]=idea -> custom_fields[0][type] is required
POST payment_links MONTHLY&after_completion[redirect][url]=http://a.test -> [type] is required
POST coupons percent_off=101 -> up to 100
POST coupons amount_off=100 -> currency is required
POST coupons percent_off=10&name=X40 -> at most 40
POST coupons percent_off=10&duration=repeating -> go together
POST promotion_codes code=TEN -> promotion is required
POST promotion_codes promotion[type]=coupon&code=TEN+OFF -> letters, digits and dashes
POST customers email=ada -> email address
POST customers/CUSTOMER name=X256 -> at most 256
POST prices RECURRING&recurring[interval_count]=37 -> from 1 to 36
POST prices RECURRING&product=prod_sandbox_pro -> cannot go with product_data
POST refunds payment_intent=INTENT&reason=whim -> one of duplicate
POST refunds payment_intent=INTENT&amount=501 -> not yet refunded
POST invoices customer=CUSTOMER&collection_method=send_invoice -> days_until_due
POST invoiceitems customer=CUSTOMER&invoice=DRAFT&amount=1&currency=usd -> invoice's currency
POST invoices/DRAFT/void expand[]=customer -> is draft
POST invoices/create_preview customer=CUSTOMER -> Give subscription
POST subscriptions/SUB proration_behavior=later -> one of always_invoice
POST subscriptions/SUB cancel_at=TOMORROW&cancel_at_period_end=true -> not both
POST subscriptions/SUB items[0][price]=YEARLY -> same interval
POST subscriptions/SUB pause_collection[behavior]=skip -> one of keep_as_draft
POST subscriptions/SUB payment_behavior=pending_if_incomplete&cancel_at= -> with cancel_at
POST webhook_endpoints url=http://shop.test -> enabled_events is required
GET charges limit=101 -> from 1 to 100
GET charges created[after]=1 -> bounds
GET charges starting_after=a&ending_before=b -> cannot go with ending_before
GET charges expand[]=balance_transaction -> begins with data
GET disputes status=won -> no parameter named status
GET events type=invoice.paid&types[]=invoice.paid -> cannot go with types
GET invoice_payments payment[payment_intent]=INTENT -> payment[type] is required
GET invoices status=late -> one of draft
GET invoices expand[]=data.payments.data.payment.payment_intent -> four levels
GET subscriptions/SUB expand[]=latest_invoice.payment_intent -> invoice has no such field
";

async fn stand_ins(sandbox: &Harness) -> Vec<(String, String)> {
    let subscription = sandbox.stripe().subscribe_as(&pro());
    let customer = sandbox.field(&subscription, "customer");
    let draft = sandbox
        .post("invoices", &format!("customer={customer}"))
        .await;
    let price = "currency=cad&unit_amount=100&product_data[name]=Seat";
    let recurring = format!("{price}&recurring[interval]=month");
    let euros = sandbox
        .post("prices", &format!("{price}&currency=eur"))
        .await;
    let archived = sandbox
        .post("prices", &format!("{recurring}&active=false"))
        .await;
    let line = format!("line_items[0][quantity]=1&line_items[0][price]={PRO_MONTHLY}");
    let words = [
        ("ARCHIVED", id(&archived)),
        ("CUSTOMER", customer),
        ("DRAFT", id(&draft)),
        ("EUROS", id(&euros)),
        ("INTENT", sandbox.sale(500, "cad")),
        ("MONTHLY", line),
        ("ORDER", ORDER.into()),
        (
            "PLAN",
            "mode=subscription&success_url=http://shop.test".into(),
        ),
        ("PRICE", PRO_MONTHLY.into()),
        ("RECURRING", recurring),
        ("SUB", subscription),
        ("TOMORROW", (sandbox.now_ms() / 1000 + 86_400).to_string()),
        ("YEARLY", PRO_YEARLY.into()),
    ];
    let texts =
        [22, 40, 200, 256, 500, 1200].map(|most| (format!("X{most}"), "x".repeat(most + 1)));
    let words = words.map(|(word, meaning)| (word.to_owned(), meaning));
    words.into_iter().chain(texts).collect()
}

fn fill(template: &str, stand_ins: &[(String, String)]) -> String {
    let fill_word = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        match stand_ins.iter().find(|(name, _)| name == word) {
            Some((_, meaning)) => piece.replace(word, meaning),
            None => piece.to_owned(),
        }
    };
    template
        .split_inclusive(|c: char| !c.is_alphanumeric())
        .map(fill_word)
        .collect()
}

fn everything(sandbox: &Harness) -> Vec<Vec<Value>> {
    let kinds = "checkout.session coupon customer event invoice invoiceitem payment_link price \
        promotion_code refund subscription webhook_endpoint";
    kinds
        .split(' ')
        .map(|kind| sandbox.stripe().all(kind))
        .collect()
}

#[tokio::test]
async fn an_invalid_request_is_refused_for_its_own_fault_and_changes_nothing() {
    let sandbox = Harness::new().await;
    let stand_ins = stand_ins(&sandbox).await;
    let before = everything(&sandbox);
    let mut wrong = Vec::new();
    for row in INVALID.trim().lines() {
        let (request, reason) = row.split_once(" -> ").unwrap();
        let parts: Vec<_> = request
            .split(' ')
            .map(|part| fill(part, &stand_ins))
            .collect();
        let (status, answer) = match parts[0].as_str() {
            "GET" => sandbox.try_get(&parts[1..].join("?")).await,
            _ => sandbox.try_post(&parts[1], &parts[2]).await,
        };
        if status != 400 || !text(&answer["error"]["message"]).contains(reason) {
            wrong.push(format!("{row}, but {status} {}", answer["error"]));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!(everything(&sandbox), before);
}

#[tokio::test]
async fn every_answer_has_its_own_request_id() {
    let sandbox = Harness::new().await;
    let get = |path| sandbox.request(Method::GET, path);
    let mut seen = Vec::new();
    for (request, status) in [
        (get("/v1/balance").bearer_auth("sk"), 200),
        (get("/v1/charges?limit=0").bearer_auth("sk"), 400),
        (get("/v1/balance"), 401),
        (get("/v1/nothing").bearer_auth("sk"), 404),
    ] {
        let response = request.send().await.unwrap();
        let id = response.headers()["request-id"]
            .to_str()
            .unwrap()
            .to_owned();
        assert_eq!(response.status(), status);
        assert!(id.starts_with("req_") && !seen.contains(&id));
        seen.push(id);
    }
}

#[tokio::test]
async fn with_managed_payments_a_checkout_must_opt_out() {
    let sandbox = Harness::new().await;
    sandbox.stripe().set_managed_payments(true);
    let (status, answer) = sandbox.try_post("checkout/sessions", ORDER).await;
    assert_eq!((status, &answer["error"]["code"]), (400, &Value::Null));
    sandbox.order("managed_payments[enabled]=false").await;
    sandbox.stripe().set_managed_payments(false);
    sandbox.order("").await;
}

#[tokio::test]
async fn a_sessions_metadata_can_be_changed_unless_that_is_refused() {
    let sandbox = Harness::new().await;
    let order = sandbox.order("metadata[q0]=Why&metadata[tier]=full").await;
    let path = format!("checkout/sessions/{order}");
    sandbox.stripe().refuse_session_updates(true);
    assert_eq!(sandbox.try_post(&path, "metadata[tier]=").await.0, 400);
    sandbox.stripe().refuse_session_updates(false);
    sandbox.post(&path, "metadata[q0]=").await;
    assert_eq!(
        sandbox.get(&path).await["metadata"].to_string(),
        r#"{"tier":"full"}"#
    );
}
