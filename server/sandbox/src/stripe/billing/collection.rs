//! Getting an invoice paid, and what success or failure does to its subscription.

use serde_json::{Value, json};

use crate::{
    fields::Fields,
    stripe::{Account, DAY, LEAST_CHARGE, Outcome, refusal::Refusal},
};

/// With three days between them, about two weeks of trying.
const ATTEMPTS: i64 = 5;

impl Account<'_> {
    /// Answers with the open invoice, as Stripe does: the charge comes afterwards.
    pub fn finalize_and_collect(&mut self, id: &str) -> Outcome {
        let open = self.finalize(id, None)?;
        self.collect(id)?;
        Ok(open)
    }

    pub(super) fn finalize(&mut self, id: &str, intent: Option<&str>) -> Outcome {
        let mut invoice = self.invoice_in("draft", id)?;
        if invoice.int("amount_due") < LEAST_CHARGE {
            invoice.set(json!({"amount_due": 0, "amount_remaining": 0}));
        } else {
            let due = invoice.int("amount_due");
            let intent =
                intent.map_or_else(|| self.open_intent(due, &invoice, json!({})), str::to_owned);
            let fields = json!({
                "invoice": id,
                "amount_requested": due,
                "amount_paid": null,
                "currency": invoice["currency"],
                "is_default": true,
                "payment": {"type": "payment_intent", "payment_intent": intent},
                "status": "open",
                "status_transitions": {"canceled_at": null, "paid_at": null},
            });
            let payment = self.build("invoice_payment", "inpay", fields);
            self.save(&payment);
            self.note(id, json!({"payment": payment["id"], "intent": intent}));
        }
        let number = self.notes("invoices").int("issued") + 1;
        self.note("invoices", json!({"issued": number}));
        invoice.set(json!({
            "status": "open", "number": format!("SAMPLE-{number:04}"),
            "hosted_invoice_url": self.page_url(&format!("portal/{id}")),
        }));
        invoice["status_transitions"]["finalized_at"] = self.now.into();
        self.announce("invoice.finalized", &invoice);
        Ok(invoice)
    }

    /// Tries the customer's card.
    pub fn collect(&mut self, id: &str) -> Outcome {
        let mut invoice = self.invoice_in("open", id)?;
        if invoice.int("amount_due") == 0 || !self.card_fails(invoice.text("customer")) {
            return self.pay_invoice(id);
        }
        let intent = self.notes(id).text("intent").to_owned();
        self.decline_intent(&intent)?;
        let attempts = invoice.int("attempt_count") + 1;
        let next =
            (attempts < ATTEMPTS && invoice["auto_advance"] == true).then_some(self.now + 3 * DAY);
        invoice.set(
            json!({"attempted": true, "attempt_count": attempts, "next_payment_attempt": next}),
        );
        self.announce("invoice.payment_failed", &invoice);
        if !self.holds_pending_update(&invoice) {
            self.follow_latest_invoice(&invoice, "active", "past_due");
        }
        Ok(invoice)
    }

    /// Pays with a card that works.
    pub fn pay_invoice(&mut self, id: &str) -> Outcome {
        let invoice = self.invoice_in("open", id)?;
        if let Some(intent) = self.notes(id).given("intent").map(str::to_owned) {
            self.capture_intent(&intent, &invoice["customer"], &invoice["customer_email"])?;
        }
        let invoice = self.mark_paid(id)?;
        if self.holds_pending_update(&invoice) {
            self.apply_pending_update(subscription_of(&invoice))?;
        }
        self.follow_latest_invoice(&invoice, "past_due", "active");
        Ok(invoice)
    }

    pub(super) fn mark_paid(&mut self, id: &str) -> Outcome {
        let mut invoice = self.invoice_in("open", id)?;
        invoice.set(json!({
            "status": "paid",
            "amount_paid": invoice["amount_due"],
            "amount_remaining": 0,
            "attempted": true,
            "attempt_count": invoice.int("attempt_count") + 1,
            "next_payment_attempt": null,
            "auto_advance": false,
        }));
        invoice["status_transitions"]["paid_at"] = self.now.into();
        self.close_payment(&invoice, "paid");
        self.announce("invoice.paid", &invoice);
        self.announce("invoice.payment_succeeded", &invoice);
        Ok(invoice)
    }

    pub fn void_invoice(&mut self, id: &str) -> Outcome {
        let mut invoice = self.invoice_in("open", id)?;
        invoice.set(json!({"status": "void", "next_payment_attempt": null, "auto_advance": false}));
        invoice["status_transitions"]["voided_at"] = self.now.into();
        self.close_payment(&invoice, "canceled");
        self.announce("invoice.voided", &invoice);
        if self.holds_pending_update(&invoice) {
            self.drop_pending_update(subscription_of(&invoice))?;
        } else if self.open_invoices(subscription_of(&invoice)).is_empty() {
            self.follow_latest_invoice(&invoice, "past_due", "active");
        }
        Ok(invoice)
    }

    /// Mends the card, and pays what the subscription owes.
    pub fn pay_open_invoices(&mut self, id: &str) -> Outcome {
        let subscription = self.find("subscription", id)?;
        self.set_card_failing(subscription.text("customer"), false)?;
        for invoice in self.open_invoices(id) {
            self.collect(invoice.id())?;
        }
        self.find("subscription", id)
    }

    pub fn open_invoices(&self, subscription: &str) -> Vec<Value> {
        self.select("invoice", &|invoice| {
            invoice["status"] == "open" && subscription_of(invoice) == subscription
        })
    }

    fn close_payment(&mut self, invoice: &Value, status: &str) {
        let Ok(mut payment) =
            self.find("invoice_payment", self.notes(invoice.id()).text("payment"))
        else {
            return;
        };
        payment.set(json!({
            "status": status,
            "amount_paid": (status == "paid").then_some(&invoice["amount_paid"]),
        }));
        payment["status_transitions"][format!("{status}_at")] = self.now.into();
        self.save(&payment);
    }

    fn holds_pending_update(&self, invoice: &Value) -> bool {
        self.notes(subscription_of(invoice))["pending_invoice"] == invoice["id"]
    }

    /// Only its latest invoice decides a subscription's status.
    fn follow_latest_invoice(&mut self, invoice: &Value, from: &str, to: &str) {
        let Ok(mut subscription) = self.find("subscription", subscription_of(invoice)) else {
            return;
        };
        if subscription["latest_invoice"] == invoice["id"] && subscription["status"] == from {
            subscription["status"] = to.into();
            self.announce("customer.subscription.updated", &subscription);
        }
    }

    fn invoice_in(&self, status: &str, id: &str) -> Outcome {
        let invoice = self.find("invoice", id)?;
        match invoice.text("status") {
            actual if actual == status => Ok(invoice),
            actual => Err(Refusal::new(format!(
                "This invoice is {actual}, not {status}."
            ))),
        }
    }
}

fn subscription_of(invoice: &Value) -> &str {
    invoice["parent"]["subscription_details"].text("subscription")
}
