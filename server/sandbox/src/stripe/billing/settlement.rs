//! The ways that an open invoice ends: paid, void or written off.

use serde_json::{Value, json};

use super::{finalizing::stop_advancing, subscription_of};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome},
};

impl Account<'_> {
    /// Pays with a card that works, and with its holder there to confirm.
    pub fn pay_invoice(&mut self, id: &str) -> Outcome {
        self.unsettled_invoice(id)?;
        self.receive_payment(id)
    }

    pub(super) fn receive_payment(&mut self, id: &str) -> Outcome {
        let invoice = self.find("invoice", id)?;
        if invoice.int("amount_due") == 0 {
            self.cancel_payment(id);
        } else if let Some(intent) = self.notes(id).given("intent").map(str::to_owned) {
            self.capture_intent(&intent, &invoice["customer"], &invoice["customer_email"])?;
        }
        let invoice = self.mark_paid(id)?;
        self.follow_payment(invoice)
    }

    pub(super) fn mark_paid(&mut self, id: &str) -> Outcome {
        let mut invoice = self.find("invoice", id)?;
        invoice.set(json!({"attempted": true, "attempt_count": invoice.int("attempt_count") + 1}));
        self.record_payment(&mut invoice);
        self.announce("invoice.payment_succeeded", &invoice);
        Ok(invoice)
    }

    /// No charge is made, and `invoice.paid` comes without `invoice.payment_succeeded`.
    pub fn mark_paid_out_of_band(&mut self, id: &str) -> Outcome {
        let mut invoice = self.unsettled_invoice(id)?;
        self.cancel_payment(id);
        let means = json!({"type": "payment_record", "payment_record": new_id("pr")});
        let payment = self.build_invoice_payment(&invoice, means);
        self.save(&payment);
        self.note(id, json!({"payment": payment["id"]}));
        invoice["amount_paid_off_stripe"] = invoice["amount_due"].clone();
        self.record_payment(&mut invoice);
        self.follow_payment(invoice)
    }

    pub fn void_invoice(&mut self, id: &str) -> Outcome {
        let mut invoice = self.unsettled_invoice(id)?;
        self.close(&mut invoice, "void", "voided_at");
        self.cancel_payment(id);
        let credit_used = invoice.int("ending_balance") - invoice.int("starting_balance");
        self.move_balance(invoice.text("customer"), -credit_used);
        self.announce("invoice.voided", &invoice);
        if self.holds_pending_update(&invoice) {
            self.drop_pending_update(subscription_of(&invoice))?;
        } else if self.open_invoices(subscription_of(&invoice)).is_empty() {
            self.restore_subscription(&invoice);
        }
        Ok(invoice)
    }

    /// The subscription goes on as if the invoice had been paid, and it still can be.
    pub fn mark_uncollectible(&mut self, id: &str) -> Outcome {
        self.invoice_in(&["open"], id)?;
        let mut invoice = self.unsettled_invoice(id)?;
        self.close(&mut invoice, "uncollectible", "marked_uncollectible_at");
        self.announce("invoice.marked_uncollectible", &invoice);
        self.restore_subscription(&invoice);
        Ok(invoice)
    }

    fn record_payment(&mut self, invoice: &mut Value) {
        self.close(invoice, "paid", "paid_at");
        invoice.set(json!({"amount_paid": invoice["amount_due"], "amount_remaining": 0}));
        self.close_payment(invoice.id(), "paid");
        self.announce("invoice.paid", invoice);
    }

    fn follow_payment(&mut self, invoice: Value) -> Outcome {
        if self.holds_pending_update(&invoice) {
            self.apply_pending_update(subscription_of(&invoice))?;
        }
        self.restore_subscription(&invoice);
        Ok(invoice)
    }

    /// With a card only the latest invoice counts. Of those that are sent, none may be overdue.
    fn restore_subscription(&mut self, invoice: &Value) {
        let in_order = if invoice["collection_method"] == "send_invoice" {
            let open = self.open_invoices(subscription_of(invoice));
            open.iter()
                .all(|one| self.notes(one.id())["overdue"] != true)
        } else {
            self.is_latest(invoice)
        };
        if in_order {
            self.move_subscription(invoice, "past_due", "active");
        }
    }

    fn close(&self, invoice: &mut Value, status: &str, transition: &str) {
        stop_advancing(invoice);
        invoice["status"] = status.into();
        invoice["status_transitions"][transition] = self.now.into();
    }

    fn cancel_payment(&mut self, invoice: &str) {
        self.close_payment(invoice, "canceled");
        let intent = self.notes(invoice).text("intent").to_owned();
        self.cancel_intent(&intent);
    }

    fn close_payment(&mut self, invoice: &str, status: &str) {
        let mut payment = self
            .records
            .get(self.notes(invoice).text("payment"))
            .clone();
        if payment["status"] != "open" {
            return;
        }
        payment.set(json!({
            "status": status,
            "amount_paid": (status == "paid").then_some(&payment["amount_requested"]),
        }));
        payment["status_transitions"][format!("{status}_at")] = self.now.into();
        self.save(&payment);
    }
}
