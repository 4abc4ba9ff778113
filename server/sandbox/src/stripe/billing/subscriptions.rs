//! A subscription's start, renewals and end.

use serde_json::{Value, json};

use super::periods::{begin_period, item, period_end};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, account::list_of, refusal::Refusal},
};

pub struct Order<'a> {
    pub customer: &'a str,
    pub price: &'a Value,
    pub quantity: i64,
    pub metadata: &'a Value,
    pub coupon: &'a Value,
    pub trial_end: Option<i64>,
    pub taxed: bool,
}

/// What a whole period costs.
pub fn full_price(subscription: &Value) -> i64 {
    let item = item(subscription);
    if subscription["status"] == "trialing" {
        0
    } else {
        item["price"].int("unit_amount") * item.int("quantity")
    }
}

impl Account<'_> {
    pub fn start_subscription(&mut self, order: &Order) -> Outcome {
        if order.price["type"] != "recurring" {
            return Err(Refusal::new("A subscription needs a recurring price.").param("price"));
        }
        let id = new_id("sub");
        let trial_end = order.trial_end.filter(|end| *end > self.now);
        let item = json!({
            "id": new_id("si"),
            "object": "subscription_item",
            "created": self.now,
            "subscription": id,
            "price": order.price,
            "quantity": order.quantity,
            "discounts": [],
            "metadata": {},
        });
        let fields = json!({
            "id": id,
            "customer": order.customer,
            "currency": order.price["currency"],
            "metadata": order.metadata,
            "status": if trial_end.is_some() { "trialing" } else { "incomplete" },
            "start_date": self.now,
            "items": list_of(&format!("/v1/subscription_items?subscription={id}"), vec![item]),
            "billing_cycle_anchor": trial_end.unwrap_or(self.now),
            "trial_start": trial_end.map(|_| self.now),
            "trial_end": trial_end,
            "automatic_tax": {"enabled": order.taxed},
            "billing_mode": {"type": "flexible"},
            "billing_schedules": [],
            "collection_method": "charge_automatically",
            "discounts": [],
            "invoice_settings": {"issuer": {"type": "self"}},
            "cancel_at": null,
            "cancel_at_period_end": false,
            "canceled_at": null,
            "ended_at": null,
            "pending_update": null,
            "description": null,
        });
        let mut subscription = self.build("subscription", "sub", fields);
        begin_period(&mut subscription, self.now);
        self.note(&id, json!({"coupon": order.coupon}));
        let invoice = self.bill_period(&mut subscription, "subscription_create")?;
        self.announce("customer.subscription.created", &subscription);
        self.pay_invoice(&invoice)?;
        if trial_end.is_none() {
            subscription["status"] = "active".into();
            self.announce("customer.subscription.updated", &subscription);
        }
        Ok(subscription)
    }

    /// The period moves on whether or not the charge then succeeds.
    pub fn renew(&mut self, id: &str) -> Outcome {
        let mut subscription = self.drop_pending_update(id)?;
        if subscription["status"] == "trialing" {
            subscription["status"] = "active".into();
        }
        begin_period(&mut subscription, self.now);
        let invoice = self.bill_period(&mut subscription, "subscription_cycle")?;
        self.announce("customer.subscription.updated", &subscription);
        self.collect(&invoice)
    }

    fn bill_period(&mut self, subscription: &mut Value, reason: &str) -> Outcome<String> {
        let mut lines = self.notes(subscription.id()).items("prorations").to_vec();
        self.note(subscription.id(), json!({"prorations": []}));
        lines.push(self.subscription_line(subscription, full_price(subscription), false));
        self.bill(subscription, reason, lines)
    }

    /// What it still owes stays open, but Stripe stops trying to collect it.
    pub fn cancel_subscription(&mut self, id: &str) -> Outcome {
        if self.find("subscription", id)?["status"] == "canceled" {
            return Err(Refusal::missing("subscription", id));
        }
        let mut subscription = self.drop_pending_update(id)?;
        for mut invoice in self.open_invoices(id) {
            invoice.set(json!({"auto_advance": false, "next_payment_attempt": null}));
            self.save(&invoice);
        }
        if subscription["cancel_at"]
            .as_i64()
            .is_none_or(|at| at > self.now)
        {
            subscription.set(
                json!({"cancel_at": null, "cancel_at_period_end": false, "canceled_at": self.now}),
            );
        }
        subscription.set(json!({"status": "canceled", "ended_at": self.now}));
        self.announce("customer.subscription.deleted", &subscription);
        Ok(subscription)
    }

    /// The portal sets `cancel_at` and leaves `cancel_at_period_end` false.
    pub fn cancel_in_portal(&mut self, id: &str) -> Outcome {
        let end = period_end(&self.find("subscription", id)?);
        self.update_subscription(id, &json!({"cancel_at": end}))
    }

    pub fn resume(&mut self, id: &str) -> Outcome {
        self.update_subscription(id, &json!({"cancel_at": ""}))
    }
}
