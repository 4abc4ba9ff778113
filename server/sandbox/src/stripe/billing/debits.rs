//! Subscriptions paid by bank debit, whose money takes days to arrive or to fail.

use serde_json::{Value, json};

use super::{UPDATED, subscription_of};
use crate::{
    fields::Fields,
    stripe::{Account, DAY, Outcome, refusal::Refusal},
};

pub(super) const DEBIT: &str = "acss_debit";
const CLEARING_TIME: i64 = 4 * DAY;

impl Account<'_> {
    pub(super) fn pays_by_debit(&self, subscription: &str) -> bool {
        self.records.get(subscription)["payment_settings"]["payment_method_types"][0] == DEBIT
    }

    pub fn is_debiting(&self, invoice: &str) -> bool {
        self.records.get(self.notes(invoice).text("intent"))["status"] == "processing"
    }

    /// A first debit waits to be settled. A later one also clears by itself.
    pub(super) fn start_debit(&mut self, id: &str) -> Outcome {
        let mut invoice = self.find("invoice", id)?;
        let mut intent = self.find("payment_intent", self.notes(id).text("intent"))?;
        intent.set(json!({
            "status": "processing",
            "payment_method_types": [DEBIT],
            "last_payment_error": null,
        }));
        self.announce("payment_intent.processing", &intent);
        if invoice["billing_reason"] != "subscription_create" {
            self.note(id, json!({"clears_at": self.now + CLEARING_TIME}));
        }
        invoice.set(json!({"attempted": true, "next_payment_attempt": null}));
        self.save(&invoice);
        Ok(invoice)
    }

    /// The oldest invoice whose debit is on its way.
    pub fn debited_invoice(&self, subscription: &str) -> Option<Value> {
        self.open_invoices(subscription)
            .into_iter()
            .find(|invoice| self.is_debiting(invoice.id()))
    }

    pub fn settle_debit(&mut self, subscription: &str, succeeded: bool) -> Outcome {
        self.find("subscription", subscription)?;
        let invoice = self
            .debited_invoice(subscription)
            .ok_or_else(|| Refusal::new("This subscription is not waiting for a bank."))?;
        self.settle_invoice_debit(invoice.id(), succeeded)
    }

    pub fn answer_debit(&mut self, invoice: &str, succeeded: bool) -> Outcome {
        if !self.is_debiting(invoice) {
            return Err(Refusal::new("This invoice is not waiting for a bank."));
        }
        self.settle_invoice_debit(invoice, succeeded)
    }

    /// A first debit that fails voids its invoice, and the subscription stays active.
    pub fn settle_invoice_debit(&mut self, id: &str, succeeded: bool) -> Outcome {
        self.note(id, json!({"clears_at": null}));
        let invoice = if succeeded {
            self.receive_payment(id)?
        } else {
            let intent = self.notes(id).text("intent").to_owned();
            self.decline_intent(&intent)?;
            self.count_failure(id)?
        };
        if invoice["billing_reason"] != "subscription_create" {
            return Ok(invoice);
        }
        if !succeeded {
            self.void_invoice(id)?;
        }
        let began_it = |session: &Value| session["subscription"] == subscription_of(&invoice);
        for mut session in self.select("checkout.session", &began_it) {
            self.announce_settlement(&mut session, succeeded);
        }
        self.find("invoice", id)
    }

    /// A customer who gives a card pays with it from then on.
    pub fn switch_to_card(&mut self, customer: &str) {
        let debited = |one: &Value| {
            one["customer"] == customer
                && one["status"] != "canceled"
                && self.pays_by_debit(one.id())
        };
        for mut subscription in self.select("subscription", &debited) {
            subscription["payment_settings"]["payment_method_types"] = Value::Null;
            self.announce(UPDATED, &subscription);
        }
    }
}
