//! Credit notes, which lower what an invoice asks for or give back part of what it took.

use serde_json::{Value, json};

use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, account::list_of, refusal::Refusal},
};

impl Account<'_> {
    /// On a paid invoice, what is not refunded becomes credit towards the customer's next one.
    pub fn issue_credit_note(&mut self, id: &str, cents: i64, refund: bool) -> Outcome {
        let mut invoice = self.invoice_in(&["open", "paid", "uncollectible"], id)?;
        let paid = invoice["status"] == "paid";
        let before = invoice.int("pre_payment_credit_notes_amount");
        let after = invoice.int("post_payment_credit_notes_amount");
        let most = if paid {
            invoice.int("total") - before - after
        } else {
            self.unsettled_invoice(id)?.int("amount_remaining")
        };
        if !(1..=most).contains(&cents) {
            let message = format!("The amount must be from 1 to the {most} not yet credited.");
            return Err(Refusal::new(message).param("amount"));
        }
        let mut note = self.build_credit_note(&invoice, cents, paid);
        if refund {
            let terms = json!({"payment_intent": self.notes(id)["intent"], "amount": cents});
            let refund = self.create_refund(&terms)?;
            note["refunds"] =
                json!([{"type": "refund", "refund": refund["id"], "amount_refunded": cents}]);
        } else if paid {
            self.move_balance(invoice.text("customer"), -cents);
            note["customer_balance_transaction"] = new_id("cbtxn").into();
        }
        if paid {
            invoice["post_payment_credit_notes_amount"] = (after + cents).into();
        } else {
            invoice["pre_payment_credit_notes_amount"] = (before + cents).into();
            self.ask_for(&mut invoice, most - cents);
        }
        self.announce("credit_note.created", &note);
        self.announce("invoice.updated", &invoice);
        if !paid && cents == most {
            self.pay_invoice(id)?;
        }
        Ok(note)
    }

    fn ask_for(&mut self, invoice: &mut Value, due: i64) {
        invoice.set(json!({"amount_due": due, "amount_remaining": due}));
        for (kept_as, field) in [("intent", "amount"), ("payment", "amount_requested")] {
            let id = self.notes(invoice.id()).text(kept_as);
            let mut object = self.records.get(id).clone();
            if due > 0 && !object.is_null() {
                object[field] = due.into();
                self.save(&object);
            }
        }
    }

    fn build_credit_note(&self, invoice: &Value, cents: i64, paid: bool) -> Value {
        let id = new_id("cn");
        let same_invoice = |note: &&Value| note["invoice"] == invoice["id"];
        let number = self.records.all("credit_note").filter(same_invoice).count() + 1;
        let line = json!({
            "id": new_id("cnli"),
            "object": "credit_note_line_item",
            "livemode": invoice["livemode"],
            "type": "custom_line_item",
            "amount": cents,
            "description": "Credit",
            "discount_amount": 0,
            "discount_amounts": [],
            "pretax_credit_amounts": [],
            "tax_rates": [],
        });
        let fields = json!({
            "id": id,
            "invoice": invoice["id"],
            "customer": invoice["customer"],
            "currency": invoice["currency"],
            "number": format!("{}-CN-{number:02}", invoice.text("number")),
            "status": "issued",
            "type": if paid { "post_payment" } else { "pre_payment" },
            "amount": cents,
            "subtotal": cents,
            "total": cents,
            "post_payment_amount": if paid { cents } else { 0 },
            "pre_payment_amount": if paid { 0 } else { cents },
            "amount_shipping": 0,
            "discount_amount": 0,
            "discount_amounts": [],
            "pretax_credit_amounts": [],
            "customer_balance_transaction": null,
            "out_of_band_amount": null,
            "refunds": [],
            "lines": list_of(&format!("/v1/credit_notes/{id}/lines"), vec![line]),
            "pdf": invoice["hosted_invoice_url"],
            "metadata": {},
        });
        self.build("credit_note", "cn", fields)
    }
}
