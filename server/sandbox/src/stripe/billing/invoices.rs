//! Drafting invoices: their lines, discount and tax.

use serde_json::{Value, json};

use super::periods::item;
use crate::{
    fields::{Fields, new_id},
    stripe::{
        Account, Outcome, account::list_of, checkout::discount_on, params::Params, refusal::Refusal,
    },
};

/// Ontario's 13%, to the nearest cent.
pub fn tax_on(amount: i64, taxed: bool) -> i64 {
    if taxed {
        (amount.max(0) * 13 + 50) / 100
    } else {
        0
    }
}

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
        self.announce("invoice.created", &invoice);
        Ok(invoice)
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
            let mut line = self.line(amount, &item);
            let details = json!({"invoice_item": item["id"], "proration": false});
            let parent = json!({"type": "invoice_item_details", "invoice_item_details": details});
            line.set(
                json!({"period": item["period"], "metadata": item["metadata"], "parent": parent}),
            );
            add_lines(&mut invoice, vec![line], &Value::Null);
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
        let notes = self.notes(session.id());
        let lines = notes
            .items("items")
            .iter()
            .map(|item| self.line(item.int("amount_subtotal"), item))
            .collect();
        add_lines(&mut invoice, lines, &notes["coupon"]);
        self.announce("invoice.created", &invoice);
        self.finalize(invoice.id(), session.given("payment_intent"))?;
        self.mark_paid(invoice.id())
    }

    /// Makes an open invoice the subscription's latest. The caller saves the subscription, then
    /// collects.
    pub(super) fn bill(
        &mut self,
        subscription: &mut Value,
        reason: &str,
        lines: Vec<Value>,
    ) -> Outcome<String> {
        let taxed = subscription["automatic_tax"]["enabled"] == true;
        let mut invoice = self.draft(
            subscription.text("customer"),
            subscription.text("currency"),
            reason,
            taxed,
        );
        let details =
            json!({"subscription": subscription["id"], "metadata": subscription["metadata"]});
        invoice["parent"] = json!({
            "type": "subscription_details",
            "subscription_details": details,
            "quote_details": null,
        });
        if reason == "subscription_cycle" {
            // The invoice's own period looks back. The one being paid for is on its line.
            invoice["period_start"] =
                item(self.records.get(subscription.id()))["current_period_start"].clone();
        }
        let coupon = &self.notes(subscription.id())["coupon"];
        let discounted = reason == "subscription_create" || coupon["duration"] == "forever";
        add_lines(
            &mut invoice,
            lines,
            if discounted { coupon } else { &Value::Null },
        );
        self.announce("invoice.created", &invoice);
        self.finalize(invoice.id(), None)?;
        subscription["latest_invoice"] = invoice["id"].clone();
        Ok(invoice.id().to_owned())
    }

    /// A line for the subscription's price from now to the end of its period.
    pub(super) fn subscription_line(
        &self,
        subscription: &Value,
        amount: i64,
        proration: bool,
    ) -> Value {
        let (item, price) = (item(subscription), &item(subscription)["price"]);
        let details = json!({
            "subscription": subscription["id"],
            "subscription_item": item["id"],
            "proration": proration,
        });
        let mut line = self.line(amount, subscription);
        line.set(json!({
            "description": self.records.get(price.text("product"))["name"],
            "metadata": subscription["metadata"],
            "period": {"start": self.now, "end": item["current_period_end"]},
            "quantity": item["quantity"],
            "parent": {"type": "subscription_item_details", "subscription_item_details": details},
            "pricing": {
                "type": "price_details",
                "price_details": {"price": price["id"], "product": price["product"]},
                "unit_amount_decimal": price["unit_amount_decimal"],
            },
        }));
        line
    }

    fn line(&self, amount: i64, source: &Value) -> Value {
        json!({
            "id": new_id("il"),
            "object": "line_item",
            "livemode": self.world.options.livemode,
            "amount": amount,
            "subtotal": amount,
            "currency": source["currency"],
            "description": source["description"],
            "quantity": 1,
            "period": {"start": self.now, "end": self.now},
            "discountable": true,
            "discounts": [],
            "metadata": {},
            "parent": null,
            "pricing": null,
        })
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
        add_lines(&mut invoice, Vec::new(), &Value::Null);
        invoice
    }
}

fn add_lines(invoice: &mut Value, added: Vec<Value>, coupon: &Value) {
    let mut lines = invoice["lines"].items("data").to_vec();
    lines.extend(added);
    let subtotal = lines.iter().map(|line| line.int("amount")).sum();
    let net = subtotal - discount_on(subtotal, coupon);
    let tax = tax_on(net, invoice["automatic_tax"]["enabled"] == true);
    let taxes = (tax > 0).then(|| {
        json!({
            "amount": tax,
            "taxable_amount": net,
            "tax_behavior": "exclusive",
            "taxability_reason": "standard_rated",
            "type": "tax_rate_details",
            "tax_rate_details": null,
        })
    });
    let due = (net + tax).max(0);
    invoice.set(json!({
        "lines": list_of(&format!("/v1/invoices/{}/lines", invoice.id()), lines),
        "subtotal": subtotal,
        "subtotal_excluding_tax": subtotal,
        "total_excluding_tax": net,
        "total_taxes": taxes.as_slice(),
        "total": net + tax,
        "amount_due": due,
        "amount_remaining": due,
    }));
}
