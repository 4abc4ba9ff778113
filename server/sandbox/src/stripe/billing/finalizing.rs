//! Turning a draft into an invoice that can be paid.

use serde_json::{Value, json};

use super::{lines::add_lines, subscription_of};
use crate::{
    fields::Fields,
    stripe::{Account, DAY, HOUR, LEAST_CHARGE, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    /// Answers with the open invoice, as Stripe does: the charge comes afterwards, and only to
    /// an invoice that advances by itself.
    pub fn finalize_and_collect(&mut self, id: &str, params: &Value) -> Outcome {
        let mut draft = self.invoice_in(&["draft"], id)?;
        self.check_finalizable(draft.text("customer"))?;
        if let Some(automatic) = params.flag("auto_advance") {
            draft["auto_advance"] = automatic.into();
            self.save(&draft);
        }
        let open = self.finalize(id, None)?;
        if open["auto_advance"] == true || open.int("amount_due") == 0 {
            self.collect(id)?;
        }
        Ok(open)
    }

    /// What Stripe does with a draft that advances by itself.
    pub fn advance_draft(&mut self, id: &str) -> Outcome {
        let mut draft = self.invoice_in(&["draft"], id)?;
        let subscription = self.records.get(subscription_of(&draft));
        let pause = subscription["pause_collection"].text("behavior").to_owned();
        if pause == "keep_as_draft" {
            stop_advancing(&mut draft);
            self.announce("invoice.updated", &draft);
            return Ok(draft);
        }
        if let Err(refusal) = self.check_finalizable(draft.text("customer")) {
            draft.set(json!({
                "last_finalization_error": refusal.answer().1["error"],
                "automatically_finalizes_at": null,
                "next_payment_attempt": null,
            }));
            self.announce("invoice.finalization_failed", &draft);
            return Ok(draft);
        }
        self.finalize(id, None)?;
        match pause.as_str() {
            "void" => self.void_invoice(id),
            "mark_uncollectible" => self.mark_uncollectible(id),
            _ => self.collect(id),
        }
    }

    /// Once the block is lifted, the automatic drafts that it held are tried again in an hour.
    pub fn block_finalizing(&mut self, customer: &str, blocked: bool) -> Outcome {
        let found = self.find("customer", customer)?;
        self.note(customer, json!({"finalizing_blocked": blocked}));
        let released = |invoice: &Value| {
            !blocked
                && invoice["customer"] == customer
                && invoice["auto_advance"] == true
                && !invoice["last_finalization_error"].is_null()
        };
        for mut draft in self.select("invoice", &released) {
            self.finalize_later(&mut draft);
            self.save(&draft);
        }
        Ok(found)
    }

    pub(super) fn check_finalizable(&self, customer: &str) -> Outcome<()> {
        if self.notes(customer)["finalizing_blocked"] == true {
            let refusal = Refusal::new("The customer's address is not enough to work out tax.");
            return Err(refusal.code("customer_tax_location_invalid"));
        }
        Ok(())
    }

    pub(super) fn finalize_later(&self, draft: &mut Value) {
        let at = self.now + HOUR;
        let charged = draft["collection_method"] == "charge_automatically";
        draft.set(json!({
            "automatically_finalizes_at": at,
            "next_payment_attempt": charged.then_some(at),
        }));
    }

    /// `intent` is a payment that was taken before there was an invoice.
    pub(super) fn finalize(&mut self, id: &str, intent: Option<&str>) -> Outcome {
        let mut invoice = self.invoice_in(&["draft"], id)?;
        if intent.is_none() {
            self.draw_on_credit(&mut invoice);
        }
        let due = invoice.int("amount_due");
        if due < LEAST_CHARGE {
            invoice.set(json!({"amount_due": 0, "amount_remaining": 0}));
        } else {
            let intent =
                intent.map_or_else(|| self.open_intent(due, &invoice, json!({})), str::to_owned);
            let means = json!({"type": "payment_intent", "payment_intent": intent});
            let payment = self.build_invoice_payment(&invoice, means);
            self.save(&payment);
            self.note(id, json!({"payment": payment["id"], "intent": intent}));
        }
        if let Some(days) = self.notes(id)["days_until_due"].as_i64() {
            invoice["due_date"] = (self.now + days * DAY).into();
        }
        let number = self.notes("invoices").int("issued") + 1;
        self.note("invoices", json!({"issued": number}));
        invoice.set(json!({
            "status": "open",
            "number": format!("SAMPLE-{number:04}"),
            "hosted_invoice_url": self.page_url(&format!("invoice/{id}")),
            "automatically_finalizes_at": null,
            "last_finalization_error": null,
            "next_payment_attempt": null,
        }));
        invoice["status_transitions"]["finalized_at"] = self.now.into();
        self.announce("invoice.finalized", &invoice);
        Ok(invoice)
    }

    pub(super) fn build_invoice_payment(&self, invoice: &Value, means: Value) -> Value {
        let fields = json!({
            "invoice": invoice["id"],
            "amount_requested": invoice["amount_due"],
            "amount_paid": null,
            "currency": invoice["currency"],
            "is_default": means["type"] == "payment_intent",
            "payment": means,
            "status": "open",
            "status_transitions": {"canceled_at": null, "paid_at": null},
        });
        self.build("invoice_payment", "inpay", fields)
    }

    /// A customer's credit is a negative balance. It pays first, and a negative total adds to it.
    fn draw_on_credit(&mut self, invoice: &mut Value) {
        let customer = invoice.text("customer").to_owned();
        let before = self.records.get(&customer).int("balance");
        let after = (before + invoice.int("total")).min(0);
        invoice.set(json!({"starting_balance": before, "ending_balance": after}));
        add_lines(invoice, Vec::new(), &[]);
        self.move_balance(&customer, after - before);
    }
}

pub(super) fn stop_advancing(invoice: &mut Value) {
    invoice.set(json!({
        "auto_advance": false,
        "automatically_finalizes_at": null,
        "next_payment_attempt": null,
    }));
}
