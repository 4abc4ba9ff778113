//! The shop against every state of a Stripe account.

mod comparison;
mod import;
mod refusals;
mod restore;
mod states;

use crate::harness::*;

fn plan(email: &str, price: &str) -> Plan {
    Plan {
        email: Some(email.into()),
        items: vec![(price.into(), 1)],
        ..Plan::default()
    }
}

fn field(shop: &TestShop, id: &str, name: &str) -> String {
    text(&shop.stripe().get(id)[name])
}

fn latest_intent(shop: &TestShop, subscription: &str) -> String {
    let invoice = field(shop, subscription, "latest_invoice");
    shop.stripe().payment_intent_of(&invoice)
}

fn refund_in_full(shop: &TestShop, intent: &str) -> String {
    let cents = shop.stripe().get(intent)["amount"].as_i64().unwrap();
    shop.stripe().refund_in_dashboard(intent, cents)
}

fn alerts_about(shop: &TestShop, subject: &str) -> Vec<String> {
    let mut alerts = shop.inbox().to(OWNER);
    alerts.retain(|alert| alert.subject == subject);
    alerts.into_iter().map(|alert| alert.text).collect()
}

/// A subscriber who uses one API verdict more than Pro's 25, which costs CAD 1.00.
async fn runs_over(shop: &TestShop) -> Customer {
    let customer = shop.subscriber(BUYER, PRO_MONTHLY).await;
    let site = shop.site(BUYER).await;
    for key in 0..26 {
        site.ask_by_api(&key.to_string(), QUESTION).await.is(200);
    }
    customer
}

fn overage_invoices(shop: &TestShop) -> Vec<String> {
    let mut invoices = shop.stripe().all("invoice");
    invoices.retain(|invoice| invoice["metadata"]["aether_overage"].is_string());
    invoices.iter().map(|each| text(&each["id"])).collect()
}
