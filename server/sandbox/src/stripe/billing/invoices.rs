//! Drafting invoices.

use serde_json::{Value, json};

use super::{finalizing::stop_advancing, lines::add_lines, periods::item};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, DAY, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    pub fn create_invoice(&mut self, params: &Value) -> Outcome {
        let customer = self.named("customer", params, "customer")?;
        let taxed = params["automatic_tax"].flag("enabled").unwrap_or(false);
        let mut invoice = self.draft(
            customer.id(),
            params.given("currency").unwrap_or("cad"),
            "manual",
            taxed,
        );
        invoice.set(json!({
            "metadata": params.metadata()?, "description": params.given("description"),
            "auto_advance": params.flag("auto_advance").unwrap_or(false),
        }));
        self.set_terms(&mut invoice, params)?;
        if invoice["auto_advance"] == true {
            self.finalize_later(&mut invoice);
        }
        self.announce("invoice.created", &invoice);
        Ok(invoice)
    }

    fn set_terms(&mut self, invoice: &mut Value, terms: &Value) -> Outcome<()> {
        let days = terms.number_within("days_until_due", 0..=730)?;
        let date = terms.number("due_date")?;
        let sent = terms["collection_method"] == "send_invoice";
        if sent != (days.is_some() || date.is_some()) || (days.is_some() && date.is_some()) {
            let message = "send_invoice goes with one of days_until_due and due_date.";
            return Err(Refusal::new(message).param("days_until_due"));
        }
        if date.is_some_and(|date| date <= self.now) {
            return Err(Refusal::new("due_date must be in the future.").param("due_date"));
        }
        if sent {
            self.send_for_payment(invoice, days);
            invoice["due_date"] = date.or(invoice["due_date"].as_i64()).into();
        }
        Ok(())
    }

    /// The days are counted again from when it is finalized.
    fn send_for_payment(&mut self, invoice: &mut Value, days: Option<i64>) {
        let due = days.map(|days| self.now + days * DAY);
        invoice.set(json!({"collection_method": "send_invoice", "due_date": due}));
        self.note(invoice.id(), json!({"days_until_due": days}));
    }

    pub fn create_invoice_item(&mut self, params: &Value) -> Outcome {
        let customer = self.named("customer", params, "customer")?;
        let amount = params
            .number("amount")?
            .ok_or_else(|| Refusal::required("amount"))?;
        let time = |key| {
            params["period"]
                .number(key)
                .map(|time| time.unwrap_or(self.now))
        };
        let item = json!({
            "id": new_id("ii"),
            "object": "invoiceitem",
            "livemode": customer["livemode"],
            "date": self.now,
            "amount": amount,
            "currency": params.given("currency").unwrap_or("cad"),
            "customer": customer["id"],
            "description": params.given("description"),
            "invoice": params.given("invoice"),
            "metadata": params.metadata()?,
            "period": {"start": time("start")?, "end": time("end")?},
            "discountable": true,
            "proration": false,
            "quantity": 1,
            "quantity_decimal": "1",
        });
        if params.given("invoice").is_some() {
            let mut invoice = self.named("invoice", params, "invoice")?;
            if invoice["status"] != "draft" || invoice["customer"] != item["customer"] {
                let refusal =
                    Refusal::new("An item goes only on a draft invoice of the same customer.");
                return Err(refusal.code("invoice_not_editable").param("invoice"));
            }
            if invoice["currency"] != item["currency"] {
                let refusal = Refusal::new("An item must be in its invoice's currency.");
                return Err(refusal.param("currency"));
            }
            let mut line = self.line(amount, &item);
            let details = json!({"invoice_item": item["id"], "proration": false});
            let parent = json!({"type": "invoice_item_details", "invoice_item_details": details});
            line.set(
                json!({"period": item["period"], "metadata": item["metadata"], "parent": parent}),
            );
            add_lines(&mut invoice, vec![line], &[]);
            self.save(&invoice);
        }
        self.save(&item);
        Ok(item)
    }

    /// The invoice that records a one-time payment already taken.
    pub fn invoice_for_session(&mut self, session: &Value) -> Outcome {
        let taxed = session["automatic_tax"]["enabled"] == true;
        let mut invoice = self.draft(
            session.text("customer"),
            session.text("currency"),
            "manual",
            taxed,
        );
        invoice["metadata"] = session["invoice_creation"]["invoice_data"]["metadata"].clone();
        let notes = self.notes(session.id()).clone();
        let lines = notes
            .items("items")
            .iter()
            .map(|item| self.line(item.int("amount_subtotal"), item))
            .collect();
        let owner = json!({"customer": session["customer"], "invoice": invoice["id"]});
        let coupon = Some(&notes["coupon"]).filter(|coupon| !coupon.is_null());
        let discount = coupon.map(|coupon| self.grant_discount(coupon, owner));
        add_lines(&mut invoice, lines, discount.as_slice());
        self.announce("invoice.created", &invoice);
        self.finalize(invoice.id(), session.given("payment_intent"))?;
        self.mark_paid(invoice.id())
    }

    /// Makes a draft the subscription's latest invoice. The caller saves the subscription.
    pub(super) fn bill(
        &mut self,
        subscription: &mut Value,
        reason: &str,
        lines: Vec<Value>,
    ) -> String {
        let mut invoice = self.draft_for(subscription, reason, lines, self.now);
        if let Some(days) = subscription["days_until_due"].as_i64() {
            self.send_for_payment(&mut invoice, Some(days));
        }
        if reason == "subscription_cycle" {
            // The invoice's own period looks back. The one being paid for is on its line.
            invoice["period_start"] =
                item(self.records.get(subscription.id()))["current_period_start"].clone();
            self.finalize_later(&mut invoice);
        }
        if subscription["pause_collection"]["behavior"] == "keep_as_draft" {
            stop_advancing(&mut invoice);
        }
        self.announce("invoice.created", &invoice);
        let lasting = self.lasting_discounts(subscription);
        subscription["discounts"] = lasting.into_iter().map(|discount| discount.id).collect();
        subscription["latest_invoice"] = invoice["id"].clone();
        invoice.id().to_owned()
    }

    /// An unsaved invoice, with the discounts that the subscription has at `time`.
    pub(super) fn draft_for(
        &self,
        subscription: &Value,
        reason: &str,
        lines: Vec<Value>,
        time: i64,
    ) -> Value {
        let customer = subscription.text("customer");
        let taxed = subscription["automatic_tax"]["enabled"] == true;
        let mut invoice = self.draft(customer, subscription.text("currency"), reason, taxed);
        let details =
            json!({"subscription": subscription["id"], "metadata": subscription["metadata"]});
        invoice.set(json!({
            "collection_method": subscription["collection_method"],
            "starting_balance": self.records.get(customer).int("balance"),
            "parent": {
                "type": "subscription_details",
                "subscription_details": details,
                "quote_details": null,
            },
        }));
        add_lines(&mut invoice, lines, &self.discounts_at(subscription, time));
        invoice
    }

    fn draft(&self, customer: &str, currency: &str, reason: &str, taxed: bool) -> Value {
        let fields = json!({
            "customer": customer,
            "customer_email": self.records.get(customer)["email"],
            "currency": currency,
            "status": "draft",
            "billing_reason": reason,
            "automatic_tax": {"enabled": taxed},
            "auto_advance": true,
            "collection_method": "charge_automatically",
            "automatically_finalizes_at": null,
            "last_finalization_error": null,
            "due_date": null,
            "attempt_count": 0,
            "attempted": false,
            "next_payment_attempt": null,
            "amount_overpaid": 0,
            "amount_paid": 0,
            "amount_paid_off_stripe": 0,
            "amount_shipping": 0,
            "starting_balance": 0,
            "post_payment_credit_notes_amount": 0,
            "pre_payment_credit_notes_amount": 0,
            "default_tax_rates": [],
            "discounts": [],
            "issuer": {"type": "self"},
            "payment_settings": {},
            "period_start": self.now,
            "period_end": self.now,
            "metadata": {},
            "parent": null,
            "number": null,
            "description": null,
            "hosted_invoice_url": null,
            "invoice_pdf": null,
            "status_transitions": {
                "finalized_at": null,
                "marked_uncollectible_at": null,
                "paid_at": null,
                "voided_at": null,
            },
        });
        let mut invoice = self.build("invoice", "in", fields);
        add_lines(&mut invoice, Vec::new(), &[]);
        invoice
    }
}
