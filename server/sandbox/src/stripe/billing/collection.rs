//! Asking for an invoice's money, and what getting none does to its subscription.

use serde_json::{Value, json};

use super::{UPDATED, subscription_of};
use crate::{
    fields::Fields,
    stripe::{Account, DAY, Outcome, refusal::Refusal},
};

/// With three days between them, about two weeks of trying.
const ATTEMPTS: i64 = 5;

impl Account<'_> {
    /// Sends the invoice, starts a bank debit or tries the card, as the customer pays.
    pub fn collect(&mut self, id: &str) -> Outcome {
        let invoice = self.unsettled_invoice(id)?;
        let customer = invoice.text("customer");
        let intent = self.notes(id).text("intent").to_owned();
        if invoice.int("amount_due") == 0 {
            self.pay_invoice(id)
        } else if invoice["collection_method"] == "send_invoice" {
            self.announce("invoice.sent", &invoice);
            Ok(invoice)
        } else if self.pays_by_debit(subscription_of(&invoice)) {
            self.start_debit(id)
        } else if self.card_fails(customer) {
            self.decline_intent(&intent)?;
            self.count_failure(id)
        } else if self.must_authenticate(customer) {
            self.challenge_intent(&intent)?;
            let invoice = self.count_failure(id)?;
            self.announce("invoice.payment_action_required", &invoice);
            Ok(invoice)
        } else {
            self.pay_invoice(id)
        }
    }

    pub(super) fn count_failure(&mut self, id: &str) -> Outcome {
        let mut invoice = self.invoice_in(&["open"], id)?;
        let attempts = invoice.int("attempt_count") + 1;
        let next =
            (attempts < ATTEMPTS && invoice["auto_advance"] == true).then_some(self.now + 3 * DAY);
        invoice.set(
            json!({"attempted": true, "attempt_count": attempts, "next_payment_attempt": next}),
        );
        self.announce("invoice.payment_failed", &invoice);
        let voided_next = invoice["billing_reason"] == "subscription_create";
        if self.is_latest(&invoice) && !self.holds_pending_update(&invoice) && !voided_next {
            self.move_subscription(&invoice, "active", "past_due");
        }
        Ok(invoice)
    }

    /// An invoice that was sent has passed its due date.
    pub fn fall_overdue(&mut self, id: &str) -> Outcome {
        let invoice = self.invoice_in(&["open"], id)?;
        self.note(id, json!({"overdue": true}));
        self.announce("invoice.overdue", &invoice);
        self.move_subscription(&invoice, "active", "past_due");
        Ok(invoice)
    }

    /// Mends the card, and pays what the subscription owes.
    pub fn pay_open_invoices(&mut self, id: &str) -> Outcome {
        let subscription = self.find("subscription", id)?;
        let customer = subscription.text("customer");
        self.set_card_failing(customer, false)?;
        for invoice in self.open_invoices(id) {
            if self.is_debiting(invoice.id()) {
                self.settle_invoice_debit(invoice.id(), true)?;
            } else if self.card_fails(customer) {
                self.collect(invoice.id())?;
            } else {
                self.pay_invoice(invoice.id())?;
            }
        }
        self.find("subscription", id)
    }

    pub fn open_invoices(&self, subscription: &str) -> Vec<Value> {
        self.select("invoice", &|invoice| {
            invoice["status"] == "open" && subscription_of(invoice) == subscription
        })
    }

    pub(super) fn is_latest(&self, invoice: &Value) -> bool {
        self.records.get(subscription_of(invoice))["latest_invoice"] == invoice["id"]
    }

    pub(super) fn move_subscription(&mut self, invoice: &Value, from: &str, to: &str) {
        let mut subscription = self.records.get(subscription_of(invoice)).clone();
        if subscription["status"] == from {
            subscription["status"] = to.into();
            self.announce(UPDATED, &subscription);
        }
    }

    /// One that can still be paid, voided or credited.
    pub(super) fn unsettled_invoice(&self, id: &str) -> Outcome {
        let invoice = self.invoice_in(&["open", "uncollectible"], id)?;
        if self.is_debiting(id) {
            return Err(Refusal::new("A payment of this invoice has yet to clear."));
        }
        Ok(invoice)
    }

    pub(super) fn invoice_in(&self, statuses: &[&str], id: &str) -> Outcome {
        let invoice = self.find("invoice", id)?;
        match invoice.text("status") {
            actual if statuses.contains(&actual) => Ok(invoice),
            actual => Err(Refusal::new(format!(
                "This invoice is {actual}, not {}.",
                statuses[0]
            ))),
        }
    }
}
