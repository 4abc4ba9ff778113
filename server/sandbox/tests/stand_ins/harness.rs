//! A sandbox with a frozen clock, and a client for it.

use std::{ops::Deref, time::Duration};

use aether_sandbox::{Options, PRO_MONTHLY, Plan, Sandbox};
use reqwest::{Client, Method, RequestBuilder, redirect::Policy};
use serde_json::{Value, json};

pub const DAY: Duration = Duration::from_secs(86_400);
pub const BUYER: &str = "ada@example.com";
pub const ORDER: &str = "mode=payment&success_url=http://shop.test/result/{CHECKOUT_SESSION_ID}\
    &line_items[0][quantity]=1&line_items[0][price_data][currency]=cad&line_items[0][price_data][unit_amount]=500\
    &line_items[0][price_data][product_data][name]=Full <Breakdown>";

pub struct Harness {
    sandbox: Sandbox,
    client: Client,
}

impl Harness {
    pub async fn new() -> Harness {
        let harness = Harness::with(Options::default()).await;
        harness.freeze_at(unix("2027-01-31T12:00:00Z") * 1000);
        harness
    }

    pub async fn with(options: Options) -> Harness {
        #[allow(deprecated, reason = "the provider that the sandbox uses")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client = Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .redirect(Policy::none())
            .build()
            .unwrap();
        Harness {
            sandbox: Sandbox::start(options).await.unwrap(),
            client,
        }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.client
            .request(method, format!("{}{path}", self.origin()))
    }

    pub fn form(&self, path: &str, form: &str) -> RequestBuilder {
        self.request(Method::POST, path)
            .header("content-type", "application/x-www-form-urlencoded")
            .body(form.to_owned())
    }

    pub async fn try_post(&self, path: &str, form: &str) -> (u16, Value) {
        send(
            self.form(&format!("/v1/{path}"), form)
                .bearer_auth("sk_test"),
        )
        .await
    }

    pub async fn post(&self, path: &str, form: &str) -> Value {
        accepted(self.try_post(path, form).await)
    }

    pub async fn try_get(&self, path: &str) -> (u16, Value) {
        send(
            self.request(Method::GET, &format!("/v1/{path}"))
                .bearer_auth("sk_test"),
        )
        .await
    }

    pub async fn get(&self, path: &str) -> Value {
        accepted(self.try_get(path).await)
    }

    /// One field of an object, as text.
    pub fn field(&self, id: &str, name: &str) -> String {
        text(&self.stripe().get(id)[name])
    }

    pub fn latest_invoice(&self, subscription: &str) -> Value {
        self.stripe()
            .get(&self.field(subscription, "latest_invoice"))
    }

    /// Gives the PaymentIntent's id.
    pub fn sale(&self, cents: i64, currency: &str) -> String {
        let stripe = self.stripe();
        stripe.payment_intent_of(&stripe.buy_through_link(json!({}), None, cents, currency, BUYER))
    }

    pub async fn order(&self, extra: &str) -> String {
        id(&self
            .post("checkout/sessions", &format!("{ORDER}&{extra}"))
            .await)
    }

    pub fn event_types(&self) -> Vec<String> {
        self.stripe()
            .take_events()
            .iter()
            .map(|event| text(&event["type"]))
            .collect()
    }
}

impl Deref for Harness {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

/// One seat at CAD 20 a month, by card.
pub fn pro() -> Plan {
    Plan {
        email: Some(BUYER.into()),
        items: vec![(PRO_MONTHLY.into(), 1)],
        ..Plan::default()
    }
}

pub async fn send(request: RequestBuilder) -> (u16, Value) {
    let response = request.send().await.unwrap();
    (
        response.status().as_u16(),
        response.json().await.unwrap_or_default(),
    )
}

fn accepted((status, answer): (u16, Value)) -> Value {
    assert_eq!(status, 200, "{answer}");
    answer
}

pub fn id(object: &Value) -> String {
    text(&object["id"])
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

pub fn unix(time: &str) -> i64 {
    time.parse::<jiff::Timestamp>().unwrap().as_second()
}

pub async fn eventually(holds: impl Fn() -> bool) {
    let wait = async {
        while !holds() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(Duration::from_secs(10), wait)
        .await
        .expect("it never came to hold");
}
