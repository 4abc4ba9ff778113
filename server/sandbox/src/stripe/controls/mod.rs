//! A test's hands on Stripe: it plays the buyer, the bank and the owner at the dashboard.

mod billing;
mod dashboard;

use std::sync::Arc;

use serde_json::{Value, json};

pub use self::dashboard::Plan;
use super::{Exchange, Outcome, webhooks};
use crate::{fields::Fields, sandbox::World};

/// An action on an id that does not exist panics. One that Stripe would refuse, such as paying an
/// expired session, does nothing, and gives an empty string where it would give an id.
#[derive(Clone)]
pub struct StripeControls(pub(crate) Arc<World>);

impl StripeControls {
    pub fn pay(&self, session_id: &str, email: &str) {
        id_from(self.0.account().pay(session_id, email));
    }

    pub fn decline(&self, session_id: &str) {
        id_from(self.0.account().decline(session_id));
    }

    pub fn pay_later(&self, session_id: &str, email: &str) {
        id_from(self.0.account().pay_later(session_id, email));
    }

    pub fn settle(&self, session_id: &str, succeeded: bool) {
        id_from(self.0.account().settle(session_id, succeeded));
    }

    pub fn expire(&self, session_id: &str) {
        id_from(self.0.account().expire_session(session_id));
    }

    /// A paid session that began at a Payment Link.
    pub fn buy_through_link(
        &self,
        metadata: Value,
        idea: Option<&str>,
        cents: i64,
        currency: &str,
        email: &str,
    ) -> String {
        let price = json!({
            "currency": currency,
            "unit_amount": cents,
            "product_data": {"name": "Payment Link order"},
        });
        let line = json!({"price_data": price, "quantity": 1});
        id_from(
            self.0
                .account()
                .buy_through_link("payment", line, metadata, idea, email),
        )
    }

    pub fn add_promotion(
        &self,
        code: &str,
        percent_off: Option<f64>,
        amount_off: Option<i64>,
        max_redemptions: Option<i64>,
    ) -> String {
        id_from(
            self.0
                .account()
                .add_promotion(code, percent_off, amount_off, max_redemptions),
        )
    }

    /// Empty when there was nothing to pay.
    pub fn payment_intent_of(&self, session_or_invoice_id: &str) -> String {
        let account = self.0.account();
        let object = account.records.get(session_or_invoice_id);
        let invoice = object.given("invoice").unwrap_or(session_or_invoice_id);
        object
            .given("payment_intent")
            .unwrap_or(account.notes(invoice).text("intent"))
            .to_owned()
    }

    pub fn dispute(&self, payment_intent: &str, status: &str) -> String {
        id_from(self.0.account().open_dispute(payment_intent, status))
    }

    pub fn set_dispute_status(&self, dispute_id: &str, status: &str) {
        id_from(self.0.account().set_dispute_status(dispute_id, status));
    }

    pub fn warn_of_fraud(&self, payment_intent: &str) {
        id_from(self.0.account().warn_of_fraud(payment_intent));
    }

    pub fn refund_in_dashboard(&self, payment_intent: &str, cents: i64) -> String {
        id_from(
            self.0
                .account()
                .create_refund(&json!({"payment_intent": payment_intent, "amount": cents})),
        )
    }

    pub fn fail_refund(&self, refund_id: &str) {
        id_from(self.0.account().fail_refund(refund_id));
    }

    /// Checkout Sessions and Payment Links are refused unless they turn Managed Payments off.
    pub fn set_managed_payments(&self, on: bool) {
        self.0.account().set_switch("managed_payments", on);
    }

    pub fn refuse_session_updates(&self, refuse: bool) {
        self.0
            .account()
            .set_switch("session_updates_refused", refuse);
    }

    /// Balance transactions are held back until this is turned off.
    pub fn delay_fees(&self, delayed: bool) {
        self.0.account().set_switch("fees_delayed", delayed);
    }

    /// Any object, or null.
    pub fn get(&self, id: &str) -> Value {
        self.0.account().records.get(id).clone()
    }

    /// Every object of a kind, such as `checkout.session`, oldest first.
    pub fn all(&self, object: &str) -> Vec<Value> {
        self.0.account().select(object, &|_| true)
    }

    /// Changes an object and tells nobody.
    pub fn edit(&self, id: &str, change: impl FnOnce(&mut Value)) {
        let mut object = self.existing(id);
        change(&mut object);
        self.0.account().save(&object);
    }

    /// A new event about the object as it is now. It waits for delivery like any other.
    pub fn emit(&self, kind: &str, object_id: &str) -> Value {
        self.existing(object_id);
        let mut account = self.0.account();
        let object = account.records.get(object_id).clone();
        account.announce(kind, &object)
    }

    /// The events not yet delivered, oldest first. Each is given once.
    pub fn take_events(&self) -> Vec<Value> {
        self.0.account().take_events()
    }

    /// The `Stripe-Signature` header for this body, now.
    pub fn signature(&self, body: &[u8]) -> String {
        webhooks::signature(self.0.clock.now(), body)
    }

    pub fn requests(&self) -> Vec<Exchange> {
        self.0.stripe.requests.all()
    }

    fn existing(&self, id: &str) -> Value {
        let object = self.get(id);
        assert!(!object.is_null(), "Stripe has no object '{id}'");
        object
    }
}

fn id_from(outcome: Outcome) -> String {
    match outcome {
        Ok(object) => object.id().to_owned(),
        Err(refusal) => {
            assert!(refusal.status != 404, "{}", refusal.message);
            tracing::warn!(
                reason = refusal.message,
                "the sandbox's Stripe refused an action"
            );
            String::new()
        }
    }
}
